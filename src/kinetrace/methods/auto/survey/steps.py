"""From frame numbers and times to the model's steps, and back."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import Recording
from kinetrace.methods.auto.nodes import LONGEST

LONGEST_HOLE = 1e6  # in steps; keeps the clock precise


class Steps(NamedTuple):
    """Time in steps, which are the usual interval between frames, for each frame that has detections."""

    frame: Ints
    tick: Ints  # whole steps; a hole that no link can cross is shortened
    clock: Floats
    stride: float  # frame numbers in a step
    rate: float | None  # steps a second
    staggered: bool = False  # targets report at their own times, so a step holds many frames

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """Steps from the times where all are known and rising, and otherwise from the frame numbers."""
        frame = recording.frame[recording.starts[:-1]]
        jumps = np.diff(frame).astype(float)
        stride = _usual(jumps)
        elapsed, rate = jumps / stride, recording.fps / stride if recording.fps else None
        if recording.time is not None and len(jumps):
            seconds = np.diff(recording.time[recording.starts[:-1]])
            if (seconds > 0).all() and np.isfinite(seconds).all():
                period = float(np.median(seconds / elapsed))
                elapsed, rate = seconds / period, 1 / period
        elapsed = np.minimum(elapsed, LONGEST_HOLE)
        whole = np.maximum(np.rint(elapsed), 1)
        elapsed = np.where(np.abs(elapsed - whole) <= 0.1, whole, elapsed.round(3))
        tick = np.append(0, np.cumsum(np.minimum(whole, 4 * LONGEST))).astype(np.int64)
        return cls(frame, tick, np.append(0, np.cumsum(elapsed)), stride, rate)

    def spanned_by(self, max_gap: int | None) -> float:
        """The steps in a link across that many missed frames; infinite for no limit."""
        return np.inf if max_gap is None else (max_gap + 1) / self.stride

    def every(self, interval: float) -> Self:
        """The same frames, staggered within steps of ``interval`` frame numbers."""
        share = self.stride / interval
        clock = np.append(0, np.cumsum(np.minimum(np.diff(self.clock) * share, 4 * LONGEST)))
        rate = self.rate and self.rate * share
        return self._replace(tick=whole_steps(clock), clock=clock, stride=interval, rate=rate, staggered=True)

    def frames_at(self, ticks: Ints) -> tuple[Ints, np.ndarray]:
        """The frame number of each tick, and whether it has one of its own: times may hold more steps than frames."""
        before = np.searchsorted(self.tick, ticks, "right") - 1
        after = np.minimum(before + 1, len(self.tick) - 1)
        pace = (self.frame[after] - self.frame[before]) / np.maximum(self.tick[after] - self.tick[before], 1)
        since = ticks - self.tick[before]
        offset = np.floor(since * pace + 1e-9)
        return self.frame[before] + offset.astype(np.int64), (since == 0) | (
            offset > np.floor((since - 1) * pace + 1e-9)
        )


def whole_steps(clock: Floats) -> Ints:
    """The ticks of staggered frames."""
    return np.floor(clock + 1e-6).astype(np.int64)


def _usual(jumps: Floats) -> float:
    """The stride of frame numbers. Missed frames make some jumps longer, so it lies among the shorter ones."""
    if len(jumps) < 3:
        return 1.0 if not len(jumps) or jumps.min() < 30 else float(jumps.min())
    short = np.sort(jumps)[len(jumps) // 5]
    return float(np.median(jumps[(jumps >= 0.5 * short) & (jumps < 1.5 * short)]))
