"""One pass: find the tracklets that could follow each other, weigh them by Eq. 5, and solve Eq. 2."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.tracklets import Tracklets
from kinetrace.methods.smot.variants import SHORTEST_TRACKLET, Pass, Variant, gap_ranges
from kinetrace.motion.hankel import HIGHEST_ORDER

NEIGHBOURS = 2  # candidates for each end and each length of gap
SAMPLES_PER_ORDER = 2.5  # with fewer, a high order explains any join
ERROR_WEIGHT, DISTANCE_WEIGHT = 0.2, 2.0
TIE_BREAK = 0.005  # less than any two similarities differ by
CHUNK = 20_000  # pairs weighed at once, which bounds the memory


class Sides(NamedTuple):
    """The stretches of tracklets next to some joins."""

    far: Ints  # the detection farthest from the join
    count: Ints
    rank: Ints
    squares: Floats  # the sum of squared errors at that rank


@dataclass(frozen=True)
class Joiner:
    """Joins tracklets in place."""

    tracklets: Tracklets
    usable: Flags  # by detection
    variant: Variant
    estimator: Estimator
    assign: Callable[[Ints, Ints, Floats, int, int], Ints]
    speed: float
    max_gap: int

    def run(self, this: Pass) -> None:
        """Join, from easy to hard, until nothing more can be."""
        everything = np.ones(len(self.usable), bool)
        for gaps in gap_ranges(self.variant, self._longest_gap(this)):
            ends, starts = self._candidates(this, gaps, everything)
            while len(ends):
                gains = self._gains(this, gaps.stop - 1, ends, starts)
                follower = self.assign(ends, starts, gains, len(everything), len(everything))
                joined = np.flatnonzero(follower >= 0)
                self.tracklets.link(joined, follower[joined])
                # A pair that was passed over can only do better once one of the two has grown.
                ids = self.tracklets.ids()
                ends, starts = self._candidates(this, range(gaps.stop), np.isin(ids, ids[joined], kind="table"))

    def _longest_gap(self, this: Pass) -> int:
        """Longer gaps are filled as the tracklets get longer (section 3)."""
        lengths = self.tracklets.lengths()[self.tracklets.previous < 0]
        lengths = lengths[lengths >= SHORTEST_TRACKLET]
        mean = lengths.mean() if len(lengths) else 0
        return int(min(self.variant.gap_share * mean, this.window // 2, self.max_gap))

    def _candidates(self, this: Pass, gaps: range, changed: Flags) -> tuple[Ints, Ints]:
        """Ends and starts in the same window and within reach, of which at least one has changed."""
        tracklets, length = self.tracklets, self.tracklets.lengths()
        long = length >= SHORTEST_TRACKLET
        taking_part = self.usable & (long | self.variant.gradual)
        is_end, is_start = taking_part & (tracklets.next < 0), taking_part & (tracklets.previous < 0)
        steps, leading = np.array(gaps) + 1, long & changed
        forwards = tracklets.index.pairs(
            np.flatnonzero(is_end & leading), np.flatnonzero(is_start), steps, NEIGHBOURS, self.speed
        )
        backwards = tracklets.index.pairs(
            np.flatnonzero(is_start & leading), np.flatnonzero(is_end), -steps, NEIGHBOURS, self.speed
        )
        ends, starts = np.append(forwards[0], backwards[1]), np.append(forwards[1], backwards[0])
        ends, starts = np.divmod(np.unique(ends * len(length) + starts), len(length))
        step = tracklets.frame[starts] - tracklets.frame[ends]
        keep = this.place(tracklets.frame[ends]) + step < this.window
        if self.variant.gradual:
            keep &= step - 1 <= np.minimum(length[ends], length[starts])
        return ends[keep], starts[keep]

    def _gains(self, this: Pass, gap: int, ends: Ints, starts: Ints) -> Floats:
        chunks = (slice(k, k + CHUNK) for k in range(0, len(ends), CHUNK))
        return np.concatenate([self._similarity(this, gap, ends[chunk], starts[chunk]) for chunk in chunks])

    def _similarity(self, this: Pass, gap: int, ends: Ints, starts: Ints) -> Floats:
        """Eq. 5. It takes few values, so the error that a join adds and its distance tell equals apart."""
        before, after = self._sides(this, gap, ends, True), self._sides(this, gap, starts, False)
        count = before.count + after.count
        highest = np.minimum(before.rank + after.rank - 1, HIGHEST_ORDER)  # beyond it the similarity is not positive
        if self.variant.context:
            highest = np.minimum(highest, np.maximum(2, count / SAMPLES_PER_ORDER).astype(np.int64))
        stretches = self.tracklets.stretches(before.far, after.far, (ends, starts))
        rank, error, _ = self.estimator.ranks(stretches, this.eta, np.maximum(before.rank, after.rank), highest)
        similarity = (before.rank + after.rank) / rank - 1

        added = np.maximum(count * error**2 - before.squares - after.squares, 0) / this.eta**2
        distance = np.linalg.norm(self.tracklets.points[starts] - self.tracklets.points[ends], axis=1) / self.speed
        closeness = np.exp(-np.minimum(ERROR_WEIGHT * added + DISTANCE_WEIGHT * distance, 20))
        gain = similarity * closeness if self.variant.context else similarity + TIE_BREAK * closeness
        return np.where(rank <= highest, gain, 0)

    def _sides(self, this: Pass, gap: int, origins: Ints, backwards: bool) -> Sides:
        origins, again = np.unique(origins, return_inverse=True)
        if self.variant.context:
            frames, most = np.full(len(origins), (this.window - gap - 2) // 2), max(self.variant.context, gap)
        else:
            place = this.place(self.tracklets.frame[origins])
            frames, most = place if backwards else this.window - 1 - place, this.window
        far, count = self.tracklets.walk(origins, backwards, frames, most)
        stretches = self.tracklets.stretches(*((far, origins) if backwards else (origins, far)))
        # Two slow pieces of one line each pass for a still point, and would score 0 if their ranks were 1.
        lowest, highest = np.minimum(count, 2 if self.variant.context else 1), np.full(len(origins), HIGHEST_ORDER)
        rank, error, _ = self.estimator.ranks(stretches, this.eta, lowest, highest)
        return Sides(far[again], count[again], rank[again], (count * error**2)[again])
