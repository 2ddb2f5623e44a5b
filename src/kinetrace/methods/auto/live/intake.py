"""Making nodes of a stream's newest detections, in one compiled call."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import bound, lean_kernel, subroutine
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.link.records import SCORING
from kinetrace.methods.auto.live.camera import register_newest
from kinetrace.methods.auto.live.history import ENTRY
from kinetrace.methods.auto.nodes import blank_nodes
from kinetrace.methods.auto.survey.camera.registration import fresh_registration
from kinetrace.methods.auto.survey.describe import describe_nodes
from kinetrace.motion.filter import Records
from kinetrace.motion.units import Units, measure
from kinetrace.solvers.grid import Grid, empty_grid
from kinetrace.weighing.trust import UNSCORED, Trust, trust_in

UNKNOWN = np.zeros(0)  # in place of scores, or of the trust in them


class Terms(NamedTuple):
    """What detections are measured and described by."""

    units: Units
    trust: Trust
    field: Floats
    score_terms: tuple[float, float, float]


class Sorted(NamedTuple):
    """Room for a frame's detections in the order of their geometry."""

    order: Ints
    geometry: Floats
    score: Floats
    trust: Floats
    grid: Grid
    blank: Records  # one node


def room_to_sort(count: int, width: int) -> Sorted:
    """For up to so many detections."""
    order, score, trust = np.zeros(count, np.int64), np.zeros(count), np.zeros(count)
    return Sorted(order, np.zeros((count, width)), score, trust, empty_grid(count), blank_nodes(1))


@cache
def intake_kernels() -> tuple[Callable[..., bool], Callable[..., None]]:
    """:func:`take_in` and :func:`hand_back`, without the cost of dispatch."""
    table, row, whole = np.zeros((1, 4)), np.zeros(1), np.zeros(1, np.int64)
    records = blank_nodes(1), np.zeros(1, ENTRY), np.zeros(1, SCORING), fresh_registration(2, False)
    terms, now = Terms(Units(row, 1.0), UNSCORED, table, (0.0, 0.0, 0.0)), (0, 0.0, 0, 0.0, row)
    return (
        bound(take_in, *records, 0, now, table, row, row, whole, whole, terms, room_to_sort(1, 4), False),
        bound(hand_back, records[1], 0, whole, False, whole),
    )


@lean_kernel
def take_in(
    nodes: Records, entries: Records, scoring: Records, registration: Records, begin: int,
    now: tuple[int, float, int, float, Floats], geometry: Floats, score: Floats, trust: Floats, classes: Ints,
    rows: Ints, terms: Terms, room: Sorted, registering: bool,
) -> bool:  # fmt: skip
    """Fill the nodes and entries from ``begin`` on with a frame's detections. Return whether the pose has changed.

    ``now`` is the frame's tick and clock, the same in the model's steps, and the camera's position.
    """
    frame, frame_clock, tick, clock, camera = now
    end, scoring[0].last_tick = begin + len(geometry), tick
    _sort(geometry, room.order)
    for n in range(len(geometry)):
        nodes[begin + n] = room.blank[0]
        node, entry, k = nodes[begin + n], entries[begin + n], room.order[n]
        node.frame, node.tick, node.clock, node.kind = frame, tick, clock, classes[k] % 2**31
        entry.score = room.score[n] = score[k] if len(score) else 0.0
        room.trust[n] = trust[k] if len(trust) else trust_in(terms.trust, entry.score)
        entry.row, entry.id, entry.shown, entry.own = rows[k], -1, -1, -1
        entry.clock, entry.camera[0], entry.camera[1] = frame_clock, camera[0], camera[1]
        for axis in range(geometry.shape[1]):
            entry.geometry[axis] = room.geometry[n, axis] = geometry[k, axis]
    measure_entries(nodes[begin:end], entries[begin:end], room.geometry, terms.units.origin, terms.units.unit)
    describe_nodes(nodes[begin:end], room.geometry, room.score, room.trust, terms.field, terms.score_terms)
    return registering and register_newest(registration, nodes, begin, end, room.grid)


@lean_kernel
def hand_back(entries: Records, end: int, order: Ints, shown: bool, ids: Ints) -> None:
    """The ids of the frame that ends before node ``end``, or those that were ``shown``, in the caller's order."""
    for n in range(len(ids)):
        entry = entries[end - len(ids) + n]
        ids[order[n]] = entry.shown if shown else entry.id


@subroutine
def _precedes(geometry: Floats, a: int, b: int) -> bool:
    for axis in range(geometry.shape[1]):
        if geometry[a, axis] != geometry[b, axis]:
            return geometry[a, axis] < geometry[b, axis]
    return a < b


@subroutine
def _sort(geometry: Floats, order: Ints) -> None:
    """Shell's sort, which needs no memory. On a frame it takes a fraction of the time of calling NumPy's."""
    stride = 1
    while 9 * stride < len(geometry):
        stride = 3 * stride + 1
    for k in range(len(geometry)):
        order[k] = k
    while stride:
        for k in range(stride, len(geometry)):
            row, place = order[k], k
            while place >= stride and _precedes(geometry, row, order[place - stride]):
                order[place], place = order[place - stride], place - stride
            order[place] = row
        stride //= 3


@lean_kernel
def measure_entries(nodes: Records, entries: Records, geometry: Floats, origin: Floats, unit: float) -> None:
    """Set the nodes' coordinates, against the background."""
    measure(nodes, geometry, origin, unit)
    for j in range(len(nodes)):
        nodes[j].z[0] -= entries[j].camera[0] / unit
        nodes[j].z[1] -= entries[j].camera[1] / unit
