"""What a join is worth: Eq. 5, on whole windows as in the paper or on the samples near the join."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.tracklets import Tracklets
from kinetrace.methods.smot.variants import LONGEST_LINE_TURN, SHORTEST_TRACK, Pass
from kinetrace.motion.hankel import HIGHEST_ORDER

TIE_BREAK = 0.005  # less than any two similarities differ by
CONTEXT = 5  # samples from each side of a short gap
SAMPLES_PER_ORDER = 2.5  # with fewer, a high order explains any join
STRAIGHT = 2  # the rank of a line
LONGEST_TURN = np.array([LONGEST_LINE_TURN, 12])  # the gap over which the rank may rise, between lines and curves
UNFITTED_MARGIN = 1.5  # a join may leave this many times the error of a side that no order fits
ERROR_WEIGHT, SPEED_WEIGHT = 0.2, 2.0


class Sides(NamedTuple):
    """The stretches of tracklets on one side of some joins."""

    near: Ints  # the detection at the join
    far: Ints
    seen: Ints  # detections from near to far
    rank: Ints
    eta: Floats  # what a join of this side may leave
    squares: Floats  # the sum of squared errors at that rank


class Judge(NamedTuple):
    """Weighs the joins of one pass. A gain of zero forbids a join."""

    tracklets: Tracklets
    estimator: Estimator
    this: Pass
    grows: bool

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
        reversing = (gap > self.this.longest_reversal) & self._turns_back(before, after)
        # Only one curve that runs through both sides may turn back unseen.
        shared = np.minimum(before.rank, after.rank)
        highest = np.where(reversing, np.minimum(highest, shared) * (shared > STRAIGHT), highest)
        pace = np.maximum(self.tracklets.pace(before.far, ends), self.tracklets.pace(starts, after.far))
        within_reach = self.tracklets.distance(ends, starts) <= self.this.speed + 1.5 * gap * pace
        similarity, closeness = self._similarity(before, after, highest * within_reach)
        return similarity * closeness

    def _similarity(self, before: Sides, after: Sides, highest: Ints) -> tuple[Floats, Floats]:
        """Eq. 5, which takes few values, and a closeness in (0, 1] from a join's speed and the error that it adds."""
        highest = np.minimum(highest, before.rank + after.rank - 1)  # beyond it the similarity is not positive
        seen = before.seen + after.seen
        eta = np.maximum.reduce([self._eta(seen), before.eta, after.eta])
        stretches = self.tracklets.stretches(before.far, after.far, (before.near, after.near))
        rank, error, _ = self.estimator.ranks(stretches, eta, np.maximum(before.rank, after.rank), highest)
        added = np.fmax(seen * error**2 - before.squares - after.squares, 0) / eta**2
        cost = ERROR_WEIGHT * added + SPEED_WEIGHT * self.tracklets.pace(before.near, after.near) / self.this.speed
        return np.where(rank <= highest, (before.rank + after.rank) / rank - 1, 0), np.exp(-np.minimum(cost, 20))

    def _sides(self, near: Ints, backwards: bool, frames: Ints, most: int, least_rank: int) -> Sides:
        """A side that no order fits has the highest, and its joins are held to its own error instead of eta."""
        origins, once, again = np.unique(near, return_index=True, return_inverse=True)
        far, count = self.tracklets.walk(origins, backwards, frames[once], most)
        stretches = self.tracklets.stretches(*((far, origins) if backwards else (origins, far)))
        lowest, highest, eta = np.minimum(count, least_rank), np.full(len(origins), HIGHEST_ORDER), self._eta(count)
        rank, error, _ = self.estimator.ranks(stretches, eta, lowest, highest)
        error[~np.isfinite(error)] = 0
        eta = np.where(rank > highest, np.maximum(eta, UNFITTED_MARGIN * error), eta)
        rank, squares = np.minimum(rank, highest), count * error**2
        return Sides(near, far[again], count[again], rank[again], eta[again], squares[again])

    def _eta(self, seen: Ints) -> Floats:
        """Algorithm 2 divides a norm by a count, so the root mean square that it allows grows as the count's root."""
        growth = np.sqrt(np.maximum(seen / SHORTEST_TRACK, 1)) if self.grows else np.ones(len(seen))
        return self.this.loosening * self.this.eta * growth

    def _turns_back(self, before: Sides, after: Sides) -> Flags:
        """Whether any two of the ways before, across and after a gap are opposed. A still side has no way."""
        ways = np.diff(self.tracklets.points[np.array([before.far, before.near, after.near, after.far])], axis=0)
        ways *= np.linalg.norm(ways, axis=2, keepdims=True) > 2 * self.this.eta
        return ((ways * np.roll(ways, 1, axis=0)).sum(axis=2) < 0).any(axis=0)
