"""One pass: find the tracklets that could follow each other, weigh the joins, and solve Eq. 2."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.similarity import Judge
from kinetrace.methods.smot.tracklets import Tracklets
from kinetrace.methods.smot.variants import LONGEST_LINE_TURN, SHORTEST_TRACKLET, Pass, Stage, Variant, stages

NEIGHBOURS = 2  # candidates for each end and each length of gap
COMMON = 0.004  # gaps of some length are common if this share of links spans them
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
            if not this.rare_gaps and self._is_rare(stage):
                return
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
        return int(min(max(self.variant.gap_share * mean, self._usual_gap(this)), this.window // 2, self.max_gap))

    def _usual_gap(self, this: Pass) -> int:
        """The longest run of misses that is likelier than a stray falling by chance where a join would take it."""
        tracklets, runs = self.tracklets, np.arange(1, LONGEST_LINE_TURN + 1)
        gaps, strays = tracklets.gaps(), tracklets.lengths() < SHORTEST_TRACKLET
        missing = (gaps > 0).sum() / max(len(gaps), 1)
        across = 2 * this.loosening * this.eta * (runs[:, None] + 1)
        covered = (across / np.maximum(tracklets.extent, across)).prod(axis=1)
        chance = covered * strays.sum() / (tracklets.frame[-1] + 1)
        return int((missing**runs > np.maximum(chance, COMMON)).sum())

    def _is_rare(self, stage: Stage) -> bool:
        """Whether few links span even the gaps of the stage before. Such a join more likely skips a sharp turn."""
        gaps = self.tracklets.gaps()
        return stage.gaps.start > 1 and bool((gaps > (stage.gaps.start - 1) // 2).sum() < COMMON * len(gaps))

    def _candidates(self, this: Pass, stage: Stage, changed: Flags) -> tuple[Ints, Ints]:
        """Ends and starts that may be joined, of which at least one is a changed tracklet's."""
        tracklets, length = self.tracklets, self.tracklets.lengths()
        long = length >= SHORTEST_TRACKLET
        taking_part = self.usable & (long | stage.strays)
        ends, starts = (np.flatnonzero(taking_part & (link < 0)) for link in (tracklets.next, tracklets.previous))
        steps, leading = np.array(stage.gaps) + 1, long & changed
        forwards = tracklets.index.pairs(ends[leading[ends]], starts, steps, NEIGHBOURS, this.speed)
        backwards = tracklets.index.pairs(starts[leading[starts]], ends, -steps, NEIGHBOURS, this.speed)
        ends, starts = np.append(forwards[0], backwards[1]), np.append(forwards[1], backwards[0])
        ends, starts = np.divmod(np.unique(ends * len(length) + starts), len(length))
        gap, shorter = tracklets.frame[starts] - tracklets.frame[ends] - 1, np.minimum(length[ends], length[starts])
        keep = (gap <= np.maximum(shorter, self._usual_gap(this))) | (not self.variant.strays)
        if not self.variant.local:
            keep &= this.place(tracklets.frame[ends]) + gap + 1 < this.window
        return ends[keep], starts[keep]

    def _gains(self, this: Pass, stage: Stage, ends: Ints, starts: Ints) -> Floats:
        judge, gains = Judge(self.tracklets, self.estimator, this, self.variant.grows), np.empty(len(ends))
        for k in range(0, len(ends), CHUNK):
            pairs = ends[k : k + CHUNK], starts[k : k + CHUNK]
            gains[k : k + CHUNK] = (
                judge.near_join(*pairs, stage.gaps[-1]) if self.variant.local else judge.in_window(*pairs)
            )
        return gains
