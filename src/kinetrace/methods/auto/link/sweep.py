"""The sweep through time that improves the links, offline and live."""

from collections.abc import Callable

from kinetrace.data.ahead import Ahead
from kinetrace.data.compiled import bound, lean_kernel, subroutine, wide
from kinetrace.methods.auto.link.candidates import find_in_frame, forecast_heads, remember
from kinetrace.methods.auto.link.evidence import birth, death, gain_of, start, step
from kinetrace.methods.auto.link.joins import rejoin
from kinetrace.methods.auto.link.reassignment import reassign
from kinetrace.methods.auto.link.records import Association, Front, Graph, blank_graph, room
from kinetrace.methods.auto.nodes import SAFE_LLR
from kinetrace.motion.filter import expected, next_step
from kinetrace.motion.lanes import load, on_axis

RELINK, ADVANCE = 1, 2  # what a sweep does at each frame; both, as a rule
_WARM_UP = 10


@lean_kernel
def sweep(graph: Graph, front: Front, association: Association, begin: int, stop: int, moves: int) -> None:
    """At each frame from node ``begin`` up to node ``stop``: rejoin, reassign, and take the frame in."""
    nodes = graph.nodes
    relinking = moves & RELINK != 0
    while begin < stop:
        end = begin
        while end < stop and nodes[end].frame == nodes[begin].frame:
            end += 1
        if relinking:
            forecast_heads(graph, front, association.grid, begin, end)
            find_in_frame(graph, front, association.grid, begin)
            rejoin(graph, front, association, begin, end, moves == RELINK)
            reassign(graph, front, association, end)
        if moves & ADVANCE:
            absorb(graph, front, begin, end, relinking)
            _retire(graph, front, nodes[begin].tick)
        begin = end


def _bind_sweep(axes: int) -> Callable[..., None]:
    return bound(sweep, blank_graph(), *room(1, axes), 0, 0, 0)


sweep_for = Ahead(sweep, _bind_sweep)  # `sweep` for so many axes, without the cost of dispatch


@subroutine
def absorb(graph: Graph, front: Front, begin: int, end: int, relinking: bool) -> None:
    """Move each head on to its node in this frame; every other node starts a head."""
    nodes, scoring, cursor = graph.nodes, graph.scoring[0], front.cursor[0]
    old_heads = cursor.heads
    for j in range(begin, end):
        node = nodes[j]
        if node.prev < 0 and not (node.weak and node.next < 0):
            head = front.heads[cursor.heads]
            start(graph, j, head.state)
            head.node, head.evidence, head.mark = j, birth(scoring, node), -1
            cursor.heads += 1
    for slot in range(cursor.heads):  # in the heads' order, since they are far larger than nodes
        head = front.heads[slot]
        last = nodes[head.node]
        j = wide(last.next) if slot < old_heads else head.node
        if not 0 <= j < end:
            continue
        node = nodes[j]
        if slot < old_heads:
            node.like = step(graph, head.state, head.node, j, head.state)
            gain = gain_of(scoring, node.like, last, node)
            head.node, head.evidence = j, head.evidence + gain
            node.margin = min(node.margin, abs(gain - birth(scoring, node) - death(scoring, last)) + SAFE_LLR)
        node.slot, node.noise_scale = slot, on_axis(expected(head.state.motion, load(graph.laws[0].noise_scale)[0]), 0)
        if scoring.forecasting:
            ahead = next_step(head.state.motion, graph.laws[1])
            for axis in range(3):
                node.velocity[axis] = on_axis(ahead, axis) + node.flow[axis]
        if node.group >= 0:
            node.mark_before, head.mark = head.mark, j
        if relinking and node.next >= 0 and nodes[node.next].frame > node.frame + 1:
            remember(graph, front, wide(node.next))


@subroutine
def _retire(graph: Graph, front: Front, tick: int) -> None:
    """Drop the heads that can no longer be continued."""
    scoring, cursor = graph.scoring[0], front.cursor[0]
    for slot in range(cursor.heads - 1, -1, -1):
        head = front.heads[slot]
        last = graph.nodes[head.node]
        if last.next < 0 and tick - last.tick >= (scoring.reach if head.evidence > 0 else scoring.weak_reach):
            cursor.heads -= 1
            front.heads[slot] = front.heads[cursor.heads]
            if slot < cursor.heads:
                _note_slot(graph, front, slot)


@subroutine
def _note_slot(graph: Graph, front: Front, slot: int) -> None:
    """Let a head's node point at it, unless that node is from before the span and so another thread's."""
    i = front.heads[slot].node
    if i >= front.cursor[0].first:
        graph.nodes[i].slot = slot


@lean_kernel
def gather(graph: Graph, front: Front, earliest: int, begin: int) -> None:
    """Rebuild the heads that reach node ``begin``, each from its last few nodes and the last tally."""
    nodes, scoring, cursor = graph.nodes, graph.scoring[0], front.cursor[0]
    for i in range(earliest, begin):
        node = nodes[i]
        if node.next >= begin or (node.next < 0 and node.kept and nodes[begin].tick - node.tick <= scoring.reach):
            head, j = front.heads[cursor.heads], i
            cursor.heads += 1
            for _ in range(_WARM_UP):
                j = nodes[j].prev if nodes[j].prev >= 0 else j
            start(graph, j, head.state)
            while j != i:
                step(graph, head.state, j, wide(nodes[j].next), head.state)
                j = nodes[j].next
            head.node, head.mark, head.evidence = i, -1, node.total


@lean_kernel
def adopt(graph: Graph, front: Front) -> None:
    """Make the nodes point at this front's heads. Heads from before the span stay only if they go on into it."""
    nodes, cursor, count = graph.nodes, front.cursor[0], 0
    for n in range(cursor.later):
        nodes[front.later[n]].listed = False
    cursor.later = cursor.scanned = 0
    for slot in range(cursor.heads):
        i = front.heads[slot].node
        j = wide(nodes[i].next)
        if i >= cursor.first or 0 <= j < cursor.stop:
            front.heads[count] = front.heads[slot]
            _note_slot(graph, front, count)
            count += 1
            if j >= 0 and i >= cursor.first:
                remember(graph, front, j)
    cursor.heads = count
