"""The first move at a frame: cut the tracks that are in doubt, and solve which head goes on with which tail."""

import numpy as np

from kinetrace.data.compiled import subroutine, wide
from kinetrace.methods.auto.link.association import add_column, add_edge, add_row, associate, chosen_node, clear
from kinetrace.methods.auto.link.candidates import find_later, index_later, movable, remember
from kinetrace.methods.auto.link.evidence import birth, constrained, death, follow, gain_of, softplus, start, step
from kinetrace.methods.auto.link.records import Association, Front, Graph
from kinetrace.methods.auto.nodes import SAFE_LLR
from kinetrace.motion.filter import Record


@subroutine
def _joined(graph: Graph, front: Front, head: Record, j: int, surplus: float) -> float:
    """What following a head by the tail at node j adds to the value of the head alone."""
    scoring, last, seen, state = graph.scoring[0], graph.nodes[head.node], graph.nodes[j], front.scratch[0].state
    gain = gain_of(scoring, step(graph, head.state, head.node, j, state), last, seen)
    rest = follow(graph, front, state, j, wide(seen.next), scoring.lookahead - 1, -surplus - scoring.slack / 2)
    whole = softplus(head.evidence + gain + rest) - softplus(head.evidence + death(scoring, last))
    return whole + constrained(graph, head.mark, wide(seen.mark_after)) if rest > -np.inf else rest


@subroutine
def _alone(graph: Graph, front: Front, j: int) -> float:
    """The value of the tail at node j as a track of its own."""
    scoring, seen = graph.scoring[0], graph.nodes[j]
    start(graph, j, front.scratch[0].state)
    rest = follow(graph, front, front.scratch[0].state, j, wide(seen.next), scoring.lookahead - 1, -np.inf)
    return softplus(birth(scoring, seen) + rest)


@subroutine
def _fill_row(graph: Graph, front: Front, association: Association, row: int) -> None:
    head = front.heads[association.head_of[row]]
    association.starts[row + 1] = association.starts[row]
    for n in range(-1, head.options):  # the head's own tail first, so that it wins a tie
        j = wide(head.option[n] if n >= 0 else graph.nodes[head.node].next)
        gain = _joined(graph, front, head, j, head.surplus[n] if n >= 0 else np.inf) if j >= 0 else -np.inf
        if gain > -np.inf:
            if graph.nodes[j].column < 0:
                add_column(graph, front, association, j, _alone(graph, front, j))
            add_edge(association, row, wide(graph.nodes[j].column), gain)


@subroutine
def rejoin(graph: Graph, front: Front, association: Association, begin: int, end: int, thorough: bool) -> None:
    """Solve the joins across the cut before node ``begin``. With ``thorough``, loose heads in gaps take part too."""
    nodes, cursor = graph.nodes, front.cursor[0]
    index_later(graph, front, association.grid, end)
    for slot in range(cursor.heads):
        head = front.heads[slot]
        j = wide(nodes[head.node].next)
        loose = nodes[j].support < SAFE_LLR and (thorough or j < end) if j >= 0 else thorough and head.evidence > 0
        if (head.options or loose) and movable(graph, front, head.node, j):
            add_row(front, association, slot)
    row = association.starts[0] = 0
    while row < cursor.rows:  # a contested tail brings in its head, so the rows grow
        head = front.heads[association.head_of[row]]
        in_frame = head.options
        if head.evidence > 0 and cursor.later:
            find_later(graph, front, association.grid, head, nodes[begin].tick)
        _fill_row(graph, front, association, row)
        head.options, row = in_frame, row + 1
    associate(graph, front, association)
    _relink(graph, front, association, end)
    clear(graph, front, association)


@subroutine
def _relink(graph: Graph, front: Front, association: Association, end: int) -> None:
    nodes, cursor = graph.nodes, front.cursor[0]
    for row in range(cursor.rows):
        head = front.heads[association.head_of[row]]
        old = wide(nodes[head.node].next)
        if old >= 0 and old != chosen_node(association, row):
            nodes[old].prev, nodes[old].support = -1, min(0.0, nodes[old].rest)
            if old < end:  # it may still be assigned back
                head.option[head.options], head.options = old, head.options + 1
    for row in range(cursor.rows):
        i, j = front.heads[association.head_of[row]].node, chosen_node(association, row)
        nodes[i].next = j
        if j >= 0:
            gain = association.gains[association.matching.edge[row]]
            if nodes[j].prev != i:
                nodes[j].prev, nodes[j].support = i, gain if gain > 1 else -1.0
            if gain < nodes[j].margin:
                nodes[j].margin, nodes[j].rival = gain, -1
            if j >= end:
                remember(graph, front, j)
