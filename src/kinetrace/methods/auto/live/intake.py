"""Making nodes of a stream's newest detections, in two compiled calls."""

from collections.abc import Callable
from functools import cache

import numpy as np

from kinetrace.data.compiled import bound, lean_kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.live.history import ENTRY
from kinetrace.methods.auto.nodes import blank_nodes
from kinetrace.methods.auto.survey.describe import describe_nodes
from kinetrace.motion.filter import Records
from kinetrace.motion.units import measure


@cache
def intake_kernels() -> tuple[Callable[..., None], Callable[..., None]]:
    """:func:`enter` and :func:`describe_frame`, without the cost of dispatch."""
    nodes, table, row, whole = blank_nodes(1), np.zeros((1, 4)), np.zeros(1), np.zeros(1, np.int64)
    return (
        bound(enter, nodes, np.zeros(1, ENTRY), nodes, 0, 0.0, row, table, row, whole, whole, whole),
        bound(describe_frame, nodes, table, row, row, table, (0.0, 0.0, 0.0), row, 0.0, row),
    )


@lean_kernel
def enter(
    nodes: Records, entries: Records, blank: Records, tick: int, clock: float, camera: Floats, geometry: Floats,
    score: Floats, order: Ints, classes: Ints, rows: Ints,
) -> None:  # fmt: skip
    """Fill fresh nodes and entries with a frame's detections. Classes and rows are not in ``order`` yet."""
    for j in range(len(nodes)):
        nodes[j] = blank[0]
        node, entry = nodes[j], entries[j]
        node.frame, node.tick, node.clock, node.kind = tick, tick, clock, classes[order[j]] % 2**31
        entry.score, entry.row, entry.id, entry.shown, entry.own = score[j], rows[order[j]], -1, -1, -1
        entry.clock, entry.camera[0], entry.camera[1] = clock, camera[0], camera[1]
        for axis in range(geometry.shape[1]):
            entry.geometry[axis] = geometry[j, axis]


@lean_kernel
def describe_frame(
    nodes: Records, geometry: Floats, score: Floats, trust: Floats, field: Floats, score_terms: tuple[float, ...],
    origin: Floats, unit: float, camera: Floats,
) -> None:  # fmt: skip
    """Measure a frame's nodes against the background, and describe them."""
    measure(nodes, geometry, origin, unit)
    for j in range(len(nodes)):
        nodes[j].z[0] -= camera[0] / unit
        nodes[j].z[1] -= camera[1] / unit
    describe_nodes(nodes, geometry, score, trust, field, score_terms)
