"""The field of view, the spacing of the cells and their neighbours."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.lineage.cells import Cells
from kinetrace.methods.auto.lineage.tally import sums
from kinetrace.solvers.neighbours import nearest

_NEIGHBOURS = 6
_BORDER = 0.75  # its width, in spacings


class Scene(NamedTuple):
    """What does not depend on the links."""

    neighbours: Ints  # in the same frame
    spacing: float  # to the second nearest of them
    volume: float
    at_border: Ints
    shares: Floats  # of the volume: inside, and at the border
    size: float  # the mean log
    shift: Floats  # from each tick to the next, of all cells together; it counts as one more neighbour's step

    @classmethod
    def of(cls, cells: Cells) -> Self:
        """Measure the field of view and the spacing."""
        place, low, high = cells.place, cells.place.min(0), cells.place.max(0)
        neighbours = nearest(place, cells.tick, cells.kind, 0, _NEIGHBOURS)
        second = np.where(neighbours[:, 1] >= 0, neighbours[:, 1], neighbours[:, 0])
        apart = np.linalg.norm(place[second] - place, axis=1)[second >= 0]
        spacing = float(np.median(apart[apart > 0]) if apart.any() else (high - low).max() or 1)
        sides = np.maximum(high - low, spacing / 2)
        at_border = np.minimum(place - low, high - place)[:, :2].min(1) < _BORDER * spacing
        inside = np.prod(np.maximum(1 - 2 * _BORDER * spacing / sides[:2], 0))
        size = 0.0 if cells.size is None else float(cells.size.mean())
        return cls(
            neighbours,
            spacing,
            min(sides.prod(), _occupied(cells, neighbours)),
            at_border.astype(int),
            np.array([inside, 1 - inside]) + 1e-3,
            size,
            _shifts(cells),
        )

    def around(self, values: Floats) -> Floats:
        """The sum over each cell's neighbours."""
        padded = np.concatenate([values, np.zeros_like(values[:1])])
        return padded.take(self.neighbours.T, axis=0).sum(0)


def _shifts(cells: Cells) -> Floats:
    """The step of the cells' mean place, where their number stays the same; else 0. It needs no links."""
    counts, shifts = np.bincount(cells.tick), np.zeros((cells.tick[-1] + 1, 3))
    means = sums(cells.tick, 1 / counts[cells.tick], cells.place, len(counts))
    shifts[:-1, : means.shape[1]] = np.diff(means, axis=0) * ((np.diff(counts) == 0) & (counts[1:] > 1))[:, None]
    return shifts


def _occupied(cells: Cells, neighbours: Ints) -> float:
    """The volume that a frame's cells take up at their local density. After drift, their range is far more."""
    some = np.flatnonzero(neighbours[:, 0] >= 0)[:: 1 + len(neighbours) // 2000]
    count, axes = (neighbours[some] >= 0).sum(1), cells.place.shape[1]
    reach = np.linalg.norm(cells.place[neighbours[some, count - 1]] - cells.place[some], axis=1)
    volumes = np.bincount(cells.tick)[cells.tick[some]] * (axes + 1) / 3 * np.pi * reach**axes / count
    return float(np.median(volumes) or np.inf) if len(some) else np.inf
