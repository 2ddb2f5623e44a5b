"""Gating: which links are examined.

A link's log likelihood ratio (llr) is the evidence of its first step, less that of a death and a birth there. Each end
of an existing link has a threshold of half its support. A candidate is examined only if its llr comes near the sum of
its ends' thresholds, so the sweep does no work where the scene is not ambiguous.
"""

from math import exp, log

import numpy as np

from kinetrace.data.compiled import subroutine, wide
from kinetrace.methods.auto.link.evidence import allowed, birth, death, gain_of, law_between
from kinetrace.methods.auto.link.records import OPTIONS, Front, Graph
from kinetrace.methods.auto.nodes import LONGEST, OPEN
from kinetrace.motion.filter import Record, density, foresee, gap_between, window
from kinetrace.solvers.grid import Grid, index, place, search

_LEAST_LLR = -2.5  # of any candidate
_MOST_EXAMINED = 512  # for one head, so that a heap of detections in one place stays cheap


@subroutine
def threshold(scoring: Record, support: float) -> float:
    """What a candidate must offer to one end of a link."""
    return support / 2 if support >= 0 else scoring.slack - 0.5


@subroutine
def head_threshold(graph: Graph, head: Record) -> float:
    """:func:`threshold` for a head."""
    last = graph.nodes[head.node]
    support = (
        graph.nodes[last.next].support if last.next >= 0 else min(0.0, head.evidence + death(graph.scoring[0], last))
    )
    return threshold(graph.scoring[0], support)


@subroutine
def movable(graph: Graph, front: Front, i: int, j: int) -> bool:
    """Whether the link from node i to node j, either of which may be absent, is this sweep's to change."""
    cursor = front.cursor[0]
    return (i < 0 or i >= cursor.first) and j < cursor.stop and (j < 0 or not graph.nodes[j].locked)


@subroutine
def _least_density(scoring: Record, last: Record, gap: int, asked: float) -> float:
    """The density under which no detection can make a llr of ``asked``."""
    llr = max(asked, _LEAST_LLR) + scoring.birth[OPEN, LONGEST] + death(scoring, last) - scoring.allowance
    return exp((llr - scoring.offset - scoring.gap[last.zone, gap]) / scoring.likelihood_weight)


@subroutine
def _gate(graph: Graph, forecast: Record, last: Record, gap: int, asked: float) -> tuple[float, float, float, float]:
    """Bounds on the first two axes, outside which no detection can make an llr of ``asked``."""
    scoring = graph.scoring[0]
    left, right, top, bottom = window(forecast, graph.laws[0], last, _least_density(scoring, last, gap, asked))
    dx, dy = gap * last.flow[0], gap * last.flow[1]
    bend = (abs(dx) + abs(dy)) * min(gap * scoring.shear, 1.0)  # the flow at the other end is not known yet
    return left + dx - bend, right + dx + bend, top + dy - bend, bottom + dy + bend


@subroutine
def _consider(graph: Graph, head: Record, forecast: Record, j: int, asked: float, first_place: int) -> None:
    """Keep node j among the head's best few options from ``first_place`` on, if its llr is good enough."""
    scoring, last, seen = graph.scoring[0], graph.nodes[head.node], graph.nodes[j]
    gain = gain_of(scoring, log(density(forecast, graph.laws[0], last, seen)), last, seen) + scoring.allowance
    surplus = (
        gain - birth(scoring, seen) - death(scoring, last) - max(asked + threshold(scoring, seen.support), _LEAST_LLR)
    )
    if not surplus > 0:
        return
    place = head.options
    if place == first_place + OPTIONS:
        place = first_place
        for other in range(first_place, head.options):
            if head.surplus[other] < head.surplus[place]:
                place = other
        if head.surplus[place] >= surplus:
            return
    head.option[place], head.surplus[place], head.options = j, surplus, max(head.options, place + 1)


