"""The flow over tracklets (section 2), with the weighted affinities of Eq. 39 as its costs."""

from dataclasses import dataclass

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.pairs import components
from kinetrace.methods.tsml.exits import learned_exits
from kinetrace.methods.tsml.links import Links
from kinetrace.methods.tsml.tracklets import Tracklets
from kinetrace.solvers.assignment import match


@dataclass(frozen=True, eq=False)
class Graph:
    """Refined tracklets and the affinities between them: all that the weights do not change."""

    tracklets: Tracklets
    links: Links
    appearance: Floats  # P_a by link; 1 in a variant without it
    motion: Floats  # P_m over its typical value, likewise
    difficult: Flags
    threshold: float  # the affinity at which a link costs as much as an end and a start
    short_gap: int  # B1
    exit_map_size: tuple[int, int] | None  # the image's size where exits are learned, which needs a static camera

    def associate(self, short_weight: float, long_weight: float) -> Ints:
        """Each detection's trajectory, or -1."""
        weight = np.where(self.difficult, np.where(self.links.gap <= self.short_gap, short_weight, long_weight), 1.0)
        gains = np.log(self.motion**weight * self.appearance * self.links.nearness / self.threshold)
        following = min_cost_flow(self.links, gains, len(self.tracklets))
        if self.exit_map_size is not None:
            staying = ~learned_exits(self.tracklets, following >= 0, self.exit_map_size)[self.links.before]
            following = min_cost_flow(self.links.take(staying), gains[staying], len(self.tracklets))
        return self.tracklets.spread(_chains(following))


def min_cost_flow(links: Links, gains: Floats, count: int) -> Ints:
    """Eq. 6 with every tracklet used once, which is a matching of ends to starts. Returns the successors."""
    return match(links.before, links.after, gains, count, count)


def _chains(following: Ints) -> Ints:
    linked = np.flatnonzero(following >= 0)
    return components(len(following), np.column_stack([linked, following[linked]]))
