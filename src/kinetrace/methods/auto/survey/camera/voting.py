"""How well a motion of the whole frame takes known places, the voters, to its detections.

A voter's score is the log likelihood ratio of the distance to its nearest detection: a mixture of sixteen widths and
a share that has no partner, against points scattered by chance. Lengths are in spacings between detections.
"""

from math import log
from typing import Any

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.motion.filter import Record, Records
from kinetrace.motion.lanes import WIDTH, Lanes, larger, load, on_axis, store, sum_axes, sum_regimes
from kinetrace.solvers.grid import Grid, search

VOTERS = 48
WIDTHS = 0.4 * 0.65 ** np.arange(WIDTH)
_MOST_EXAMINED = 64
# A motion is (turn, shift, rise): about the voters' centre, (p, depth) goes to (p + turn p + shift, depth + rise).
Motion = Any
VOTER = np.dtype([("at", "c16"), ("depth", "f8"), ("kind", "i8")])


@subroutine
def _total(lanes: Lanes) -> float:
    return on_axis(sum_axes(sum_regimes(lanes)), 0)


@subroutine
def moved(state: Record, voter: Record, motion: Motion) -> tuple[complex, float]:
    """Where a motion takes a voter."""
    turn, shift, rise = motion
    return voter.at + turn * (voter.at - state.centre) + shift, voter.depth + turn.real * (
        voter.depth - state.middle
    ) + rise


@subroutine
def depth_of(state: Record, node: Record) -> float:
    """A box has none."""
    return node.z[2] if state.axes == 3 else 0.0


@subroutine
def around(grid: Grid, at: complex, radius: float) -> int:
    """How many detections lie in a square."""
    return search(grid, at.real - radius, at.real + radius, at.imag - radius, at.imag + radius)


@subroutine
def _partner(state: Record, nodes: Records, grid: Grid, voter: Record, motion: Motion) -> tuple[int, Lanes]:
    """A moved voter's nearest detection, or -1, and each width's share of the likelihood ratio."""
    (at, depth), best, nearest = moved(state, voter, motion), -1, (0.9 * state.spacing) ** 2
    for n in range(min(around(grid, at, 0.9 * state.spacing), _MOST_EXAMINED)):
        node = nodes[grid.points[n].found]
        squared = (node.z[0] - at.real) ** 2 + (node.z[1] - at.imag) ** 2 + (depth_of(state, node) - depth) ** 2
        if squared < nearest and (node.kind == voter.kind or voter.kind < 0):
            best, nearest = grid.points[n].found, squared
    precision, height = load(state.ladder)
    near = 1.0 / (1.0 + precision * min(nearest / state.spacing**2 / 16, 1.0))  # to the eighth, nearly a Gaussian
    near = larger(near, 1e-4)
    near = near * near
    near = near * near
    return best, load(state.matched)[0] * height * (near * near) * ((best >= 0) / state.votes)


@subroutine
def score(state: Record, nodes: Records, grid: Grid, motion: Motion, rival: float, skipped: tuple[int, int]) -> float:
    """The voters' total, without those that proposed the motion. It gives up early on one that falls behind a rival."""
    total, pace = 0.0, 0.3 * max(rival, 0.0) / state.count
    for k in range(state.count):
        if k != skipped[0] and k != skipped[1]:
            total += log(state.alone / state.votes + _total(_partner(state, nodes, grid, state.voters[k], motion)[1]))
            if rival > -np.inf and total < pace * k - 5:
                return -np.inf
    return total


@subroutine
def refine(state: Record, nodes: Records, grid: Grid, motion: Motion, turning: bool) -> tuple[Motion, float, float]:
    """One round of reweighted least squares: the better motion, and the precisions of its shift and its turn."""
    weight, lever, rise = 1e-9, 0.0, 0.0
    place = miss = twist = 0j
    for k in range(state.count):
        voter = state.voters[k]
        j, shares = _partner(state, nodes, grid, voter, motion)
        if j >= 0:
            w = _total(shares * load(state.ladder)[0]) / (state.alone / state.votes + _total(shares))
            (at, depth), p = moved(state, voter, motion), voter.at - state.centre
            error = complex(nodes[j].z[0], nodes[j].z[1]) - at
            weight, place, lever = weight + w, place + w * p, lever + w * (p.real**2 + p.imag**2)
            miss, twist = miss + w * error, twist + w * error * p.conjugate()
            rise += w * (depth_of(state, nodes[j]) - depth)
    place, miss = place * (1 / weight), miss * (1 / weight)
    lever = max(lever - weight * abs(place) ** 2, 0.0) + state.spacing**2
    turn = (twist - weight * miss * place.conjugate()) * (turning / lever)
    better = motion[0] + turn, motion[1] + miss - turn * place, motion[2] + rise / weight
    return better, weight, lever / state.radius**2


@subroutine
def learn_widths(state: Record, nodes: Records, grid: Grid, motion: Motion, memory: float) -> None:
    """A step of online expectation maximisation. No width is ever ruled out."""
    counts, alone = load(state.matched)[0] * memory + 0.003, state.alone * memory + 0.02 * state.count
    for k in range(state.count):
        shares = _partner(state, nodes, grid, state.voters[k], motion)[1]
        whole = state.alone / state.votes + _total(shares)
        counts, alone = counts + shares / whole, alone + state.alone / state.votes / whole
    store(state.matched, (counts,))
    state.alone, state.votes = alone, alone + _total(counts)
