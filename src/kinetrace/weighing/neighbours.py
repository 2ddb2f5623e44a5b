"""Each detection's nearest neighbours a step before and a step after it."""

from itertools import pairwise
from math import sqrt

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Flags, Ints
from kinetrace.data.recording import frame_starts
from kinetrace.data.threads import in_parallel
from kinetrace.motion.filter import Records
from kinetrace.solvers.grid import Grid, empty_grid, index, place, search

# A node's nearest neighbours on each side, with the squared distances to them and to the runners-up.
NEIGHBOURS = np.dtype([("node", "i4", 2), ("nearest", "f4", 2), ("second", "f4", 2)])
BEFORE, AFTER = 0, 1
CLEAR = 0.4  # of the runner-up's distance
_MOST_EXAMINED = 256


def neighbours_of(nodes: Records, threads: int) -> Records:
    """Each node's nearest neighbours in the frames before and after its own."""
    found = np.zeros(len(nodes), NEIGHBOURS)
    found["node"] = -1
    starts = frame_starts(nodes["frame"])
    cuts = np.linspace(0, len(starts) - 1, 1 + (threads if len(nodes) > 10_000 else 1)).astype(int)
    most = np.diff(frame_starts(nodes["tick"])).max()
    grids = [empty_grid(2 * most) for _ in cuts[1:]]
    in_parallel(
        find_neighbours,
        [(nodes, starts[a], starts[b], grid, found) for (a, b), grid in zip(pairwise(cuts), grids, strict=True)],
        threads,
    )
    return found


def mutual(found: Records, clear: float = 1.0) -> Flags:
    """Whether each node and its neighbour before are nearest to each other, by this ratio to the runners-up."""
    i = found["node"][:, BEFORE]
    nearest = (i >= 0) & (found["node"][:, AFTER][i] == np.arange(len(found)))
    if clear >= 1:
        return nearest
    second = np.minimum(found["second"][:, BEFORE], found["second"][:, AFTER][i])
    return nearest & (found["nearest"][:, BEFORE] < clear**2 * second)


def chain_lengths(starts: Ints) -> Ints:
    """For each node, the length of its chain, given :func:`chain_starts`."""
    return np.bincount(starts)[starts]


def outermost(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """For each node, the first and the last of the ``chosen`` nodes in its chain; a last of -1 where there is none."""
    first, last = np.full(len(starts), len(starts)), np.full(len(starts), -1)
    np.minimum.at(first, starts[chosen], chosen)
    np.maximum.at(last, starts[chosen], chosen)
    return first[starts], last[starts]


def chain_starts(linked: Flags, before: Ints) -> Ints:
    """For each node, the first of its chain, where the ``linked`` ones follow their nodes ``before``."""
    start = np.where(linked, before, np.arange(len(linked)))
    for _ in range(len(linked).bit_length()):
        start, last = start[start], start
        if (start == last).all():
            break
    return start


@subroutine
def _nearest(nodes: Records, grid: Grid, count: int, j: int, side: int, found: Records) -> None:
    """Widen a square until it must hold the two nearest."""
    node, radius = nodes[j], 1.2 / grid.shape[2]
    while True:
        nearest, second, best = np.inf, np.inf, -1
        inside = search(grid, node.z[0] - radius, node.z[0] + radius, node.z[1] - radius, node.z[1] + radius)
        for n in range(min(inside, _MOST_EXAMINED)):
            other, squared = nodes[grid.points[n].found], 0.0
            for axis in range(4):
                squared += (other.z[axis] - node.z[axis]) ** 2
            if other.kind == node.kind and other.agility == node.agility:
                second = min(second, max(squared, nearest))
                if squared < nearest:
                    nearest, best = squared, grid.points[n].found
        if min(sqrt(second), sqrt(nearest) / CLEAR) <= radius or inside >= min(count, _MOST_EXAMINED):
            found[j].node[side], found[j].nearest[side], found[j].second[side] = best, nearest, second
            return
        radius = max(2 * radius, min(sqrt(second), sqrt(nearest) / CLEAR) if best >= 0 else 0.0)


@lean_kernel
def find_neighbours(nodes: Records, first: int, stop: int, grid: Grid, found: Records) -> None:
    """Fill in ``found`` for the nodes from ``first`` up to ``stop``, among the other frames within one step."""
    earlier = begin = first
    while earlier > 0 and nodes[earlier - 1].tick >= nodes[first].tick - 1:
        earlier -= 1
    while begin < stop:
        end = begin
        while end < stop and nodes[end].frame == nodes[begin].frame:
            end += 1
        later = end
        while later < len(nodes) and nodes[later].tick <= nodes[begin].tick + 1:
            later += 1
        while nodes[earlier].tick < nodes[begin].tick - 1:
            earlier += 1
        for side in range(2):
            low, high = (earlier, begin) if side == BEFORE else (end, later)
            for k in range(low, high):
                place(grid, k - low, nodes[k].z[0], nodes[k].z[1], k)
            index(grid, high - low)
            for j in range(begin, end):
                _nearest(nodes, grid, high - low, j, side, found)
        begin = end
