"""Whole tracks of boxes, described to be joined."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import stable_order
from kinetrace.motion.filter import Records


class Stretches(NamedTuple):
    """Some tracks' nodes, sorted by track and then by time. Tracks are numbered in the order that they start."""

    order: Ints  # the nodes
    starts: Ints  # where each track's begin
    lengths: Ints
    z: Floats
    tick: Ints

    @classmethod
    def of(cls, nodes: Records, chosen: Flags) -> Self:
        """The tracks whose nodes are chosen."""
        order = np.flatnonzero(chosen)
        track = nodes["track"][order]
        by_track = stable_order(track)
        order, starts = order[by_track], np.flatnonzero(np.diff(track[by_track], prepend=-1))
        return cls(order, starts, np.diff(starts, append=len(order)), nodes["z"][order], nodes["tick"][order])

    @property
    def ends(self) -> Ints:
        """Where each track's last node is."""
        return self.starts + self.lengths - 1

    def total(self, values: np.ndarray) -> Floats:
        """For each track, of a value or a row for each of its nodes."""
        return np.add.reduceat(values, self.starts, dtype=float)

    def each(self, values: np.ndarray) -> np.ndarray:
        """A value for each track, repeated for its nodes."""
        return np.repeat(values, self.lengths, axis=0)

    def present(self, tick: np.ndarray) -> Ints:
        """How many tracks have started and not ended at each tick."""
        return np.searchsorted(self.tick[self.starts], tick, "right") - np.searchsorted(
            np.sort(self.tick[self.ends]), tick
        )

    def outer(self, last: bool, count: int) -> Ints:
        """The places of each track's first or last few nodes, from the outside in. A short track repeats one."""
        inward = np.minimum(np.arange(count), self.lengths[:, None] - 1)
        return self.ends[:, None] - inward if last else self.starts[:, None] + inward
