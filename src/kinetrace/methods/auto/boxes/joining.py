"""Joining tracks of boxes across gaps that are too long for the filter, in a scene whose targets stay.

On a stage or in an arena, a track that starts is an old target. Where targets pass through, such joins do harm.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints, iou
from kinetrace.methods.auto.boxes.network import log_odds, squash
from kinetrace.methods.auto.boxes.stretches import Stretches
from kinetrace.methods.auto.link.chains import best_chains, successors
from kinetrace.methods.auto.link.records import Graph
from kinetrace.motion.filter import Records
from kinetrace.motion.units import Units
from kinetrace.motion.wander import Wander

_OVERLAP = 6  # steps by which a track's end may be cut back to make way for the next
_FOLLOWERS, _NEAREST = 60, 8  # later tracks that each is compared with, and those of them that the network sees
_NEAR, _FAR = 8, 40  # boxes at a track's end that show its velocity, and its size
_CLOSED = 0.85  # the mean number of tracks in a frame, as a share of its usual peak
_LIKELY = 0.25  # the chance from which a join is made. The network was mostly trained on scenes that are not closed
_MOST_LOOKS = 4.0  # nats


class Joins(NamedTuple):
    """From the end of track ``a`` to the start of track ``b``."""

    a: Ints
    b: Ints


def joined(graph: Graph, ids: Ints, longest: float) -> tuple[Ints, Floats]:
    """The ids with likely joins made, and at each node that follows a join its chance; elsewhere NaN."""
    nodes, chance = graph.nodes, np.full(len(ids), np.nan)
    if not (ids >= 0).any():
        return ids, chance
    tracks = Stretches.of(nodes, ids >= 0)
    if not is_closed(tracks):
        return ids, chance
    (a, b), inputs = describe_joins(nodes, tracks, _candidates(graph, tracks, longest))
    likely = 0.5 + 0.5 * np.tanh((log_odds("join", inputs) + _looks(graph, tracks, Joins(a, b))) / 2)
    chosen, chain = best_chains(a, b, likely - _LIKELY, tracks.order[tracks.starts], _apart(graph, tracks), likely)
    until, ids = np.full(len(chain), np.inf), ids.copy()
    until[a[chosen]] = tracks.tick[tracks.starts[b[chosen]]]
    ids[tracks.order] = np.where(tracks.tick < tracks.each(until), tracks.each(chain), -1)
    chance[tracks.order[tracks.starts[b[chosen]]]] = likely[chosen]
    return ids, chance


def is_closed(tracks: Stretches) -> bool:
    """Whether the scene is nearly always full."""
    crowd = tracks.present(np.linspace(tracks.tick.min(), tracks.tick.max(), 500).round())
    return bool(crowd.mean() >= _CLOSED * np.quantile(crowd, 0.95) > 0)


def _candidates(graph: Graph, tracks: Stretches, longest: float) -> Joins:
    """Each successor outlasts the end that may be cut back for it."""
    first, last = graph.nodes[tracks.order[tracks.starts]], graph.nodes[tracks.order[tracks.ends]]
    a, b, overlap = successors(first, last, _FOLLOWERS, _OVERLAP, graph.scoring["max_speed"][0], longest)
    outlasts = last["tick"][b] > last["tick"][a] + overlap[a]
    return Joins(a[outlasts], b[outlasts])


def _apart(graph: Graph, tracks: Stretches) -> Ints:
    """Pairs of tracks that the user has told apart."""
    groups = graph.nodes["group"][tracks.order]
    marked, groups = tracks.each(np.arange(len(tracks.starts)))[groups >= 0], groups[groups >= 0]
    pairs = marked[np.argwhere(graph.relations[np.ix_(groups, groups)] < 0)]
    return pairs[pairs[:, 0] < pairs[:, 1]]


def _looks(graph: Graph, tracks: Stretches, joins: Joins) -> Floats:
    """The log likelihood ratio of two tracks' mean features, where there are any."""
    if not len(graph.looks):
        return np.zeros(len(joins.a))
    values, own = graph.looks["values"][tracks.order, 0], graph.scoring["looks"]["variances"][0, 0]
    known = tracks.total(~np.isnan(values[:, 0]))
    means = tracks.total(np.nan_to_num(values)) / np.maximum(known, 1)[:, None]
    error = (0.3 + 0.7 / np.maximum(known, 1))[:, None] * (1 - own) + 0.02
    same, apart = error[joins.a] + error[joins.b], (means[joins.a] - means[joins.b]) ** 2
    llr = (np.log1p(2 * own / same) - apart / same + apart / (same + 2 * own)).sum(1) / 2
    return np.where(known[joins.a] * known[joins.b] > 0, np.clip(llr, -2 * _MOST_LOOKS, _MOST_LOOKS), 0)


class _Ends(NamedTuple):
    """One end of each track."""

    tick: Ints
    z: Floats  # of the outermost box
    usual: Floats  # the mean of many
    velocity: Floats
    inputs: dict[str, Floats]


