"""A known number of targets: the tracks are threaded onto at most that many identities, however long the gaps."""

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.auto.link.chains import successors
from kinetrace.methods.auto.link.records import Graph
from kinetrace.motion.filter import Records
from kinetrace.motion.wander import Wander
from kinetrace.solvers.assignment import match

_OVERLAP = 8  # steps by which a track's end may be cut back to make way for the next
_FOLLOWERS = 50  # later tracks that each is compared with, besides two for each target
_CONSTRAINT = 1e6  # for a track that the user's corrections name
_SPARE = 30.0  # nats for using an identity, so that tracks are joined only as far as the number demands
_WORTH = 5.0  # nats for each detection that gets an identity


def limit_identities(graph: Graph, kept: Flags, targets: int, axes: int, longest: float) -> Ints:
    """Each node's identity, or -1. ``longest`` is the limit on a gap, in steps."""
    nodes = graph.nodes
    firsts, lasts = np.flatnonzero(kept & (nodes["prev"] < 0)), np.flatnonzero(kept & (nodes["next"] < 0))
    lasts, count = lasts[np.argsort(nodes["track"][lasts])], len(firsts)
    ids = np.where(kept, np.searchsorted(firsts, nodes["track"]), -1)
    if count <= targets:
        return ids
    max_speed = graph.scoring["max_speed"][0]
    a, b, _ = successors(nodes[firsts], nodes[lasts], _FOLLOWERS + 2 * targets, _OVERLAP, max_speed, longest)
    worth = _WORTH * nodes["length"][firsts] + _CONSTRAINT * (nodes["mark_after"][firsts] >= 0)
    gains, marked = worth[b] + _wander(nodes, kept, lasts[a], firsts[b], axes), np.flatnonzero(nodes["group"] >= 0)
    while True:
        identity, following = _flow(a, b, gains, worth, targets)
        held = np.append(identity, -1)[ids[marked]]  # a marked node may be clutter
        clashes = np.argwhere((graph.relations < 0) & (held[:, None] == held) & (held >= 0))
        if not len(clashes):
            break
        later = ids[marked[clashes[0]]].max()  # the user said these differ, so the join into the later one goes
        allowed = (b != later) | (following[a] != later)
        a, b, gains = a[allowed], b[allowed], gains[allowed]
    until = np.append(nodes["tick"][firsts], np.iinfo(np.int64).max)[np.minimum(following, count)]
    return np.where(kept & (nodes["tick"] < until[ids]), identity[ids], -1)


def _flow(a: Ints, b: Ints, gains: Floats, worth: Floats, targets: int) -> tuple[Ints, Ints]:
    """Each track's identity and follower in the best flow of ``targets`` units, solved as a perfect matching."""
    count = len(worth)
    own, units = np.arange(count), count + np.arange(targets)
    unit, track = np.repeat(units, count), np.tile(own, targets)
    edges = [
        (a, b, gains),
        (own, own, np.zeros(count)),  # a track that is left out
        (unit, track, worth[track] + _SPARE),  # an identity's first track
        (track, unit, np.zeros(len(unit))),  # and its last
        (units, units, np.zeros(targets)),
    ]
    rows, columns, gains = (np.concatenate(part) for part in zip(*edges, strict=True))
    following = match(rows, columns, gains + 2 * np.abs(worth).sum() + 200 * count, count + targets, count + targets)
    identity = np.full(count, -1)
    for number, current in enumerate(following[count:]):
        while current < count:
            identity[current], current = number, following[current]
    return identity, following[:count]


def _wander(nodes: Records, kept: Flags, i: Ints, j: Ints, axes: int) -> Floats:
    """Log density of going from nodes i to nodes j, against landing anywhere, by how far tracks wander in that time."""
    order = np.flatnonzero(kept)[np.argsort(nodes["track"][kept], kind="stable")]
    z = nodes["z"][:, :axes]
    return Wander.of(z[order], nodes["track"][order]).log_ratio(z[j] - z[i], nodes["tick"][j] - nodes["tick"][i])
