"""The links and divisions that laws are learned from."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.lineage.cells import Cells

_LIKELY = 0.01


class Tally(NamedTuple):
    """The likely links and divisions, and each cell's chance of a link in and of one out."""

    i: Ints
    j: Ints
    gap: Ints
    chance: Floats
    mother: Ints
    daughters: Ints  # (2, divisions)
    division_chance: Floats
    has_in: Floats
    has_out: Floats

    @classmethod
    def of(cls, cells: Cells, links: np.ndarray, branches: np.ndarray) -> Self:
        """Leave out what is unlikely."""
        plain, forks = links.compress(links["chance"] > _LIKELY), branches.compress(branches["chance"] > _LIKELY)
        i, j, chance = plain["source"].astype(int), plain["target"].astype(int), plain["chance"].copy()
        mother, daughters = links["source"][forks["first"]], links["target"][[forks["first"], forks["second"]]]
        count, forked = len(cells.tick), forks["chance"].copy()
        has_in = np.bincount(j, chance, count) + np.bincount(daughters.ravel(), np.tile(forked, 2), count)
        has_out = np.bincount(i, chance, count) + np.bincount(mother, forked, count)
        sides = np.minimum(has_in + cells.has_past, 1), np.minimum(has_out + cells.has_future, 1)
        return cls(i, j, np.maximum(cells.tick[j] - cells.tick[i], 1), chance, mother, daughters, forked, *sides)

    def leaving(self, values: Floats) -> Floats:
        """For each cell, the expected value on its plain link out; 0 for none."""
        return sums(self.i, self.chance, values, len(self.has_in))

    def entering(self, values: Floats) -> Floats:
        """The same for its plain link in."""
        return sums(self.j, self.chance, values, len(self.has_in))

    @property
    def unforeseen(self) -> Floats:
        """How much less each cell has a plain link in, to forecast its next by, than the average cell."""
        known = self.entering(np.ones(len(self.i)))
        return known.mean() - known

    @property
    def weights(self) -> Floats:
        """Of the links in a fit, which takes those between successive frames."""
        return self.chance * (self.gap == 1)


def sums(cell: Ints, weights: Floats, values: Floats, count: int) -> Floats:
    """For each cell, the weighted sum of its rows of ``values``."""
    if values.ndim == 1:
        return np.bincount(cell, weights * values, count).astype(float)
    return np.column_stack([sums(cell, weights, column, count) for column in values.T])
