"""The second move at a frame: deal its detections out again among the tracks that pass through it."""

import numpy as np

from kinetrace.data.compiled import subroutine, wide
from kinetrace.methods.auto.candidates import movable, remember
from kinetrace.methods.auto.evidence import allowed, arrive, follow, gain_of, opening, value
from kinetrace.methods.auto.problem import add_column, add_edge, add_row, chosen_node, clear, settle
from kinetrace.methods.auto.records import Front, Problem, World
from kinetrace.motion.filter import Record


@subroutine
def _beyond(world: World, head: Record, end: int) -> int:
    """The first node of a head's track after this frame, or -1."""
    j = world.nodes[head.node].next
    return wide(world.nodes[j].next if 0 <= j < end else j)


@subroutine
def _spare(world: World, front: Front, j: int) -> bool:
    """Whether node j's track can do without it."""
    node = world.nodes[j]
    i, k = wide(node.prev), wide(node.next)
    if node.group >= 0 or not (movable(world, front, i, j) and movable(world, front, j, k)):
        return False
    return i < 0 or k < 0 or allowed(world.rules[0], world.nodes[i], world.nodes[k])


@subroutine
def _reserve(world: World, j: int) -> float:
    """What a chain loses with its first node j, by the last tally. Other nodes have a row to bid for them."""
    rules, node = world.rules[0], world.nodes[j]
    if node.prev >= 0:
        return 0.0
    whole, after = value(node.rest - node.gain + opening(rules, node)), world.nodes[max(node.next, j)]
    return whole - value(after.rest - after.gain + opening(rules, after)) if node.next >= 0 else whole


@subroutine
def _fill_row(world: World, front: Front, problem: Problem, row: int, end: int) -> None:
    nodes, rules, head, state = world.nodes, world.rules[0], front.heads[problem.head_of[row]], front.scratch[0]
    own, k, look = wide(nodes[head.node].next), _beyond(world, head, end), (rules.look + 1) // 2
    problem.starts[row + 1], without, least = problem.starts[row], np.nan, -rules.slack
    for n in range(-1, head.options if k >= 0 else 0):
        j = wide(head.option[n]) if n >= 0 else own
        if n >= 0 and (j == own or not _spare(world, front, j) or not allowed(rules, nodes[j], nodes[k])):
            continue
        if not 0 <= j < end:
            continue
        gain = gain_of(rules, arrive(world, head.state, head.forecast, head.node, j, state), nodes[head.node], nodes[j])
        if n < 0:
            least = gain - rules.slack
        elif gain < least:
            continue
        if np.isnan(without):
            without = value(head.evidence + follow(world, front, head.state, head.node, k, look, -np.inf))
        if nodes[j].column < 0:
            add_column(world, front, problem, j, _reserve(world, j))
        gain = value(head.evidence + gain + follow(world, front, state, j, k, look, -np.inf)) - without
        add_edge(problem, row, wide(nodes[j].column), gain)


@subroutine
def redeal(world: World, front: Front, problem: Problem, end: int) -> None:
    """Let each track in doubt take another detection of the frame that ends before node ``end``, or none."""
    nodes, rules, cursor = world.nodes, world.rules[0], front.cursor[0]
    for slot in range(cursor.heads):
        head = front.heads[slot]
        j, k = wide(nodes[head.node].next), _beyond(world, head, end)
        if k < 0 or not (head.options or (j < end and nodes[j].hold < rules.firm)):
            continue
        free = _spare(world, front, j) if j < end else movable(world, front, head.node, k)
        if free and head.evidence + nodes[k].rest > 0:
            add_row(front, problem, slot)
    row = problem.starts[0] = 0
    while row < cursor.rows:
        _fill_row(world, front, problem, row, end)
        row += 1
    settle(world, front, problem)
    _relink(world, front, problem, end)
    clear(world, front, problem)


@subroutine
def _relink(world: World, front: Front, problem: Problem, end: int) -> None:
    nodes, cursor = world.nodes, front.cursor[0]
    for row in range(cursor.rows):  # tracks that give up their detection pass over the frame
        head = front.heads[problem.head_of[row]]
        j, k = nodes[head.node].next, _beyond(world, head, end)
        if 0 <= j < end and j != chosen_node(problem, row):
            nodes[j].prev = nodes[j].next = -1
            nodes[head.node].next = k
            if k >= 0:
                nodes[k].prev = head.node
    for row in range(cursor.rows):
        i, j = front.heads[problem.head_of[row]].node, chosen_node(problem, row)
        k = wide(nodes[i].next)
        if j >= 0 and j != k:
            if nodes[j].next >= 0:
                nodes[nodes[j].next].prev = -1
                remember(world, front, wide(nodes[j].next))
            nodes[i].next, nodes[j].prev, nodes[j].next, nodes[k].prev = j, i, k, j
        if k >= end:
            remember(world, front, k)
