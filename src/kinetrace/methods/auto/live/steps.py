"""A stream's clock in steps, which are the usual interval between frames that have detections."""

from dataclasses import dataclass, field

from kinetrace.methods.auto.nodes import LONGEST
from kinetrace.methods.auto.survey.steps import LONGEST_HOLE

_REMEMBERED = 15


@dataclass
class StepClock:
    """The time of the latest frame with detections, and the length of a step in frame periods."""

    moment: float | None = None
    tick: int = 0
    clock: float = 0.0
    stride: float = 1.0
    intervals: list[float] = field(default_factory=list)

    def advance(self, moment: float) -> None:
        """Move on to a frame with detections."""
        if (
            self.moment is not None
            and moment - self.moment == self.stride
            and self.intervals.count(self.stride) == _REMEMBERED
        ):
            self.tick, self.clock = self.tick + 1, self.clock + 1  # the usual case, made quick
        elif self.moment is not None:
            interval = moment - self.moment
            if interval > 0 and (abs(interval / self.stride - 1) > 0.3 or len(self.intervals) < _REMEMBERED):
                self._reconsider(interval)
            else:
                self.intervals = [*self.intervals[1:], self.stride]
            elapsed = min(interval / self.stride, LONGEST_HOLE)
            whole = max(round(elapsed), 1)
            self.tick += min(whole, 4 * LONGEST)
            self.clock += whole if abs(elapsed - whole) <= 0.1 else elapsed
        self.moment = moment

    def tick_at(self, moment: float) -> int:
        """The tick of a later frame without detections, or -1 if it falls between steps."""
        elapsed = -1.0 if self.moment is None else (moment - self.moment) / self.stride
        return self.tick + round(elapsed) if elapsed > 0.5 and abs(elapsed - round(elapsed)) * self.stride < 0.5 else -1

    def _reconsider(self, interval: float) -> None:
        """Missed frames make some intervals longer, so the step lies among the shorter ones."""
        self.intervals = [*self.intervals[1 - _REMEMBERED :], interval]
        short = sorted(self.intervals)[len(self.intervals) // 5]
        if abs(short / self.stride - 1) > 0.4:
            self.stride = short
