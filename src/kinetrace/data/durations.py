"""Seconds as steps of a recording."""

USUAL_RATE = 30.0  # steps a second, where it is not known


def steps_in(seconds: float, rate: float | None, least: int = 1) -> int:
    """A duration as a number of steps. Very slow and very fast cameras are treated as less extreme."""
    return max(least, round(seconds * min(max(rate or USUAL_RATE, 10), 120)))
