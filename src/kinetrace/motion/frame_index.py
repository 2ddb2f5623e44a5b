"""Nearest neighbours in another frame, for all frames of a recording at once."""

import numpy as np
from scipy.spatial import KDTree

from kinetrace.data.geometry import Floats, Ints


class FrameIndex:
    """One tree holds every frame and class: each pair of them is a layer, farther from the next than the scene is wide.

    Detections are named by their place in the arrays that the index is made from.
    """

    def __init__(self, frame: Ints, classes: Ints, points: Floats) -> None:
        self._frames, self._rank = np.unique(frame, return_inverse=True)
        self._base, self._points = classes * len(self._frames), points - points.min(axis=0)
        self.diameter = float(np.linalg.norm(self._points.max(axis=0))) or 1.0

    def nearest(
        self, sources: Ints, targets: Ints, steps: Ints, count: int, speed: float = np.inf, norm: float = 2
    ) -> tuple[Floats, Ints]:
        """Distances to the ``count`` nearest targets of the same class, ``steps`` frames on and within ``speed``.

        Both results have the shape (steps, sources, count); infinity and -1 stand where there are too few.
        """
        distance = np.full((len(steps), len(sources), count), np.inf)
        found = np.full(distance.shape, -1)
        if not len(targets) or not len(sources):
            return distance, found
        tree, names = KDTree(self._layered(targets, self._rank[targets]), balanced_tree=False), np.append(targets, -1)
        for k, step in enumerate(steps):
            wanted = self._frames[self._rank[sources]] + step
            rank = np.searchsorted(self._frames, wanted).clip(max=len(self._frames) - 1)
            there = self._frames[rank] == wanted
            reach = min(speed * abs(step), self.diameter) + 1e-12 * self.diameter
            distance[k, there], hits = tree.query(
                self._layered(sources[there], rank[there]), np.arange(1, count + 1), p=norm, distance_upper_bound=reach
            )
            found[k, there] = names[hits]
        return distance, found

    def pairs(
        self, sources: Ints, targets: Ints, steps: Ints, count: int, speed: float, norm: float = 2
    ) -> tuple[Ints, Ints]:
        """What :meth:`nearest` finds, as a list of sources and a list of targets."""
        found = self.nearest(sources, targets, steps, count, speed, norm)[1]
        return sources[np.nonzero(found >= 0)[1]], found[found >= 0]

    def _layered(self, which: Ints, rank: Ints) -> Floats:
        return np.column_stack([self._points[which], 2 * self.diameter * (self._base[which] + rank)])
