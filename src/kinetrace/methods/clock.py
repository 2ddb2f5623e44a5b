"""Timestamps as frame periods, using only the past."""

import math
from dataclasses import dataclass, field

_EMPTY_RUN = 100  # frames beyond the delay
_SAMPLE = 32  # intervals from which an unknown period is learned
_JITTER = 0.1  # in periods: a step this close to a whole number of frames is that number
_ROUNDING = 0.0011  # in seconds: the same, for timestamps rounded to a millisecond


@dataclass
class Clock:
    """Measures the time between timestamps in frame periods. Without ``fps``, the usual interval is the period."""

    fps: float | None = None
    last: float | None = None  # the latest timestamp
    period: float | None = None
    intervals: list[float] = field(default_factory=list)

    def advance(self, timestamp: float, frames: int = 1) -> float:
        """The periods since the last timestamp. ``frames`` is the caller's own count, used where nothing is known."""
        last, self.last = self.last, timestamp
        if last is None:
            return float(frames)
        elapsed = timestamp - last
        if elapsed <= 0:
            return 0.0
        if not self.fps and len(self.intervals) < _SAMPLE:
            self._learn(elapsed / frames)
        period = 1 / self.fps if self.fps else self.period or elapsed
        steps = min(elapsed / period, 2.0**40)
        whole = round(steps)
        return float(whole) if whole and abs(steps - whole) <= max(_JITTER, _ROUNDING / period) else steps

    def _learn(self, interval: float) -> None:
        """The median ignores dropped frames; the mean of the intervals near it undoes rounding."""
        self.intervals.append(interval)
        median = sorted(self.intervals)[(len(self.intervals) - 1) // 2]
        usual = [each for each in self.intervals if abs(each - median) <= 0.4 * median]
        self.period = sum(usual) / len(usual)


class Timeline:
    """The clock of frames that carry their own numbers, and perhaps times."""

    def __init__(self, fps: float | None, first: int) -> None:
        self._timer, self._clock, self._previous = Clock(fps), -1.0, first - 1

    def at(self, frame: int, time: float | None) -> float:
        """The moment of the next frame. After a time, the clock waits in frames without one: the next is unknown."""
        last = self._timer.last
        if time is not None and math.isfinite(time):
            self._clock += self._timer.advance(time if last is None else max(time, last), frame - self._previous)
        elif last is None:
            self._clock += frame - self._previous
        else:
            return self._clock
        self._previous = frame
        return self._clock


def empty_frames(after: int, before: int, delay: int) -> range:
    """The frames between two that a stream is shown as empty ones; the rest of a long run is a jump."""
    return range(after + 1, min(before, after + _EMPTY_RUN + min(delay, 100 * _EMPTY_RUN)))
