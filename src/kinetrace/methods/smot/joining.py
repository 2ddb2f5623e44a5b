"""One pass: find the tracklets that could follow each other, weigh the joins, and solve Eq. 2."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.similarity import Judge
from kinetrace.methods.smot.tracklets import Tracklets
from kinetrace.methods.smot.variants import SHORTEST_TRACKLET, Pass, Stage, Variant, stages

NEIGHBOURS = 2  # candidates for each end and each length of gap
CHUNK = 20_000  # pairs weighed at once, which bounds the memory


@dataclass(frozen=True)
class Joiner:
    """Joins tracklets in place."""

    tracklets: Tracklets
    usable: Flags  # by detection
    variant: Variant
    estimator: Estimator
    assign: Callable[[Ints, Ints, Floats, int, int], Ints]
    max_gap: int

    def run(self, this: Pass) -> None:
        """In each stage, join until nothing more can be."""
        count = len(self.usable)
        for stage in stages(self.variant, self._longest_gap(this)):
            ends, starts = self._candidates(this, stage, self.usable)
            while len(ends):
                follower = self.assign(ends, starts, self._gains(this, stage, ends, starts), count, count)
                joined = np.flatnonzero(follower >= 0)
                self.tracklets.link(joined, follower[joined])
                # A pair that was passed over can only do better once one of the two has grown.
                ids = self.tracklets.ids()
                grown = np.bincount(ids[joined], minlength=count)[ids] > 0
                ends, starts = self._candidates(this, stage._replace(gaps=range(stage.gaps.stop)), grown)

    def _longest_gap(self, this: Pass) -> int:
        """Longer gaps are filled as the tracklets get longer (section 3)."""
        lengths = self.tracklets.lengths()[self.tracklets.previous < 0]
        lengths = lengths[lengths >= SHORTEST_TRACKLET]
        mean = lengths.mean() if len(lengths) else 0
        return int(min(self.variant.gap_share * mean, this.window // 2, self.max_gap))

    def _candidates(self, this: Pass, stage: Stage, changed: Flags) -> tuple[Ints, Ints]:
        """Ends and starts in the same window and within reach, of which at least one is a changed tracklet's."""
        tracklets, length = self.tracklets, self.tracklets.lengths()
        long = length >= SHORTEST_TRACKLET
        taking_part = self.usable & (long | stage.strays)
        ends, starts = (np.flatnonzero(taking_part & (link < 0)) for link in (tracklets.next, tracklets.previous))
        steps, leading = np.array(stage.gaps) + 1, long & changed
        forwards = tracklets.index.pairs(ends[leading[ends]], starts, steps, NEIGHBOURS, this.speed)
        backwards = tracklets.index.pairs(starts[leading[starts]], ends, -steps, NEIGHBOURS, this.speed)
        ends, starts = np.append(forwards[0], backwards[1]), np.append(forwards[1], backwards[0])
        ends, starts = np.divmod(np.unique(ends * len(length) + starts), len(length))
        step = tracklets.frame[starts] - tracklets.frame[ends]
        keep = this.place(tracklets.frame[ends]) + step < this.window
        if self.variant.local:
            keep &= step - 1 <= np.minimum(length[ends], length[starts])
        return ends[keep], starts[keep]

    def _gains(self, this: Pass, stage: Stage, ends: Ints, starts: Ints) -> Floats:
        judge, gains = Judge(self.tracklets, self.estimator, this), np.empty(len(ends))
        for k in range(0, len(ends), CHUNK):
            pairs = ends[k : k + CHUNK], starts[k : k + CHUNK]
            gains[k : k + CHUNK] = (
                judge.near_join(*pairs, stage.gaps[-1]) if self.variant.local else judge.in_window(*pairs)
            )
        return gains
