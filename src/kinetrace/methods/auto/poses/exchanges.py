"""Undoing swaps. Where two animals touch their centres are alike, but their heads and tails are not."""

import numpy as np

from kinetrace.data.compiled import kernel, subroutine
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import neighbours_in_track
from kinetrace.methods.auto.link.evidence import allowed
from kinetrace.methods.auto.link.records import Graph
from kinetrace.methods.auto.poses.evidence import Bodies, pose_llr

_CLEAR = 2.0  # nats; keypoints know nothing of velocity, so a slight preference must not overrule the motion
_DETOUR = 6.0  # in bodies' radii: an exchange that lengthens the two links by more is not examined


def with_exchanges(graph: Graph, bodies: Bodies, ids: Ints, depth: int) -> Ints:
    """Exchange two tracks from a frame on, wherever ``depth`` poses on each side clearly ask for it."""
    ids, middle = ids.copy(), np.nanmean(bodies.keypoints, 1) / bodies.radius
    _exchange(graph, bodies, middle, ids, *neighbours_in_track(ids), depth)
    return ids


@kernel
def _exchange(graph: Graph, bodies: Bodies, middle: Floats, ids: Ints, before: Ints, after: Ints, depth: int) -> None:
    """In order of time, set each link from i to j against the links from p to q that span the same moment."""
    nodes, scoring, heads, count = graph.nodes, graph.scoring[0], np.empty(len(ids), np.int64), 0
    for j in range(len(ids)):
        i, best, rival, spanning = before[j], _CLEAR, -1, 0
        for p in heads[:count]:
            q = after[p]
            if q < j:
                continue
            heads[spanning], spanning = p, spanning + 1
            if i < 0 or p == i or nodes[p].tick == nodes[j].tick:
                continue
            detour = _apart(middle, i, q) + _apart(middle, p, j) - _apart(middle, i, j) - _apart(middle, p, q)
            if detour < _DETOUR and allowed(scoring, nodes[i], nodes[q]) and allowed(scoring, nodes[p], nodes[j]):
                gain = 0.0
                for head, new, old in (i, q, j), (p, j, q):
                    gain += _link_llr(bodies, before, after, head, new, depth)
                    gain -= _link_llr(bodies, before, after, head, old, depth)
                if gain > best and _obeys(graph, before, after, i, j, q) and _obeys(graph, before, after, p, q, j):
                    best, rival = gain, p
        if rival >= 0:
            q = after[rival]
            after[i], before[q], after[rival], before[j] = q, i, j, rival
        if i >= 0:
            ids[j] = ids[before[j]]
        heads[spanning], count = j, spanning + 1


@subroutine
def _apart(middle: Floats, i: int, j: int) -> float:
    return np.hypot(middle[i, 0] - middle[j, 0], middle[i, 1] - middle[j, 1])


@subroutine
def _link_llr(bodies: Bodies, before: Ints, after: Ints, i: int, j: int, depth: int) -> float:
    """The head that ends at node i against the tail that starts at node j."""
    total, count = 0.0, 0
    for links, start, others, n in (before, i, after, j), (after, j, before, i):
        for _ in range(depth):
            if n >= 0:
                total, count, n = total + pose_llr(bodies, links, start, n), count + 1, others[n]
    return total / count


@subroutine
def _obeys(graph: Graph, before: Ints, after: Ints, i: int, old: int, new: int) -> bool:
    """Whether the user's pairs let the head at node i leave the tail at ``old`` for the one at ``new``."""
    while i >= 0 and len(graph.relations):
        own = graph.nodes[i].group
        for n, forbidden in (old, 1), (new, -1):
            while own >= 0 and n >= 0:
                if graph.nodes[n].group >= 0 and graph.relations[own, graph.nodes[n].group] == forbidden:
                    return False
                n = after[n]
        i = before[i]
    return True
