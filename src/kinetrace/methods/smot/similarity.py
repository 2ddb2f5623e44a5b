"""What a join is worth: Eq. 5, on whole windows as in the paper or on the samples near the join."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.tracklets import Tracklets
from kinetrace.methods.smot.variants import Pass
from kinetrace.motion.hankel import HIGHEST_ORDER

TIE_BREAK = 0.005  # less than any two similarities differ by
CONTEXT = 5  # samples from each side of a short gap
SAMPLES_PER_ORDER = 2.5  # with fewer, a high order explains any join
STRAIGHT = 2  # the rank of a line
# Between lines, and between curves: over a longer gap, one more order bends a leaving target into an arriving one.
LONGEST_TURN = np.array([4, 12])
ERROR_WEIGHT, SPEED_WEIGHT = 0.2, 2.0


class Sides(NamedTuple):
    """The stretches of tracklets on one side of some joins."""

    near: Ints  # the detection at the join
    far: Ints
    seen: Ints  # detections from near to far
    rank: Ints
    squares: Floats  # the sum of squared errors at that rank


class Judge(NamedTuple):
    """Weighs the joins of one pass. A gain of zero forbids a join."""

    tracklets: Tracklets
    estimator: Estimator
    this: Pass

    def in_window(self, ends: Ints, starts: Ints) -> Floats:
        """The paper's similarity, from all that the window holds of both tracklets."""
        frame, window = self.tracklets.frame, self.this.window
        before = self._sides(ends, True, self.this.place(frame[ends]), window, 1)
        after = self._sides(starts, False, window - 1 - self.this.place(frame[starts]), window, 1)
        similarity, closeness = self._similarity(before, after, np.full(len(ends), HIGHEST_ORDER))
        return np.where(similarity > 0, similarity + TIE_BREAK * closeness, 0)

    def near_join(self, ends: Ints, starts: Ints, longest_gap: int) -> Floats:
        """The similarity of the samples next to the join, weighted by how closely they fit."""
        frames, most = np.full(len(ends), (self.this.window - longest_gap - 2) // 2), max(CONTEXT, longest_gap)
        # Two slow pieces of one line each pass for a still point, and would score 0 if their ranks were 1.
        before = self._sides(ends, True, frames, most, STRAIGHT)
        after = self._sides(starts, False, frames, most, STRAIGHT)
        gap = self.tracklets.frame[starts] - self.tracklets.frame[ends] - 1
        highest = np.clip((before.seen + after.seen) / SAMPLES_PER_ORDER, STRAIGHT, HIGHEST_ORDER).astype(np.int64)
        own = np.maximum(before.rank, after.rank)
        highest = np.where(gap > LONGEST_TURN[(own > STRAIGHT) * 1], np.minimum(highest, own), highest)
        reach = self.this.speed + 1.5 * gap * np.maximum(self._pace(before.far, ends), self._pace(starts, after.far))
        similarity, closeness = self._similarity(before, after, highest * (self._distance(ends, starts) <= reach))
        return similarity * closeness

    def _similarity(self, before: Sides, after: Sides, highest: Ints) -> tuple[Floats, Floats]:
        """Eq. 5, which takes few values, and a closeness in (0, 1] from a join's speed and the error that it adds."""
        highest = np.minimum(highest, before.rank + after.rank - 1)  # beyond it the similarity is not positive
        stretches = self.tracklets.stretches(before.far, after.far, (before.near, after.near))
        rank, error, _ = self.estimator.ranks(stretches, self.this.eta, np.maximum(before.rank, after.rank), highest)
        added = np.fmax((before.seen + after.seen) * error**2 - before.squares - after.squares, 0) / self.this.eta**2
        cost = ERROR_WEIGHT * added + SPEED_WEIGHT * self._pace(before.near, after.near) / self.this.speed
        return np.where(rank <= highest, (before.rank + after.rank) / rank - 1, 0), np.exp(-np.minimum(cost, 20))

    def _sides(self, near: Ints, backwards: bool, frames: Ints, most: int, least_rank: int) -> Sides:
        origins, once, again = np.unique(near, return_index=True, return_inverse=True)
        far, count = self.tracklets.walk(origins, backwards, frames[once], most)
        stretches = self.tracklets.stretches(*((far, origins) if backwards else (origins, far)))
        lowest, highest = np.minimum(count, least_rank), np.full(len(origins), HIGHEST_ORDER)
        rank, error, _ = self.estimator.ranks(stretches, self.this.eta, lowest, highest)
        squares = np.where(rank <= highest, count * error**2, 0)
        return Sides(near, far[again], count[again], rank[again], squares[again])

    def _distance(self, a: Ints, b: Ints) -> Floats:
        return np.linalg.norm(self.tracklets.points[a] - self.tracklets.points[b], axis=1)

    def _pace(self, earlier: Ints, later: Ints) -> Floats:
        frames = self.tracklets.frame[later] - self.tracklets.frame[earlier]
        return self._distance(earlier, later) / np.maximum(frames, 1)
