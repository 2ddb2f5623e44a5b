"""Which links are worth examining.

A link's bond is the evidence of its first step, less that of ending one track and starting another there. Each end of
an existing link has a price of half its hold. A candidate is examined only if its bond comes near the sum of its ends'
prices, so the sweep does no work where the scene is not ambiguous.
"""

from math import exp, log

import numpy as np

from kinetrace.data.compiled import subroutine, wide
from kinetrace.methods.auto.evidence import allowed, ending, gain_of, opening
from kinetrace.methods.auto.records import LONGEST, OPEN, OPTIONS, Front, World
from kinetrace.motion.filter import Record, density, predict, window
from kinetrace.solvers.grid import Grid, index, place, search

_MOST_EXAMINED = 512  # for one head, so that a heap of detections in one place stays cheap


@subroutine
def price(rules: Record, hold: float) -> float:
    """What a candidate must offer to one end of a link."""
    return hold / 2 if hold >= 0 else rules.weak_price


@subroutine
def head_price(world: World, head: Record) -> float:
    """:func:`price` for a head."""
    last = world.nodes[head.node]
    hold = world.nodes[last.next].hold if last.next >= 0 else min(0.0, head.evidence + ending(world.rules[0], last))
    return price(world.rules[0], hold)


@subroutine
def movable(world: World, front: Front, i: int, j: int) -> bool:
    """Whether the link from node i to node j, either of which may be absent, is this sweep's to change."""
    cursor = front.cursor[0]
    return (i < 0 or i >= cursor.first) and j < cursor.stop and (j < 0 or not world.nodes[j].locked)


@subroutine
def _least_density(rules: Record, last: Record, gap: int, asked: float) -> float:
    """The density under which no detection can make a bond of ``asked``."""
    bond = max(asked, rules.least_bond) + rules.birth[OPEN, LONGEST] + ending(rules, last) - rules.allowance
    return exp((bond - rules.offset - rules.gap[last.zone, gap]) / rules.temper)


@subroutine
def _consider(world: World, head: Record, forecast: Record, j: int, asked: float, first_place: int) -> None:
    """Keep node j among the head's best few options from ``first_place`` on, if its bond is good enough."""
    rules, last, seen = world.rules[0], world.nodes[head.node], world.nodes[j]
    gain = gain_of(rules, log(density(forecast, world.laws[0], last, seen)), last, seen) + rules.allowance
    promise = gain - opening(rules, seen) - ending(rules, last) - max(asked + price(rules, seen.hold), rules.least_bond)
    if not promise > 0:
        return
    place = head.options
    if place == first_place + OPTIONS:
        place = first_place
        for other in range(first_place, head.options):
            if head.promise[other] < head.promise[place]:
                place = other
        if head.promise[place] >= promise:
            return
    head.option[place], head.promise[place], head.options = j, promise, max(head.options, place + 1)


@subroutine
def find_in_frame(world: World, front: Front, grid: Grid, begin: int, end: int, searching: bool) -> None:
    """Forecast every head to the frame of nodes ``begin`` to ``end``, and list its options there."""
    nodes, rules, now = world.nodes, world.rules[0], world.nodes[begin]
    for j in range(begin, end):
        place(grid, j - begin, nodes[j].z[0], nodes[j].z[1], j)
    index(grid, end - begin)
    for slot in range(front.cursor[0].heads):
        head = front.heads[slot]
        last = nodes[head.node]
        gap, head.options, head.row = now.tick - last.tick, 0, -1
        predict(head.state.motion, world.laws[min(gap, len(world.laws) - 1)], last, now, head.forecast)
        if not searching or gap > rules.reach or not movable(world, front, head.node, wide(last.next)):
            continue
        asked = head_price(world, head) - rules.slack
        left, right, top, bottom = window(head.forecast, world.laws[0], last, _least_density(rules, last, gap, asked))
        for n in range(min(search(grid, left, right, top, bottom), _MOST_EXAMINED)):
            j = wide(grid.points[n].found)
            if j != last.next and movable(world, front, wide(nodes[j].prev), j) and allowed(rules, last, nodes[j]):
                _consider(world, head, head.forecast, j, asked, wide(0))


@subroutine
def remember(world: World, front: Front, j: int) -> None:
    """List a node of a later frame as one that heads may link to."""
    cursor = front.cursor[0]
    if j < cursor.stop and not world.nodes[j].listed:
        world.nodes[j].listed, front.later[cursor.later] = True, j
        cursor.later += 1


@subroutine
def index_later(world: World, front: Front, grid: Grid, end: int) -> None:
    """Bring the list of later tails up to date, and put it on the grid."""
    nodes, cursor, horizon = world.nodes, front.cursor[0], world.nodes[end - 1].tick + world.rules[0].reach
    cursor.scanned = max(cursor.scanned, end)
    while cursor.scanned < cursor.stop and nodes[cursor.scanned].tick < horizon:
        if nodes[cursor.scanned].prev < 0 and nodes[cursor.scanned].rest > 0:
            remember(world, front, cursor.scanned)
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
def find_later(world: World, front: Front, grid: Grid, head: Record, tick: int) -> None:
    """Add a head's options among the tails that start after ``tick``."""
    nodes, rules, last, forecast = world.nodes, world.rules[0], world.nodes[head.node], front.scratch[0].motion
    asked, first_place = head_price(world, head) - rules.slack, head.options
    left, right, top, bottom = np.inf, -np.inf, np.inf, -np.inf
    gap = tick - last.tick + 1
    while gap <= rules.reach:
        predict(head.state.motion, world.laws[gap], last, last, forecast)
        bounds = window(forecast, world.laws[0], last, _least_density(rules, last, gap, asked))
        if bounds[0] > bounds[1]:
            break
        left, right, top, bottom = (
            min(left, bounds[0]),
            max(right, bounds[1]),
            min(top, bounds[2]),
            max(bottom, bounds[3]),
        )
        gap = min(2 * gap, rules.reach) if gap < rules.reach else gap + 1
    for n in range(min(search(grid, left, right, top, bottom), _MOST_EXAMINED)):
        j = wide(grid.points[n].found)
        seen = nodes[j]
        near = seen.tick - last.tick < gap and j != last.next
        if near and movable(world, front, wide(seen.prev), j) and allowed(rules, last, seen):
            predict(head.state.motion, world.laws[seen.tick - last.tick], last, seen, forecast)
            _consider(world, head, forecast, j, asked, first_place)
