"""The first move at a frame: cut the tracks that are in doubt, and solve which head goes on with which tail."""

import numpy as np

from kinetrace.data.compiled import subroutine, wide
from kinetrace.methods.auto.candidates import find_later, index_later, movable, remember
from kinetrace.methods.auto.evidence import decreed, ending, follow, gain_of, opening, start, step, value
from kinetrace.methods.auto.problem import add_column, add_edge, add_row, chosen_node, clear, settle
from kinetrace.methods.auto.records import Front, Problem, World
from kinetrace.motion.filter import Record


@subroutine
def _joined(world: World, front: Front, head: Record, j: int, promise: float) -> float:
    """What following a head by the tail at node j adds to the value of the head alone."""
    rules, last, seen, state = world.rules[0], world.nodes[head.node], world.nodes[j], front.scratch[0]
    gain = gain_of(rules, step(world, head.state, head.node, j, state), last, seen)
    rest = follow(world, front, state, j, wide(seen.next), rules.look - 1, -promise - rules.slack / 2)
    whole = value(head.evidence + gain + rest) - value(head.evidence + ending(rules, last))
    return whole + decreed(world, head.mark, wide(seen.mark_after)) if rest > -np.inf else rest


@subroutine
def _alone(world: World, front: Front, j: int) -> float:
    """The value of the tail at node j as a track of its own."""
    rules, seen = world.rules[0], world.nodes[j]
    start(world, j, front.scratch[0])
    rest = follow(world, front, front.scratch[0], j, wide(seen.next), rules.look - 1, -np.inf)
    return value(opening(rules, seen) + rest)


@subroutine
def _fill_row(world: World, front: Front, problem: Problem, row: int) -> None:
    head = front.heads[problem.head_of[row]]
    problem.starts[row + 1] = problem.starts[row]
    for n in range(-1, head.options):  # the head's own tail first, so that it wins a tie
        j = wide(head.option[n] if n >= 0 else world.nodes[head.node].next)
        gain = _joined(world, front, head, j, head.promise[n] if n >= 0 else np.inf) if j >= 0 else -np.inf
        if gain > -np.inf:
            if world.nodes[j].column < 0:
                add_column(world, front, problem, j, _alone(world, front, j))
            add_edge(problem, row, wide(world.nodes[j].column), gain)


@subroutine
def rejoin(world: World, front: Front, problem: Problem, begin: int, end: int, thorough: bool) -> None:
    """Solve the joins across the cut before node ``begin``. With ``thorough``, loose heads in gaps take part too."""
    nodes, rules, cursor = world.nodes, world.rules[0], front.cursor[0]
    index_later(world, front, problem.grid, end)
    for slot in range(cursor.heads):
        head = front.heads[slot]
        j = wide(nodes[head.node].next)
        loose = nodes[j].hold < rules.firm and (thorough or j < end) if j >= 0 else thorough and head.evidence > 0
        if (head.options or loose) and movable(world, front, head.node, j):
            add_row(front, problem, slot)
    row = problem.starts[0] = 0
    while row < cursor.rows:  # a contested tail brings in its head, so the rows grow
        head = front.heads[problem.head_of[row]]
        in_frame = head.options
        if head.evidence > 0 and cursor.later:
            find_later(world, front, problem.grid, head, nodes[begin].tick)
        _fill_row(world, front, problem, row)
        head.options, row = in_frame, row + 1
    settle(world, front, problem)
    _relink(world, front, problem, end)
    clear(world, front, problem)


@subroutine
def _relink(world: World, front: Front, problem: Problem, end: int) -> None:
    nodes, cursor = world.nodes, front.cursor[0]
    for row in range(cursor.rows):
        head = front.heads[problem.head_of[row]]
        old = wide(nodes[head.node].next)
        if old >= 0 and old != chosen_node(problem, row):
            nodes[old].prev, nodes[old].hold = -1, min(0.0, nodes[old].rest)
            if old < end:  # it may still be dealt back
                head.option[head.options], head.options = old, head.options + 1
    for row in range(cursor.rows):
        i, j = front.heads[problem.head_of[row]].node, chosen_node(problem, row)
        nodes[i].next = j
        if j >= 0:
            gain = problem.gains[problem.matching.edge[row]]
            if nodes[j].prev != i:
                nodes[j].prev, nodes[j].hold = i, gain if gain > 1 else -1.0
            if gain < nodes[j].margin:
                nodes[j].margin, nodes[j].rival = gain, -1
            if j >= end:
                remember(world, front, j)
