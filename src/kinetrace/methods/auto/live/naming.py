"""Giving ids to the tracks in the window, and writing out a frame that has become final."""

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Ints
from kinetrace.motion.filter import Records

# What is known of a settled row, beside its estimate.
ROW = np.dtype(
    [
        ("measured", "f8", 4),
        *((name, "f8") for name in ("margin", "gap", "hidden")),
        ("id", "i8"),
        ("row", "i8"),
        ("kind", "i8"),
    ]
)
_MEMORY = 0.2  # the weight of the newest detection in a track's repute


@lean_kernel
def name_tracks(
    nodes: Records, entries: Records, first: int, next_id: int, proof: float, ghost: float, at_once: float
) -> int:
    """Hand ids down the tracks from node ``first`` on, and return the next unused id.

    A track gets one when its evidence passes ``proof`` and its repute passes ``ghost``, or its trust ``at_once``.
    """
    for j in range(first, len(nodes)):
        node, entry = nodes[j], entries[j]
        entry.id, entry.total, entry.repute = -1, node.gain, node.trust
        if node.prev >= 0:
            before = entries[node.prev]
            entry.id, entry.total = before.id, before.total + node.gain
            entry.repute += (1 - max(_MEMORY, 1 / (node.depth + 1))) * (before.repute - node.trust)
        if entry.id >= 0:
            continue
        ahead, count, k = entry.repute, 1, node.next
        while k >= 0:
            ahead, count, k = ahead + nodes[k].trust, count + 1, nodes[k].next
        evidence = entry.total - node.gain + node.rest
        if (evidence > proof and ahead >= ghost * count) or (node.trust >= at_once and not node.minor):
            k = j
            while k >= 0 and entries[k].own < 0:  # a track that has grown backwards keeps its id
                k = nodes[k].next
            if k >= 0:
                entry.id, entries[k].own = entries[k].own, -1
            else:
                entry.id, next_id = next_id, next_id + 1
            entry.own = entry.id
    return next_id


@lean_kernel
def list_rows(
    nodes: Records, entries: Records, begin: int, tick: int, fill: int, back: int, rows: Records, stretches: Ints
) -> int:
    """The rows at ``tick``, whose nodes start at ``begin``, and for each the stretch of its track to smooth."""
    count = 0
    for k in range(begin, len(nodes)):
        bridged = nodes[k].tick > tick
        j = first = last = np.int64(nodes[k].prev if bridged else k)
        if j < 0 or entries[j].id < 0 or (bridged and not nodes[k].tick - fill <= nodes[j].tick < tick):
            continue
        if bridged and entries[j].shown != entries[j].id:
            continue
        node, row = nodes[j], rows[count]
        while nodes[first].prev >= 0 and node.tick - nodes[nodes[first].prev].tick <= back:
            first = nodes[first].prev
        while (
            nodes[last].next >= 0
            and nodes[last].tick < tick + back
            and nodes[nodes[last].next].tick - nodes[last].tick <= fill
        ):
            last = nodes[last].next
        stretch = stretches[count]
        stretch[0], stretch[1], stretch[2], stretch[3], stretch[4] = first, last, tick, 1, count
        row.id, row.kind, row.row, row.margin, row.gap, row.hidden = entries[j].id, node.kind, -1, np.nan, 1, 0
        for axis in range(4):
            row.measured[axis] = np.nan if bridged else entries[j].geometry[axis]
        if not bridged:
            row.row, entries[j].shown = entries[j].row, row.id
            if node.prev >= 0:
                before = nodes[node.prev]
                row.margin, row.gap, row.hidden = node.margin, node.tick - before.tick, max(node.hidden, before.hidden)
        count += 1
    return count