def _ends(nodes: Records, tracks: Stretches, last: bool, edges: Floats) -> _Ends:
    near, far = tracks.outer(last, _NEAR), tracks.outer(last, _FAR)
    z, tick, usual = tracks.z[near[:, 0]], tracks.tick[near[:, 0]], np.median(tracks.z[far], axis=1)
    velocity = (z - tracks.z[near[:, -1]])[:, :2] / np.maximum(np.abs(tick - tracks.tick[near[:, -1]]), 1)[:, None]
    size, to_edges = np.exp(usual[:, 2:].mean(1)), np.abs(z[:, :1] - edges)
    inputs = {
        "hidden": nodes["hidden"][tracks.order[near]].mean(1),
        "duplicate": nodes["duplicate"][tracks.order[near]].mean(1),
        "trust": nodes["trust"][tracks.order[far]].mean(1),
        "count": squash(tracks.lengths, 40),
        "room": squash(to_edges.min(1) / np.exp(z[:, 2]) - 0.5, 1),
        "outward": squash(velocity[:, 0] * np.sign(to_edges[:, 0] - to_edges[:, 1]) / size, 0.05),
        "speed": squash(np.hypot(*velocity.T) / size, 0.05),
        "shrunk": squash((z - usual)[:, 2:].sum(1), 0.4),
    }
    return _Ends(tick, z, usual, velocity if last else -velocity, inputs)


def describe_joins(nodes: Records, tracks: Stretches, joins: Joins) -> tuple[Joins, dict[str, Floats]]:
    """The joins that are worth weighing, and the network's inputs for them."""
    some = tracks.z[:: 1 + len(tracks.z) // 2000]
    edges = (
        np.quantile(some[:, 0] - np.exp(some[:, 2]) / 2, 0.002),
        np.quantile(some[:, 0] + np.exp(some[:, 2]) / 2, 0.998),
    )
    end, start = (_ends(nodes, tracks, last, np.array(edges)) for last in (True, False))
    (a, b), wander = joins, Wander.of(tracks.z, tracks.each(tracks.starts))
    gap = start.tick[b] - end.tick[a]
    near = wander.log_ratio(
        np.hstack([start.z[b, :2] - end.z[a, :2], start.usual[b, 2:] - end.usual[a, 2:]]), np.abs(gap) + _NEAR
    )
    merit = near - np.log(np.abs(gap) + _NEAR)
    by_merit = np.lexsort((-merit, a))
    best = by_merit[np.arange(len(a)) - np.searchsorted(a, a) < _NEAREST]
    a, b, gap, near, merit = a[best], b[best], gap[best], near[best], merit[best]
    inputs = {f"end_{name}": value[a] for name, value in end.inputs.items()}
    inputs |= {f"start_{name}": value[b] for name, value in start.inputs.items()}
    inputs |= {"gap": squash(gap, 10), "long_gap": squash(gap, 100), "wander": squash(near, 4)}
    return Joins(a, b), inputs | _misfits(end, start, Joins(a, b), gap) | _rivals(
        end, start, Joins(a, b), merit, tracks
    )


def _misfits(end: _Ends, start: _Ends, joins: Joins, gap: Ints) -> dict[str, Floats]:
    (a, b), ahead = joins, (gap / (1 + np.abs(gap) / 60))[:, None]
    sides, move = np.exp((end.usual[a, 2:] + start.usual[b, 2:]) / 2), start.z[b, :2] - end.z[a, :2]
    leaving, coming, growth = end.velocity[a], start.velocity[b], np.abs(start.usual[b] - end.usual[a])
    boxes = [Units(np.zeros(3), 1.0).geometry(z, 4) for z in (end.z[a], start.z[b])]
    return {
        "across": squash(np.abs(move[:, 0]) / sides[:, 0], 2),
        "down": squash(np.abs(move[:, 1]) / sides[:, 1], 0.2),
        "usual_down": squash(growth[:, 1] / sides[:, 1], 0.2),
        "wider": squash(growth[:, 2], 0.3),
        "taller": squash(growth[:, 3], 0.15),
        "overlap": iou(*boxes),
        "forward": squash(np.hypot(*((move - ahead * leaving) / sides).T), 1.5),
        "backward": squash(np.hypot(*((move - ahead * coming) / sides).T), 1.5),
        "both_ways": squash(np.hypot(*((move - gap[:, None] * (leaving + coming) / 2) / sides).T), 1.5),
        "turn": squash(np.hypot(*((leaving - coming) / sides).T), 0.1),
    }


def _rivals(end: _Ends, start: _Ends, joins: Joins, merit: Floats, tracks: Stretches) -> dict[str, Floats]:
    """A join's share among those of its end and of its start, and how far the same targets stay in the scene."""
    (a, b), odds, count = joins, np.exp(merit / 2), len(end.tick)
    share, ends = odds / np.bincount(a, odds, count)[a], np.sort(end.tick)
    crowd = tracks.present(tracks.tick[:: 1 + len(tracks.tick) // 2000])
    most, lasting = np.quantile(crowd, 0.95), (tracks.lengths / (tracks.lengths + 20)).sum()
    return {
        "end_share": share,
        "start_share": odds / np.bincount(b, odds, count)[b],
        "start_claim": share / np.bincount(b, share, count)[b],
        "turnover": np.full(len(a), squash(lasting / most - 1, 2)),
        "crowd": np.full(len(a), squash(most, 10)),
        "steadiness": np.full(len(a), np.median(crowd) / most),
        "full_before": squash(most - tracks.present(end.tick[a]), 2),
        "full_after": squash(most - tracks.present(start.tick[b]), 2),
        "starts_between": squash(b - np.searchsorted(start.tick, end.tick[a]), 3),
        "ends_between": squash(np.searchsorted(ends, start.tick[b]) - np.searchsorted(ends, end.tick[a]), 3),
    }
