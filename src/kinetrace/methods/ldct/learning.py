"""The latent structural SVM (section 7), trained by block-coordinate Frank-Wolfe (Algorithm 1, App. A).

The tracker divides and then conquers, so each step has a hinge loss of its own, and they are learned in that order.
In one joint Φ, a simple link's distances would enter once as affinity and once as cost, and cancel.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.ldct.examples import Example
from kinetrace.methods.ldct.inference import (
    DIVIDE,
    SIMPLE,
    Problem,
    affinity_features,
    conquer,
    divide,
    open_pairs,
)

REGULARISATION, PASSES = 0.003, 6
MISSED_LINK = 2.0  # the Hamming loss: a track and a detection
WRONG_LINK = 0.2  # less, since the next frame can undo a wrong link, and a missed one has started a new identity
_BOND = 1e6  # outweighs any affinity or gain

Oracle = Callable[[int, Floats], tuple[Floats, float]]  # example and weights to ψ and Δ of the worst violation


class Pass(NamedTuple):
    """The weights after a pass over the examples."""

    weights: Floats
    dual: float  # a lower bound on Eq. 12, while the latent choices stand still


def learn(
    examples: Sequence[Example],
    start: Floats,
    free: Flags,
    features: str,
    regularisation: float,
    passes: int,
    rng: Generator,
) -> Floats:
    """Learn to divide, and then to conquer the zones that the tracker will make. Weights not ``free`` stay 0."""

    def minimised(oracle: Oracle, first: Floats, moving: Flags) -> Floats:
        def restricted(k: int, weights: Floats) -> tuple[Floats, float]:
            psi, loss = oracle(k, weights)
            return psi * moving, loss

        *_, last = frank_wolfe(restricted, len(examples), first, regularisation, passes, rng)
        return last.weights

    theta = minimised(lambda k, theta: worst_zones(examples[k], theta), start[DIVIDE], free[DIVIDE])
    problems = [example.problem for example in examples]
    cells = [open_pairs(each, divide(each, affinity_features(each) @ theta), features) for each in problems]
    return with_affinity(minimised(lambda k, weights: worst_links(examples[k], *cells[k], weights), start, free), theta)


def worst_zones(example: Example, theta: Floats) -> tuple[Floats, float]:
    """ψ and Δ of the zones that maximise Eq. 13, with Eq. 6 as Φ: true pairs should share a zone, wrong ones not."""
    problem = example.problem
    features, wanted = affinity_features(problem), rewards(example)
    affinity = features @ theta
    completed = _together(problem, affinity + _BOND * wanted)  # line 4
    return _violation(features, wanted, completed, _together(problem, affinity - wanted))


def worst_links(example: Example, pairs: Ints, terms: Floats, weights: Floats) -> tuple[Floats, float]:
    """ψ and Δ of the links that maximise Eq. 13 among the open pairs. Pairs neither true nor wrong are latent."""
    problem, gains, wanted = example.problem, terms @ weights, rewards(example)[pairs]
    completed = _linked(problem, pairs, gains + _BOND * wanted)
    return _violation(terms, wanted, completed, _linked(problem, pairs, gains - wanted))  # Eq. 14


def rewards(example: Example) -> Floats:
    """What choosing each pair takes off the loss."""
    return MISSED_LINK * example.true - WRONG_LINK * example.wrong


def with_affinity(weights: Floats, theta: Floats) -> Floats:
    """The weights that conquer as these do and divide as θ does.

    Eq. 9 shares the simple zones' two weights with θ. But zones do not depend on the affinity's scale, so the
    weights that are left can always give the same ones.
    """
    slopes, at_zero = theta[2:4] - theta[:2], theta[2:4].sum()
    scale = weights[SIMPLE].sum() / (at_zero - slopes.sum())
    shared = weights.copy()
    shared[DIVIDE[2:]] = *(weights[SIMPLE] + scale * slopes), scale * theta[4]
    return shared


def widened(weights: Floats, factor: float) -> Floats:
    """The same weights with zones that reach farther. Occluded tracks open them from as far as before."""
    theta = weights[DIVIDE]
    theta[:2], theta[4] = theta[2:4] - (theta[2:4] - theta[:2]) / factor, theta[4] / factor
    return with_affinity(weights, theta)


def frank_wolfe(
    oracle: Oracle, count: int, start: Floats, regularisation: float, passes: int, rng: Generator
) -> Iterator[Pass]:
    """Minimise λ/2 |w - start|² plus the mean hinge loss (Eq. 12) over w ≥ 0. Each pass yields a mean of the iterates.

    With w = start + v this is the paper's problem in v, with start·ψ taken off each loss. The bound's multipliers have
    a closed form, which is to clip w. Without it a cost could learn to reward distance or absence.
    """
    blocks, losses = np.zeros((count, len(start))), np.zeros(count)
    change, mean, steps = np.zeros(len(start)), start.copy(), 0
    weights = start
    for _ in range(passes):
        for k in rng.permutation(count):
            psi, loss = oracle(k, weights)
            corner, corner_loss = psi / (regularisation * count), (loss - start @ psi) / count  # line 7
            away = blocks[k] - corner
            gap = regularisation * away @ (weights - start) - losses[k] + corner_loss
            curvature = regularisation * away @ away
            step = min(max(gap / curvature, 0.0), 1.0) if curvature > 0 else float(gap > 0)  # line 8
            blocks[k] -= step * away  # lines 9 and 10
            change -= step * away
            losses[k] += step * (corner_loss - losses[k])
            weights = np.maximum(start + change, 0)
            steps += 1
            mean = mean + 2 / (steps + 1) * (weights - mean)
        moved = weights - start
        yield Pass(mean, losses.sum() + regularisation * moved @ (moved / 2 - change))


def _violation(features: Floats, wanted: Floats, truth: Flags, answer: Flags) -> tuple[Floats, float]:
    difference = 1.0 * truth - answer
    return difference @ features, float(difference @ wanted)


def _together(problem: Problem, affinity: Floats) -> Flags:
    """The pairs whose affinity counts: those within a zone, and those by which an occluded track opens one."""
    zones = divide(problem, affinity)
    within = zones.of_track[problem.tracks] == zones.of_detection[problem.detections]
    return np.where(problem.visible[problem.tracks], within, affinity > 0)


def _linked(problem: Problem, pairs: Ints, gains: Floats) -> Flags:
    return conquer(problem, pairs, gains)[problem.detections[pairs]] == problem.tracks[pairs]