@subroutine
def forecast_heads(graph: Graph, front: Front, grid: Grid, begin: int, end: int) -> None:
    """Forecast every head to the frame of nodes ``begin`` to ``end``, and put those nodes on the grid."""
    nodes = graph.nodes
    for j in range(begin, end):
        place(grid, j - begin, nodes[j].z[0], nodes[j].z[1], j)
    index(grid, end - begin)
    for slot in range(front.cursor[0].heads):
        head = front.heads[slot]
        last = nodes[head.node]
        foresee(head.state.motion, law_between(graph.laws, last, nodes[begin]), last, nodes[begin], head.forecast)


@subroutine
def find_in_frame(graph: Graph, front: Front, grid: Grid, begin: int) -> None:
    """List each head's options in the frame that it was forecast to, which starts at node ``begin``."""
    nodes, scoring = graph.nodes, graph.scoring[0]
    for slot in range(front.cursor[0].heads):
        head = front.heads[slot]
        last = nodes[head.node]
        gap, head.options, head.row = gap_between(last, nodes[begin]), 0, -1
        if gap > scoring.reach or not movable(graph, front, head.node, wide(last.next)):
            continue
        asked = head_threshold(graph, head) - scoring.slack
        left, right, top, bottom = _gate(graph, head.forecast, last, gap, asked)
        for n in range(min(search(grid, left, right, top, bottom), _MOST_EXAMINED)):
            j = wide(grid.points[n].found)
            if j != last.next and movable(graph, front, wide(nodes[j].prev), j) and allowed(scoring, last, nodes[j]):
                _consider(graph, head, head.forecast, j, asked, wide(0))


@subroutine
def remember(graph: Graph, front: Front, j: int) -> None:
    """List a node of a later frame as one that heads may link to."""
    cursor = front.cursor[0]
    if j < cursor.stop and not graph.nodes[j].listed:
        graph.nodes[j].listed, front.later[cursor.later] = True, j
        cursor.later += 1


@subroutine
def index_later(graph: Graph, front: Front, grid: Grid, end: int) -> None:
    """Bring the list of later tails up to date, and put it on the grid."""
    nodes, cursor, horizon = graph.nodes, front.cursor[0], graph.nodes[end - 1].tick + graph.scoring[0].reach
    cursor.scanned = max(cursor.scanned, end)
    while cursor.scanned < cursor.stop and nodes[cursor.scanned].tick < horizon:
        if nodes[cursor.scanned].prev < 0 and nodes[cursor.scanned].rest > 0:
            remember(graph, front, cursor.scanned)
        cursor.scanned += 1
    count = 0
    for n in range(cursor.later):
        j = front.later[n]
        if j >= end:
            front.later[count] = j
            place(grid, count, nodes[j].z[0], nodes[j].z[1], j)
            count += 1
    cursor.later = count
    index(grid, count)


@subroutine
def find_later(graph: Graph, front: Front, grid: Grid, head: Record, tick: int) -> None:
    """Add a head's options among the tails that start after ``tick``."""
    nodes, scoring, last, forecast = graph.nodes, graph.scoring[0], graph.nodes[head.node], front.scratch[0].forecast
    asked, first_place = head_threshold(graph, head) - scoring.slack, head.options
    left, right, top, bottom = np.inf, -np.inf, np.inf, -np.inf
    gap = tick - last.tick + 1
    while gap <= scoring.reach:
        foresee(head.state.motion, graph.laws[gap], last, last, forecast)
        bounds = _gate(graph, forecast, last, gap, asked)
        if bounds[0] > bounds[1]:
            break
        left, right, top, bottom = (
            min(left, bounds[0]),
            max(right, bounds[1]),
            min(top, bounds[2]),
            max(bottom, bounds[3]),
        )
        gap = min(2 * gap, scoring.reach) if gap < scoring.reach else gap + 1
    for n in range(min(search(grid, left, right, top, bottom), _MOST_EXAMINED)):
        j = wide(grid.points[n].found)
        seen = nodes[j]
        near = seen.tick - last.tick < gap and j != last.next
        if near and movable(graph, front, wide(seen.prev), j) and allowed(scoring, last, seen):
            foresee(head.state.motion, graph.laws[gap_between(last, seen)], last, seen, forecast)
            _consider(graph, head, forecast, j, asked, first_place)
