"""Linking a frame's boxes: plain links are made at once, a network weighs the rest, and one assignment chooses."""

from math import log

from kinetrace.data.compiled import double, lean_kernel, subroutine, wide
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.boxes.network import forward, squash
from kinetrace.methods.auto.link.candidates import find_in_frame, forecast_heads
from kinetrace.methods.auto.link.evidence import allowed, birth, gain_of
from kinetrace.methods.auto.link.records import OPTIONS, Association, Front, Graph
from kinetrace.methods.auto.link.sweep import absorb
from kinetrace.methods.auto.link.tally import tally
from kinetrace.methods.auto.live.boxes.geometry import Box, overlap
from kinetrace.methods.auto.live.boxes.norms import note_box
from kinetrace.methods.auto.live.boxes.outcomes import worth_of_link
from kinetrace.methods.auto.live.boxes.pairs import clear, describe_pair, describe_rivals, rank
from kinetrace.methods.auto.live.boxes.records import box_of, locate
from kinetrace.methods.auto.live.boxes.summary import extend_summary, measured_box, open_summary
from kinetrace.motion.filter import Record, Records, density, gap_between
from kinetrace.motion.looks import compare
from kinetrace.solvers.assignment import solve
from kinetrace.solvers.grid import Grid, search
from kinetrace.weighing.duplicates import MOST_NEIGHBOURS

_NEARBY = 0.3  # the IoU with its last box at which a track may go on, whatever its motion says
# A link is plain if its track has this many boxes, and its IoU is this high, and this far above that of any rival.
_PLAIN_COUNT, _PLAIN_OVERLAP, _PLAIN_LEAD = 20, 0.7, 0.35
_PLAIN_RIVALS, _PLAIN_CHANCE = 10, 0.9997  # steps within which a rival was seen; and how often such a link is right
_LASTING, _ESTABLISHED = 5, 10  # boxes, from which a track counts towards the norms, and towards the turnover


@lean_kernel
def link_frame(
    graph: Graph, front: Front, association: Association, entries: Records, pairs: Records, tracks: Records,
    norms: Records, network: Records, begin: int, end: int,
) -> int:  # fmt: skip
    """Link the nodes from ``begin`` to ``end`` for good. Return how many pairs the network has weighed."""
    nodes = graph.nodes
    front.cursor[0].stop = end
    for j in range(begin, end):
        open_summary(nodes[j], entries[j].score, norms[0], entries[j].summary)
    tally(nodes, graph.scoring, begin, end)
    forecast_heads(graph, front, association.grid, begin, end)
    _link_plain(graph, front, association.grid, entries, tracks, begin, end)
    find_in_frame(graph, front, association.grid, begin)
    count = _list_pairs(graph, front, association.grid, entries, pairs, tracks, begin, end)
    for n in range(count):
        describe_pair(nodes, entries, tracks[pairs[n].slot], norms[0], pairs[n])
    for n in range(count):
        describe_rivals(pairs, tracks, n, begin)
        forward(network, pairs[n].inputs.values, pairs[n].inputs)
    _assign(nodes, association, entries, pairs, tracks, count, begin, end)
    absorb(graph, front, begin, end, False)
    tally(nodes, graph.scoring, begin, end)
    for j in range(begin, end):
        nodes[j].locked &= nodes[j].prev < 0
        _note(nodes[j], entries[j].summary, norms[0])
    _retire(graph, front, entries, nodes[begin].tick)
    return count


@subroutine
def _around(grid: Grid, box: Box) -> int:
    """How many of the frame's boxes are near enough to overlap this one well."""
    return min(
        search(grid, box[0] - box[2], box[0] + box[2], box[1] - box[3] / 2, box[1] + box[3] / 2), MOST_NEIGHBOURS
    )


@subroutine
def _look(graph: Graph, front: Front, head: Record, j: int) -> float:
    if not len(graph.looks):
        return 0.0
    gap = gap_between(graph.nodes[head.node], graph.nodes[j])
    return compare(head.state.look, graph.scoring[0].looks, gap, graph.looks[j], front.scratch[0].state.look)


@subroutine
def _link_plain(
    graph: Graph, front: Front, grid: Grid, entries: Records, tracks: Records, begin: int, end: int
) -> None:
    """Link the tracks and boxes that overlap each other and little else, and lock those links."""
    nodes, heads = graph.nodes, front.cursor[0].heads
    for k in range(max(end - begin, heads)):
        clear(tracks[k].box_best)
        clear(tracks[k].best)
    for slot in range(heads):
        head, track = front.heads[slot], tracks[slot]
        if nodes[begin].tick - nodes[head.node].tick <= _PLAIN_RIVALS:
            locate(head.forecast, nodes[head.node], track)
            for n in range(_around(grid, box_of(track))):
                j = wide(grid.points[n].found)
                both = 0.0 if nodes[j].locked else overlap(box_of(track), measured_box(nodes[j], entries[j].summary))
                rank(track.best, j, both, both)
                rank(tracks[j - begin].box_best, slot, both, both)
    for slot in range(heads):
        head, own = front.heads[slot], tracks[slot].best
        i, j, both = head.node, wide(own.pair[0]), double(own.overlap[0])
        if both > _PLAIN_OVERLAP and entries[i].summary.count >= _PLAIN_COUNT and nodes[j].tick == nodes[i].tick + 1:
            other = tracks[j - begin].box_best
            leads = other.pair[0] == slot and both > max(own.overlap[1], other.overlap[1]) + _PLAIN_LEAD
            if leads and nodes[i].kind == nodes[j].kind and allowed(graph.scoring[0], nodes[i], nodes[j]):
                nodes[j].locked = _look(graph, front, head, j) >= 0
                if nodes[j].locked:
                    _link(nodes, entries, i, j, double(_PLAIN_CHANCE), both, tracks[slot].z)


