"""Which tracks are shown in a frame of boxes, seen or not, and where."""

from math import sqrt

import numpy as np

from kinetrace.data.compiled import double, lean_kernel, subroutine
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.boxes.network import contrast, forward, logistic, squash
from kinetrace.methods.auto.link.records import Front
from kinetrace.methods.auto.live.boxes.geometry import overlap, shared
from kinetrace.methods.auto.live.boxes.norms import describe_oddness, describe_standing, room_beside
from kinetrace.methods.auto.live.boxes.records import box_of, locate
from kinetrace.methods.auto.live.boxes.summary import measured_box
from kinetrace.methods.auto.nodes import BORDER
from kinetrace.motion.filter import Record, Records, foresee
from kinetrace.weighing.duplicates import MOST_NEIGHBOURS

# The expected IoU with a true box at which a track gets its id, and then is shown where it is seen and where not.
# A row of a track that is followed anyway raises HOTA from about a quarter on.
_NAMED, _SEEN, _UNSEEN = 0.45, 0.25, 0.35
_PLAIN_COUNT, _PLAIN_TRUST, _PLAIN_STANDING = 20, 0.85, 0.93
_ESTABLISHED = 3  # boxes, before a track is shown unseen


@lean_kernel
def show_frame(
    nodes: Records, entries: Records, laws: Records, front: Front, tracks: Records, norms: Records, showing: Records,
    placing: Records, tick: int, coast: int, at_once: float, rows: Records, z: Floats,
) -> tuple[int, int]:  # fmt: skip
    """Write the rows of the tracks seen at ``tick`` or within ``coast`` steps. Return how many, of how many weighed."""
    cursor, begin, count, weighed = front.cursor[0], len(nodes), 0, 0
    widest = 0.0
    while begin > 0 and nodes[begin - 1].frame == tick:
        begin, widest = begin - 1, max(widest, entries[begin - 1].summary.sides[0])
    for slot in range(cursor.heads):
        head, track = front.heads[slot], tracks[weighed]
        node, entry = nodes[head.node], entries[head.node]
        gap = tick - node.frame
        if gap and (gap > coast or entry.id < 0 or entry.summary.count < _ESTABLISHED):
            continue
        if gap and begin == len(nodes):
            foresee(head.state.motion, laws[gap], node, node, head.forecast)
        track.node, weighed = head.node, weighed + 1
        locate(head.forecast, node, track) if gap else locate(head.state.motion, node, track)
        _describe_place(node, entry.summary, gap, norms[0], track)
        quality, track.plain = 1.0, not gap and entry.id >= 0 and _is_plain(node, entry.summary)
        if not track.plain:
            _describe_track(node, entry.summary, norms[0], track)
            _describe_company(nodes, entries, begin, widest, track)
            quality = logistic(forward(showing, track.showing.values, track.showing))
        if entry.id < 0 and (quality > _NAMED or (node.trust >= at_once and quality > _SEEN)):
            entry.id, cursor.ids = cursor.ids, cursor.ids + 1
        if entry.id >= 0 and quality > (_UNSEEN if gap else _SEEN):
            _write_row(node, entry, gap, rows[count])
            forward(placing, track.placing.values, track.placing)
            for axis in range(4):
                z[count, axis] = track.z[axis] + _share(track.placing.out[0, axis]) * track.pulls[0, axis]
                z[count, axis] += _share(track.placing.out[0, 4 + axis]) * track.pulls[1, axis]
            count += 1
    return count, weighed


@subroutine
def _is_plain(node: Record, summary: Record) -> bool:
    """Whether a track is surely a target: a poster would score lower."""
    trusted = min(node.trust, summary.mean_trust) > _PLAIN_TRUST and summary.count >= _PLAIN_COUNT
    return trusted and (summary.travel > 1 or summary.life_standing > _PLAIN_STANDING)


@subroutine
def _share(output: float) -> float:
    return 0.5 + 0.5 * output / (1 + abs(output))


@subroutine
def _write_row(node: Record, entry: Record, gap: int, row: Record) -> None:
    row.id, row.kind, row.row, row.chance = entry.id, node.kind, -1, np.nan
    for axis in range(4):
        row.measured[axis] = np.nan if gap else entry.geometry[axis]
    if not gap:
        row.row, entry.shown = entry.row, entry.id
        row.chance = entry.summary.chance if node.prev >= 0 else np.nan


