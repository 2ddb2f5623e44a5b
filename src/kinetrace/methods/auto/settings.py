"""The constants of the method: one set for all points, and one for all boxes."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Settings:
    """Evidence is in nats, and lives are in detections."""

    reaches: tuple[float, ...] = (0, 0.05, 0.1, 0.2, 0.33, 0.5, 1, 1)  # each pass's longest link, as a share of:
    longest: float = 2.0  # seconds
    refits: tuple[int, ...] = (0, 1, 2, 4)  # the passes before which motion is fitted
    steadyings: tuple[int, ...] = (2,)  # and before which shared motion is removed
    sober: int = 2  # how many last passes use the counted rates, not hopeful ones
    sample: int = 2000  # detections in a fit
    temper: float = 1.0  # the weight of the likelihood; below 1 where errors are correlated in time
    look: int = 6
    slack: float = 6.0
    weak_price: float = 2.0
    least_bond: float = -2.0
    firm: float = 6.0
    weak_reach: int = 3
    thorough: int = 4
    shortest: int = 4
    life: float = 20  # the shortest mean life that is believed
    hoped_life: float = 300
    hoped_border_life: float = 300
    hoped_steepness: float = 1.5  # of the power law of gaps
    fill: float = 2.0  # seconds: the longest gap that is filled
    softness: float = 1.0  # the smoother's sensor variance, against the fitted one
    floor: float = 0.15  # detections trusted less are left out
    minor: float = 0.15  # and those trusted less than this start no track
    worth: float = 1.0  # the evidence of a detection, by the log of its trust
    ghost: float = 0.3  # a track of a lower mean trust is a detector's recurring mistake
    steady: float = 0.7  # seconds for which a real target's detections follow each other plainly
    crowded: float = 0.3  # the overlap from which a box counts as in a crowd
    holes: int = 0


POINTS = Settings()
BOXES = replace(
    POINTS,
    reaches=(0, 0.05, 0.17, 0.5, 1, 1),
    steadyings=(2, 4),
    temper=0.5,
    look=16,
    hoped_life=1000,
    hoped_border_life=20,
    hoped_steepness=1.0,
    fill=1.0,
    floor=0.4,
    minor=0.4,
    ghost=0.6,
)
USUAL_RATE = 30.0  # steps a second, where it is not known


def settings_for(width: int) -> Settings:
    """The constants for geometry of this many columns."""
    return BOXES if width == 4 else POINTS


def steps_in(seconds: float, rate: float | None, least: int = 1) -> int:
    """A duration as a number of steps. Very slow and very fast cameras are treated as less extreme."""
    return max(least, round(seconds * min(max(rate or USUAL_RATE, 10), 120)))