@subroutine
def _add_nearby(graph: Graph, grid: Grid, head: Record, entries: Records) -> None:
    nodes, last, own = graph.nodes, graph.nodes[head.node], head.options
    box = measured_box(last, entries[head.node].summary)
    for n in range(_around(grid, box)):
        j = wide(grid.points[n].found)
        new = head.options < 2 * OPTIONS and not nodes[j].locked and allowed(graph.scoring[0], last, nodes[j])
        for k in range(own):
            new &= head.option[k] != j
        if new and overlap(box, measured_box(nodes[j], entries[j].summary)) > _NEARBY:
            head.option[head.options], head.options = j, head.options + 1


@subroutine
def _list_pairs(
    graph: Graph, front: Front, grid: Grid, entries: Records, pairs: Records, tracks: Records, begin: int, end: int
) -> int:
    nodes, scoring, count = graph.nodes, graph.scoring[0], 0
    for column in range(end - begin):
        clear(tracks[column].box_best)
    for slot in range(front.cursor[0].heads):
        head, track = front.heads[slot], tracks[slot]
        last = nodes[head.node]
        clear(track.best)
        if last.next < 0 and (not head.options or nodes[begin].tick > last.tick + 1):
            _add_nearby(graph, grid, head, entries)
        if head.options:
            locate(head.forecast, last, track)
        for n in range(head.options):
            j, pair = wide(head.option[n]), pairs[count]
            seen = nodes[j]
            like = log(density(head.forecast, graph.laws[0], last, seen))
            gain = gain_of(scoring, like, last, seen) - birth(scoring, seen) + min(head.evidence, 0.0)
            pair.slot, pair.last, pair.node, pair.look = slot, head.node, j, _look(graph, front, head, j)
            pair.gain, pair.overlap = gain, overlap(box_of(track), measured_box(seen, entries[j].summary))
            pair.inputs.fit = squash(like + 4 * log(track.spread + 0.02), 4.0)
            rank(track.best, count, gain, double(pair.overlap))
            rank(tracks[j - begin].box_best, count, gain, double(pair.overlap))
            count += 1
    return count


@subroutine
def _assign(
    nodes: Records, association: Association, entries: Records, pairs: Records, tracks: Records, count: int,
    begin: int, end: int,
) -> None:  # fmt: skip
    rows = association.starts[0] = 0
    for n in range(count):
        pair = pairs[n]
        rows += n == 0 or pair.slot != pairs[n - 1].slot
        association.starts[rows], association.columns[n] = n + 1, pair.node - begin
        association.gains[n], pair.chance = worth_of_link(pair.inputs, double(pair.look))
    solve(association.starts, association.columns, association.gains, rows, end - begin, association.matching)
    for row in range(rows):
        if association.matching.edge[row] >= 0:
            pair = pairs[association.matching.edge[row]]
            i, j = wide(pair.last), wide(pair.node)
            _link(nodes, entries, i, j, double(pair.chance), double(pair.overlap), tracks[pair.slot].z)


@subroutine
def _link(nodes: Records, entries: Records, i: int, j: int, chance: float, both: float, forecast: Floats) -> None:
    nodes[i].next, nodes[j].prev, entries[j].id = j, i, entries[i].id
    nodes[j].margin = 2 + log(chance / (1.0001 - chance))
    extend_summary(nodes[i], entries[i].summary, nodes[j], chance, 1 - both, forecast, entries[j].summary)


@subroutine
def _note(node: Record, summary: Record, norms: Record) -> None:
    if summary.count >= _LASTING:
        share = note_box(norms, node.z, double(summary.standing), double(summary.mean_standing), double(summary.travel))
        for k in range(4):
            norms.misfits[k] += share * (summary.misfits[k] - norms.misfits[k])
    if summary.count >= _ESTABLISHED and summary.mean_trust > 0.6:
        norms.turnover[0] += summary.count == _ESTABLISHED
        norms.turnover[1] += 1


@subroutine
def _retire(graph: Graph, front: Front, entries: Records, tick: int) -> None:
    """A track is waited for the longer, the longer and the better it was seen."""
    cursor = front.cursor[0]
    for slot in range(cursor.heads - 1, -1, -1):
        i = front.heads[slot].node
        patience = 2 + 4 * entries[i].summary.count * max(entries[i].summary.best_standing, 0.2) ** 2
        if tick - graph.nodes[i].tick >= min(max(graph.scoring[0].reach, 1), patience):
            cursor.heads -= 1
            front.heads[slot] = front.heads[cursor.heads]


@lean_kernel
def summarise(nodes: Records, entries: Records, norms: Records) -> None:
    """Make the summaries of nodes that were linked elsewhere. The last box stands in for each forecast."""
    for j in range(len(nodes)):
        node, summary = nodes[j], entries[j].summary
        open_summary(node, entries[j].score, norms[0], summary)
        if node.prev >= 0:
            last, before = nodes[node.prev], entries[node.prev].summary
            misfit = 1 - overlap(measured_box(last, before), measured_box(node, summary))
            extend_summary(last, before, node, double(_PLAIN_CHANCE), misfit, last.z, summary)
