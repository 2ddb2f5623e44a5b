"""The probability that a link is right.

A margin alone overstates it, since the model was fitted to the very links that it judges. So for points a small network
weighs the margin beside the link's evidence, its track's and the state of the scene. ``benchmarks/doubts/train.py``
trains it, on simulated recordings alone. For boxes it is a logistic curve in the margin and two overlaps, which
``benchmarks/doubts/boxes.py`` fits.
"""

import json
from collections.abc import Iterable
from functools import cache
from math import log, sqrt
from pathlib import Path

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Floats, Ints, iou
from kinetrace.data.linking import Estimates
from kinetrace.data.recording import Recording
from kinetrace.data.threads import in_parallel
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import OPEN
from kinetrace.motion.filter import Record, Records, gap_between
from kinetrace.weighing.duplicates import overlaps

NETWORK = Path(__file__).with_name("confidence.json")
LINK_INPUTS = 14
_CLOSE = 4.0  # a margin under which a link counts as contested
_AROUND, _BATCH = 400, 2048  # nodes that show the state of the scene, and links that are judged at a time
# Of `box_terms`. A stream's only doubt is how much a box is covered.
BOX_WEIGHTS, LIVE_BOX_WEIGHTS = (3.99, 1.13, -0.61, -4.0, -7.11), (2.0, 1.5, -0.2, -0.9)


def point_confidence(nodes: Records, j: Ints, model: Model, threads: int) -> Floats:
    """For the links of a whole recording that end at the nodes ``j``."""
    scene = scene_inputs(model, live=False)

    def judge(some: Ints) -> Floats:
        inputs = np.empty((len(some), LINK_INPUTS), np.float32)
        _describe_links(nodes, some, inputs)
        return by_network(inputs, scene)

    batches = [(j[begin : begin + _BATCH],) for begin in range(0, len(j), _BATCH)]
    return np.concatenate([np.zeros(0), *in_parallel(judge, batches, threads)])


def scene_inputs(model: Model, live: bool) -> Floats:
    """What is the same for all links: how crowded the scene is, and how common clutter, ends and misses are."""
    rates = model.rates
    crowding = np.log(rates.targets + rates.clutter) + np.log(model.steps + 1e-30).sum() - rates.volume
    shares = rates.clutter / (rates.targets + rates.clutter), rates.deaths[OPEN], rates.misses[OPEN]
    crowding = np.clip(crowding / model.width, -6, 0)
    return np.array([crowding, *np.log(np.add(shares, 0.005)), model.width - 2, model.short_lived, live], np.float32)


def by_network(links: np.ndarray, scene: Floats) -> Floats:
    """One hidden layer of rectified units. ``scene`` is one row, or one for each link."""
    inputs, odds = np.empty((len(_network()[0]), len(links)), np.float32), np.empty((2, len(links)), np.float32)
    inputs[:LINK_INPUTS], inputs[LINK_INPUTS:] = links.T, np.atleast_2d(scene).T
    _forward(inputs, _network(), odds[1], odds[0])
    return _logistic(odds[0].astype(float))


@cache
def _network() -> tuple[Floats, ...]:
    return tuple(np.array(part, np.float32) for part in json.loads(NETWORK.read_text(encoding="utf-8")).values())


@lean_kernel
def _forward(inputs: np.ndarray, layers: tuple[Floats, ...], unit: Floats, out: Floats) -> None:
    """Unlike a matrix product, this gives a link the same bits in a batch of any size."""
    first, bias, second, last = layers
    out[:] = last[0]
    for h in range(len(bias)):
        unit[:] = bias[h]
        for k in range(len(inputs)):
            values, weight = inputs[k], first[k, h]
            for n in range(len(out)):
                unit[n] += weight * values[n]
        weight = second[h] * np.float32(0.5)
        for n in range(len(out)):
            out[n] += weight * (unit[n] + abs(unit[n]))


def _logistic(odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(odds, -30, 30)))


@lean_kernel
def _describe_links(nodes: Records, ends: Ints, out: np.ndarray) -> None:
    contested = 0.0
    for n in range(len(ends)):
        if n == 0 or ends[n] // _AROUND != ends[n - 1] // _AROUND:
            contested = contested_share(nodes, (ends[n] // _AROUND + 2) * _AROUND, 3 * _AROUND)
        describe_link(nodes, ends[n], contested, False, out[n])


@subroutine
def contested_share(nodes: Records, stop: int, count: int) -> float:
    """Its log, among the links of the ``count`` nodes before ``stop``."""
    stop, close, links = min(stop, len(nodes)), 0.1, 1.0
    for j in range(max(stop - count, 0), stop):
        if nodes[j].prev >= 0 and nodes[j].total > 0:
            close, links = close + (nodes[j].margin < _CLOSE), links + 1
    return log(close / links + 0.002)


@subroutine
def _squashed(evidence: float) -> float:
    evidence = min(max(evidence, -100.0), 100.0) if evidence == evidence else 0.0
    return evidence / (8 + abs(evidence))


@subroutine
def describe_link(nodes: Records, j: int, contested: float, rerouted: bool, out: Record) -> None:
    """The inputs for the link into node j. It is ``rerouted`` if a stream showed the node before under another id."""
    node, last = nodes[j], nodes[nodes[j].prev]
    out[0], out[1], out[2] = _squashed(node.margin), _squashed(node.llr), _squashed(node.gain)
    out[3], out[4] = _squashed(last.gain), _squashed(last.margin if last.prev >= 0 else 0.0)
    out[5] = _squashed(nodes[node.next].margin if node.next >= 0 else 0.0)
    out[6], out[7] = _squashed(last.total), _squashed(node.rest)
    out[8], out[9] = 1 / max(node.depth, 1), 1 / max(node.length - node.depth, 1)
    out[10] = 1 / sqrt(gap_between(last, node))
    out[11] = 1 / (1 + nodes[len(nodes) - 1].tick - node.tick)
    out[12], out[13] = contested, rerouted


def box_terms(margin: Floats, gap: Floats, doubts: Iterable[Floats]) -> Floats:
    """What a box's log odds are linear in. The margin enters by its log: real motion often breaks the model."""
    return np.array([np.ones(len(gap)), np.log1p(np.clip(margin, 0, 100) / 3), np.log(gap), *doubts])


def box_confidence(terms: Floats, weights: tuple[float, ...]) -> Floats:
    """From :func:`box_terms`."""
    return _logistic((np.array(weights)[:, None] * terms).sum(0))


def box_doubts(recording: Recording, used: Ints, estimates: Estimates) -> Floats:
    """For each node: its greatest IoU with a spare box, and how badly it fits its own track.

    A spare box is a detection in no track, or a track's estimate in a gap. Either may be what the box really shows.
    """
    seen = estimates.index >= 0
    frame = np.append(recording.frame, estimates.frame[~seen])
    boxes, spare = np.vstack([recording.geometry, estimates.geometry[~seen]]), np.ones(len(frame), bool)
    tracked, doubts = used[estimates.index[seen]], np.zeros((2, len(frame)))
    spare[tracked], order = False, np.lexsort((boxes[:, 0], frame))
    overlaps(frame[order], boxes[order], spare[order], doubts[0])
    doubts[0, order] = doubts[0].copy()
    doubts[1, tracked] = (1 - iou(boxes[tracked], estimates.geometry[seen])) * (boxes[tracked, 2:] > 0).all(1)
    return doubts[:, used]
