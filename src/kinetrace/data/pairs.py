"""Pairs of rows."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Flags, Ints


class Pairs(NamedTuple):
    """The user's word on which detections are one target. All are places in the recording."""

    same: Ints  # (k, 2)
    different: Ints
    marked: Ints  # all that are named, in order
    target: Ints  # for each of those, a number that it shares with all that are the same

    @classmethod
    def of(cls, same: Ints, different: Ints) -> Self:
        """Group the detections that are the same, directly or through other pairs."""
        marked = np.unique(np.concatenate([same, different]))
        return cls(same, different, marked, components(len(marked), np.searchsorted(marked, same)))

    def among(self, kept: Flags) -> Self | None:
        """The pairs that lie wholly in a part of the recording, as places in that part; None if there are none."""
        place = np.cumsum(kept) - 1
        same, different = (place[pairs[kept[pairs].all(1)]] for pairs in (self.same, self.different))
        return self.of(same, different) if len(same) or len(different) else None

    def relations(self) -> np.ndarray:
        """Between each two marked detections: 1 for the same target, -1 for different ones, else 0."""
        between = np.eye(len(self.marked), dtype=np.int8)
        a, b = self.target[np.searchsorted(self.marked, self.different)].T
        between[a, b] = between[b, a] = -1
        return np.ascontiguousarray(between[self.target][:, self.target])


def components(count: int, pairs: Ints) -> Ints:
    """For each of ``count`` items, a number below ``count`` that it shares with all that ``pairs`` connect it to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)
