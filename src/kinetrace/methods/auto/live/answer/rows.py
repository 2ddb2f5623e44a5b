"""Which tracks have a row in a frame that is being written out."""

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine, wide
from kinetrace.data.geometry import Ints
from kinetrace.methods.auto.answer.confidence import LINK_INPUTS, contested_share, describe_link
from kinetrace.motion.filter import Records, gap_between

# What is known of a settled row, beside its estimate.
ROW = np.dtype(
    [
        ("measured", "f8", 4),
        *((name, "f8") for name in ("margin", "gap", "hidden", "chance")),
        ("id", "i8"),
        ("row", "i8"),
        ("kind", "i8"),
        ("inputs", "f4", LINK_INPUTS),  # of a point's confidence
    ]
)
_RECENT = 600  # nodes that show the state of the scene
_ESTABLISHED = 5  # detections before a track is carried on unseen


@subroutine
def _latest(nodes: Records, entries: Records, k: int, frame: int, fill: int, coast: Ints) -> int:
    """If node k gives its track a row at ``frame``, the track's latest node by then; otherwise -1."""
    node = nodes[k]
    if node.frame == frame:
        return k if entries[k].id >= 0 else -1
    if node.frame > frame:  # the end of a gap
        j = wide(node.prev)
        unseen = j >= 0 and node.frame - fill <= nodes[j].frame < frame
    else:  # perhaps the start of one, if the target is likelier missed than gone
        j, unseen = k, node.next < 0 and node.depth >= _ESTABLISHED and frame - node.frame <= coast[node.zone]
    return j if unseen and entries[j].shown == entries[j].id >= 0 else -1


@lean_kernel
def list_rows(
    nodes: Records, entries: Records, frame: int, fill: int, coast: Ints, back: int, points: bool, rows: Records,
    stretches: Ints,
) -> int:  # fmt: skip
    """The rows at ``frame``, and for each the stretch of its track, up to ``back`` steps each way, to smooth."""
    count, earliest = 0, frame - max(coast[0], coast[1], coast[2])
    contested = contested_share(nodes, len(nodes), _RECENT) if points else 0.0
    for k in range(len(nodes) - 1, -1, -1):
        if nodes[k].frame < earliest:
            break
        j = _latest(nodes, entries, k, frame, fill, coast)
        if j < 0:
            continue
        node, row, stretch = nodes[j], rows[count], stretches[count]
        stretch[0], stretch[1] = _stretch(nodes, j, frame, fill, back)
        stretch[2], stretch[3], stretch[4] = node.tick + frame - node.frame, 1, count
        row.id, row.kind, row.row, row.margin, row.gap, row.hidden = entries[j].id, node.kind, -1, np.nan, 1, 0
        for axis in range(4):
            row.measured[axis] = entries[j].geometry[axis] if node.frame == frame else np.nan
        if node.frame == frame:
            row.row, entries[j].shown = entries[j].row, row.id
        if node.frame == frame and node.prev >= 0:
            before = nodes[node.prev]
            row.margin, row.gap, row.hidden = node.margin, gap_between(before, node), max(node.hidden, before.hidden)
            if points:
                describe_link(nodes, j, contested, entries[node.prev].shown != row.id, row.inputs)
        count += 1
    return count


@subroutine
def _stretch(nodes: Records, j: int, frame: int, fill: int, back: int) -> tuple[int, int]:
    first = last = j
    while nodes[first].prev >= 0 and nodes[j].frame - nodes[nodes[first].prev].frame <= back:
        first = nodes[first].prev
    while nodes[last].next >= 0 and nodes[last].frame < frame + back:
        if nodes[nodes[last].next].frame - nodes[last].frame > fill:
            break
        last = nodes[last].next
    return first, last
