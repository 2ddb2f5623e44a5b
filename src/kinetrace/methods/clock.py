"""Timestamps as frame periods, using only the past."""

from dataclasses import dataclass, field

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