@subroutine
def _describe_track(node: Record, summary: Record, norms: Record, track: Record) -> None:
    out, known = track.showing, track.placing
    out.gap, out.count, out.room, out.speed, out.astray = known.gap, known.count, known.room, known.speed, known.astray
    out.scene_misfit, out.scene_size_misfit = known.scene_misfit, known.scene_size_misfit
    out.trust, out.standing, out.hidden, out.duplicate = node.trust, summary.standing, node.hidden, node.duplicate
    out.border, out.chance = node.zone == BORDER, summary.chance
    out.spread, out.travel = squash(double(track.spread), 0.15), squash(double(summary.travel), 1.0)
    out.best_standing, out.life_standing = summary.best_standing, summary.life_standing
    out.mean_standing, out.mean_trust, out.mean_chance = summary.mean_standing, summary.mean_trust, summary.mean_chance
    out.mean_duplicate, out.mean_hidden = summary.mean_duplicate, summary.mean_hidden
    out.mean_gap, out.mean_misfit = squash(summary.mean_gap - 1.0, 0.5), summary.mean_misfit
    out.wider = squash(node.z[2] - summary.steady[2], 0.2)
    out.taller = squash(node.z[3] - summary.steady[3], 0.12)
    describe_standing(norms, double(summary.standing), double(summary.mean_standing), out)
    describe_oddness(norms, track.z, out)


@subroutine
def _first_from(nodes: Records, entries: Records, low: int, left: float) -> int:
    """The first of the frame's boxes whose left edge is not before this one. They are sorted by that edge."""
    high = len(nodes)
    while low < high:
        middle = (low + high) // 2
        low, high = (
            (middle + 1, high) if nodes[middle].z[0] - entries[middle].summary.sides[0] / 2 < left else (low, middle)
        )
    return low


@subroutine
def _describe_company(nodes: Records, entries: Records, begin: int, widest: float, track: Record) -> None:
    """How the frame's other boxes overlap a track, each as far as it is trusted."""
    out, box, count = track.showing, box_of(track), entries[track.node].summary.count
    out.overlap = out.older_overlap = out.covered = out.covers = 0
    stop = _first_from(nodes, entries, begin, box[0] + box[2] / 2)
    for j in range(max(_first_from(nodes, entries, begin, box[0] - box[2] / 2 - widest), stop - MOST_NEIGHBOURS), stop):
        other = entries[j].summary
        if 2 * abs(nodes[j].z[0] - box[0]) < box[2] + other.sides[0] and j != track.node and not nodes[j].locked:
            both, area = shared(box, measured_box(nodes[j], other)) * other.mean_trust, box[2] * box[3]
            iou = both / (area + nodes[j].size - both)
            out.overlap, out.older_overlap = max(out.overlap, iou), max(out.older_overlap, iou * (other.count > count))
            out.covered, out.covers = max(out.covered, both / area), max(out.covers, both / nodes[j].size)


@subroutine
def _describe_place(node: Record, summary: Record, gap: int, norms: Record, track: Record) -> None:
    """How far the last and the steady box are from the filter's, and which forecast has done better."""
    out, own, usual = track.placing, summary.misfits, norms.misfits
    for axis in range(4):
        steady = summary.steady[axis] + (gap * summary.pace[axis] if axis < 2 else 0.0)
        track.pulls[0, axis], track.pulls[1, axis] = node.z[axis] - track.z[axis], steady - track.z[axis]
    out.gap, out.count = squash(double(gap), 4.0), squash(double(summary.count), 8.0)
    out.hidden, out.room = node.hidden, room_beside(norms, track.box[0], track.box[2])
    out.speed = squash(double(sqrt((summary.pace[0] ** 2 + summary.pace[1] ** 2) / node.size)), 0.05)
    out.astray = 1 - overlap(box_of(track), measured_box(node, summary))
    out.scene_misfit, out.scene_size_misfit = squash(norms.misfits[0], 0.1), squash(norms.misfits[2], 0.1)
    out.strays_across = squash(abs(track.pulls[1, 0]) / track.box[2], 0.1)
    out.strays_down = squash(abs(track.pulls[1, 1]) / track.box[3], 0.05)
    out.steady_place, out.steady_size = contrast(own[1], own[0]), contrast(own[3], own[2])
    out.scene_place, out.scene_size = contrast(usual[1], usual[0]), contrast(usual[3], usual[2])
