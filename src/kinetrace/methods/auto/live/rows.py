"""Which tracks have a row in a frame that is being written out."""

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine, wide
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
_ESTABLISHED = 5  # detections before a track is carried on unseen


@subroutine
def _latest(nodes: Records, entries: Records, k: int, tick: int, fill: int, coast: Ints) -> int:
    """If node k gives its track a row at ``tick``, the track's latest node by then; otherwise -1."""
    node = nodes[k]
    if node.tick == tick:
        return k if entries[k].id >= 0 else -1
    if node.tick > tick:  # the end of a gap
        j = wide(node.prev)
        unseen = j >= 0 and node.tick - fill <= nodes[j].tick < tick
    else:  # perhaps the start of one, if the target is likelier missed than gone
        j, unseen = k, node.next < 0 and node.depth >= _ESTABLISHED and tick - node.tick <= coast[node.zone]
    return j if unseen and entries[j].shown == entries[j].id >= 0 else -1


@lean_kernel
def list_rows(
    nodes: Records, entries: Records, tick: int, fill: int, coast: Ints, back: int, rows: Records, stretches: Ints
) -> int:
    """The rows at ``tick``, and for each the stretch of its track, up to ``back`` steps each way, to smooth."""
    count, earliest = 0, tick - max(coast[0], coast[1], coast[2])
    for k in range(len(nodes) - 1, -1, -1):
        if nodes[k].tick < earliest:
            break
        j = first = last = _latest(nodes, entries, k, tick, fill, coast)
        if j < 0:
            continue
        node, row, stretch = nodes[j], rows[count], stretches[count]
        while nodes[first].prev >= 0 and node.tick - nodes[nodes[first].prev].tick <= back:
            first = nodes[first].prev
        while nodes[last].next >= 0 and nodes[last].tick < tick + back:
            if nodes[nodes[last].next].tick - nodes[last].tick > fill:
                break
            last = nodes[last].next
        stretch[0], stretch[1], stretch[2], stretch[3], stretch[4] = first, last, tick, 1, count
        row.id, row.kind, row.row, row.margin, row.gap, row.hidden = entries[j].id, node.kind, -1, np.nan, 1, 0
        for axis in range(4):
            row.measured[axis] = entries[j].geometry[axis] if node.tick == tick else np.nan
        if node.tick == tick:
            row.row, entries[j].shown = entries[j].row, row.id
            if node.prev >= 0:
                before = nodes[node.prev]
                row.margin, row.gap, row.hidden = node.margin, node.tick - before.tick, max(node.hidden, before.hidden)
        count += 1
    return count
