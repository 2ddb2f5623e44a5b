"""The sweep through time that improves the links, offline and live."""

from kinetrace.data.compiled import lean_kernel, subroutine, wide
from kinetrace.methods.auto.candidates import find_in_frame, remember
from kinetrace.methods.auto.deal import redeal
from kinetrace.methods.auto.evidence import arrive, ending, gain_of, opening, start, step
from kinetrace.methods.auto.joins import rejoin
from kinetrace.methods.auto.records import Front, Problem, World
from kinetrace.motion.filter import expected
from kinetrace.motion.lanes import load, on_axis

RELINK, ADVANCE = 1, 2  # what a sweep does at each frame; both, as a rule
_WARM_UP = 10


@lean_kernel
def sweep(world: World, front: Front, problem: Problem, begin: int, stop: int, moves: int) -> None:
    """At each frame from node ``begin`` up to node ``stop``: rejoin, redeal, and take the frame in."""
    nodes = world.nodes
    relinking = moves & RELINK != 0
    while begin < stop:
        end = begin
        while end < stop and nodes[end].tick == nodes[begin].tick:
            end += 1
        find_in_frame(world, front, problem.grid, begin, end, relinking)
        if relinking:
            rejoin(world, front, problem, begin, end, moves == RELINK)
            redeal(world, front, problem, end)
        if moves & ADVANCE:
            _absorb(world, front, begin, end, relinking)
            _retire(world, front, nodes[begin].tick)
        begin = end


@subroutine
def _absorb(world: World, front: Front, begin: int, end: int, relinking: bool) -> None:
    """Move each head on to its node in this frame; every other node starts a head."""
    nodes, rules, cursor = world.nodes, world.rules[0], front.cursor[0]
    old_heads = cursor.heads
    for j in range(begin, end):
        node = nodes[j]
        if node.prev < 0 and not (node.minor and node.next < 0):
            head = front.heads[cursor.heads]
            start(world, j, head.state)
            head.node, head.evidence, head.mark = j, opening(rules, node), -1
            cursor.heads += 1
    for slot in range(cursor.heads):  # in the heads' order, since they are far larger than nodes
        head = front.heads[slot]
        last = nodes[head.node]
        j = wide(last.next) if slot < old_heads else head.node
        if not 0 <= j < end:
            continue
        node = nodes[j]
        if slot < old_heads:
            node.like = arrive(world, head.state, head.forecast, head.node, j, head.state)
            gain = gain_of(rules, node.like, last, node)
            head.node, head.evidence = j, head.evidence + gain
            node.margin = min(node.margin, abs(gain - opening(rules, node) - ending(rules, last)) + rules.firm)
        node.slot, node.wildness = slot, on_axis(expected(head.state.motion, load(world.laws[0].wildness)[0]), 0)
        if node.group >= 0:
            node.mark_before, head.mark = head.mark, j
        if relinking and node.next >= 0 and nodes[node.next].tick > node.tick + 1:
            remember(world, front, wide(node.next))


@subroutine
def _retire(world: World, front: Front, tick: int) -> None:
    """Drop the heads that can no longer be continued."""
    rules, cursor = world.rules[0], front.cursor[0]
    for slot in range(cursor.heads - 1, -1, -1):
        head = front.heads[slot]
        last = world.nodes[head.node]
        if last.next < 0 and tick - last.tick >= (rules.reach if head.evidence > 0 else rules.weak_reach):
            cursor.heads -= 1
            front.heads[slot] = front.heads[cursor.heads]
            if slot < cursor.heads:
                _note_slot(world, front, slot)


@subroutine
def _note_slot(world: World, front: Front, slot: int) -> None:
    """Let a head's node point at it, unless that node is from before the span and so another thread's."""
    i = front.heads[slot].node
    if i >= front.cursor[0].first:
        world.nodes[i].slot = slot


@lean_kernel
def gather(world: World, front: Front, earliest: int, begin: int) -> None:
    """Rebuild the heads that reach node ``begin``, each from its last few nodes and the last tally."""
    nodes, rules, cursor = world.nodes, world.rules[0], front.cursor[0]
    for i in range(earliest, begin):
        node = nodes[i]
        if node.next >= begin or (node.next < 0 and node.kept and nodes[begin].tick - node.tick <= rules.reach):
            head, j = front.heads[cursor.heads], i
            cursor.heads += 1
            for _ in range(_WARM_UP):
                j = nodes[j].prev if nodes[j].prev >= 0 else j
            start(world, j, head.state)
            while j != i:
                step(world, head.state, j, wide(nodes[j].next), head.state)
                j = nodes[j].next
            head.node, head.mark, head.evidence = i, -1, node.total


@lean_kernel
def adopt(world: World, front: Front) -> None:
    """Make the nodes point at this front's heads. Heads from before the span stay only if they go on into it."""
    nodes, cursor, count = world.nodes, front.cursor[0], 0
    for n in range(cursor.later):
        nodes[front.later[n]].listed = False
    cursor.later = cursor.scanned = 0
    for slot in range(cursor.heads):
        i = front.heads[slot].node
        j = wide(nodes[i].next)
        if i >= cursor.first or 0 <= j < cursor.stop:
            front.heads[count] = front.heads[slot]
            _note_slot(world, front, count)
            count += 1
            if j >= 0 and i >= cursor.first:
                remember(world, front, j)
    cursor.heads = count
