"""Which true and found positions resemble each other: the sparse graph that every metric starts from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.solvers.assignment import solve, workspace
from kinetrace.solvers.neighbours import extents, touching

MATCH = 0.5  # the least similarity of a match, for CLEAR, IDF1 and distractors
SLACK = float(np.finfo(float).eps)  # TrackEval lets a similarity fall short of a threshold by this much


class Positions(NamedTuple):
    """Finite rows sorted by frame, no id twice in a frame."""

    frame: Ints
    id: Ints  # from 0, and no larger than the number of rows
    geometry: Floats

    def take(self, which: Ints | Flags) -> "Positions":
        """Some of the rows."""
        return Positions(self.frame[which], self.id[which], self.geometry[which])

    def lengths(self) -> Ints:
        """The number of rows of each id."""
        return np.bincount(self.id)


@dataclass(frozen=True, eq=False)
class Overlaps:
    """An edge for each true and found row of one frame whose similarity is above zero, sorted by true row."""

    truth: Positions
    found: Positions
    true_row: Ints
    found_row: Ints
    similarity: Floats

    @classmethod
    def between(cls, truth: Positions, found: Positions, radius: float | None) -> Self:
        """Compare boxes by IoU, or points by 1 - distance / (2 radius), which is 0.5 at the radius."""
        around = extents(truth.geometry, 2 * (radius or 0.0))
        true_row, found_row = touching(around, extents(found.geometry), truth.frame, found.frame)
        similarity = _similarities(truth.geometry, true_row, found.geometry, found_row, radius or 0.0)
        edges = similarity > 0
        return cls(truth, found, true_row[edges], found_row[edges], similarity[edges])

    @cached_property
    def starts(self) -> Ints:
        """True row r has the edges from ``starts[r]`` up to ``starts[r + 1]``."""
        return np.append(0, np.cumsum(np.bincount(self.true_row, minlength=len(self.truth.frame))))

    @cached_property
    def id_pairs(self) -> tuple[Ints, Ints, Ints]:
        """The true and the found id of every pair of ids that ever overlap, and each edge's pair."""
        n_found = len(self.found.id)
        keys = self.truth.id[self.true_row] * n_found + self.found.id[self.found_row]
        pairs, pair_of_edge = np.unique(keys, return_inverse=True)
        return pairs // n_found, pairs % n_found, pair_of_edge

    def best_edges(self, gains: Floats) -> Ints:
        """The edges of the one-to-one matching with the greatest total gain, in every frame."""
        sizes = len(self.truth.frame), len(self.found.frame)
        solution = workspace(*sizes)
        solve(self.starts, self.found_row, gains, *sizes, solution)
        return solution.edge[solution.edge >= 0]

    def without_unscored(self, scored: Flags, distractor: Flags) -> "Overlaps":
        """MOTChallenge's rules: forgive found rows that match a distractor, then keep only the scored truth."""
        kept = np.ones(len(self.found.frame), bool)
        if distractor.any():
            matched = self.best_edges(np.where(self.similarity >= MATCH - SLACK, self.similarity, 0.0))
            kept[self.found_row[matched[distractor[self.true_row[matched]]]]] = False
        edges = scored[self.true_row] & kept[self.found_row]
        return Overlaps(
            self.truth.take(scored),
            self.found.take(kept),
            (np.cumsum(scored) - 1)[self.true_row[edges]],
            (np.cumsum(kept) - 1)[self.found_row[edges]],
            self.similarity[edges],
        )


@kernel
def _similarities(truth: Floats, true_row: Ints, found: Floats, found_row: Ints, radius: float) -> Floats:
    """A radius of zero means boxes."""
    similarity = np.empty(len(true_row))
    for edge in range(len(true_row)):
        t, f = true_row[edge], found_row[edge]
        similarity[edge] = _nearness(truth, t, found, f, radius) if radius else _iou(truth, t, found, f)
    return similarity


@kernel
def _nearness(a: Floats, i: int, b: Floats, j: int, radius: float) -> float:
    squared = 0.0
    for axis in range(a.shape[1]):
        squared += (a[i, axis] - b[j, axis]) ** 2
    return 1 - np.sqrt(squared) / (2 * radius)


@kernel
def _iou(a: Floats, i: int, b: Floats, j: int) -> float:
    """Sides are differences of corners, as in TrackEval, so that both round alike at a threshold."""
    shared = area_a = area_b = 1.0
    for axis in range(2):
        end_a, end_b = a[i, axis] + a[i, axis + 2], b[j, axis] + b[j, axis + 2]
        shared *= max(min(end_a, end_b) - max(a[i, axis], b[j, axis]), 0.0)
        area_a *= end_a - a[i, axis]
        area_b *= end_b - b[j, axis]
    return shared / (area_a + area_b - shared) if shared > 0 else 0.0
