"""The second move at a frame: assign its detections again among the tracks that pass through it."""

import numpy as np

from kinetrace.data.compiled import subroutine, wide
from kinetrace.methods.auto.link.association import add_column, add_edge, add_row, associate, chosen_node, clear
from kinetrace.methods.auto.link.candidates import movable, remember
from kinetrace.methods.auto.link.evidence import allowed, birth, follow, gain_of, softplus, step
from kinetrace.methods.auto.link.records import Association, Front, Graph
from kinetrace.methods.auto.nodes import SAFE_LLR
from kinetrace.motion.filter import Record


@subroutine
def _beyond(graph: Graph, head: Record, end: int) -> int:
    """The first node of a head's track after this frame, or -1."""
    j = graph.nodes[head.node].next
    return wide(graph.nodes[j].next if 0 <= j < end else j)


@subroutine
def _spare(graph: Graph, front: Front, j: int) -> bool:
    """Whether node j's track can do without it."""
    node = graph.nodes[j]
    i, k = wide(node.prev), wide(node.next)
    if node.group >= 0 or not (movable(graph, front, i, j) and movable(graph, front, j, k)):
        return False
    return i < 0 or k < 0 or allowed(graph.scoring[0], graph.nodes[i], graph.nodes[k])


@subroutine
def _unmatched(graph: Graph, j: int) -> float:
    """What a chain loses with its first node j, by the last tally. Other nodes have a row to bid for them."""
    scoring, node = graph.scoring[0], graph.nodes[j]
    if node.prev >= 0:
        return 0.0
    whole, after = softplus(node.rest - node.gain + birth(scoring, node)), graph.nodes[max(node.next, j)]
    return whole - softplus(after.rest - after.gain + birth(scoring, after)) if node.next >= 0 else whole


@subroutine
def _stub_end(graph: Graph, front: Front, j: int, k: int) -> int:
    """The last node of a short, sure chain from node j that fits wholly before node k; else j.

    Covered boxes have no look, so a track that is joined by its looks passes over them. Moved one node at a time,
    such a chain would lose more than the track gains. Without looks, taking such chains in does more harm than good.
    """
    nodes, scoring, last = graph.nodes, graph.scoring[0], j
    if not scoring.allowance or nodes[j].prev >= 0 or nodes[j].next < 0 or nodes[nodes[j].next].gain < SAFE_LLR:
        return j
    for _ in range(scoring.lookahead // 2):
        after = wide(nodes[last].next)
        if after < 0:
            return last if allowed(scoring, nodes[last], nodes[k]) else j
        if nodes[after].tick >= nodes[k].tick or nodes[after].group >= 0 or not movable(graph, front, last, after):
            break
        last = after
    return j


@subroutine
def _fill_row(graph: Graph, front: Front, association: Association, row: int, end: int) -> None:
    nodes, scoring, head = graph.nodes, graph.scoring[0], front.heads[association.head_of[row]]
    state = front.scratch[0].state
    own, k, look = wide(nodes[head.node].next), _beyond(graph, head, end), (scoring.lookahead + 1) // 2
    association.starts[row + 1], without, least = association.starts[row], np.nan, -scoring.slack
    if own == k and scoring.allowance:  # a detection in the gap may lack only the look of the one that ends it
        least += min(0.0, nodes[k].gain - scoring.allowance)
    for n in range(-1, head.options if k >= 0 else 0):
        j = wide(head.option[n]) if n >= 0 else own
        if n >= 0 and (j == own or not _spare(graph, front, j) or not allowed(scoring, nodes[j], nodes[k])):
            continue
        if not 0 <= j < end:
            continue
        gain = gain_of(scoring, step(graph, head.state, head.node, j, state), nodes[head.node], nodes[j])
        if n < 0:
            least = gain - scoring.slack
        elif gain < least:
            continue
        if np.isnan(without):
            without = softplus(head.evidence + follow(graph, front, head.state, head.node, k, look, -np.inf))
        if nodes[j].column < 0:
            add_column(graph, front, association, j, _unmatched(graph, j))
        node, last = j, _stub_end(graph, front, j, k)
        whole = softplus(nodes[j].rest - nodes[j].gain + birth(scoring, nodes[j]))
        lost = 0.0 if last == j else whole - _unmatched(graph, j)
        while node != last:
            after = wide(nodes[node].next)
            gain += gain_of(scoring, step(graph, state, node, after, state), nodes[node], nodes[after])
            node = after
        gain += follow(graph, front, state, last, k, look, -np.inf)
        add_edge(association, row, wide(nodes[j].column), softplus(head.evidence + gain) - without - lost)


@subroutine
def reassign(graph: Graph, front: Front, association: Association, end: int) -> None:
    """Let each track in doubt take another detection of the frame that ends before node ``end``, or none."""
    nodes, cursor = graph.nodes, front.cursor[0]
    for slot in range(cursor.heads):
        head = front.heads[slot]
        j, k = wide(nodes[head.node].next), _beyond(graph, head, end)
        if k < 0 or not (head.options or (j < end and nodes[j].support < SAFE_LLR)):
            continue
        free = _spare(graph, front, j) if j < end else movable(graph, front, head.node, k)
        if free and head.evidence + nodes[k].rest > 0:
            add_row(front, association, slot)
    row = association.starts[0] = 0
    while row < cursor.rows:
        _fill_row(graph, front, association, row, end)
        row += 1
    associate(graph, front, association)
    _relink(graph, front, association, end)
    clear(graph, front, association)


@subroutine
def _relink(graph: Graph, front: Front, association: Association, end: int) -> None:
    nodes, cursor = graph.nodes, front.cursor[0]
    for row in range(cursor.rows):  # tracks that give up their detection pass over the frame
        head = front.heads[association.head_of[row]]
        j, k = nodes[head.node].next, _beyond(graph, head, end)
        if 0 <= j < end and j != chosen_node(association, row):
            nodes[j].prev = nodes[j].next = -1
            nodes[head.node].next = k
            if k >= 0:
                nodes[k].prev = head.node
    for row in range(cursor.rows):
        i, j = front.heads[association.head_of[row]].node, chosen_node(association, row)
        k = wide(nodes[i].next)
        if j >= 0 and j != k:
            last = _stub_end(graph, front, j, k)
            if nodes[last].next >= 0:
                nodes[nodes[last].next].prev = -1
                remember(graph, front, wide(nodes[last].next))
            nodes[i].next, nodes[j].prev, nodes[last].next, nodes[k].prev = j, i, k, last
        if k >= end:
            remember(graph, front, k)
