"""The latent structural SVM (section 7), trained by block-coordinate Frank-Wolfe (Algorithm 1, App. A)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.ldct.examples import Example
from kinetrace.methods.ldct.inference import (
    DIVIDE,
    Problem,
    Zones,
    affinity_features,
    associate,
    conquer,
    divide,
    open_pairs,
)
from kinetrace.methods.ldct.weights import UNTRAINED, Weights, is_usable

REGULARISATION, PASSES = 0.03, 6
_MOST_EXAMPLES = 2000
_BOND = 1e6  # an affinity that no other can outweigh

Oracle = Callable[[int, Floats], tuple[Floats, float]]  # example and weights to ψ and Δ of the worst violation


class Pass(NamedTuple):
    """The weights after a pass over the examples."""

    weights: Floats
    dual: float  # a lower bound on Eq. 12, while the zones stand still


def best_weights(
    examples: Iterable[Example],
    features: str,
    regularisation: float,
    passes: int,
    rng: Generator,
    report: Callable[[str], None],
) -> Weights:
    """Train with the colour feature on the examples that have it, and without it on all."""
    sample = _sample(examples, rng)
    if not any(example.true.any() for example in sample):
        raise InputError(
            "No target is seen near itself in two frames, so there is nothing to learn. Give longer tracks."
        )
    sets = {
        "with_images": [example for example in sample if example.has_colour],
        "without_images": [_colourless(example) for example in sample],
    }
    trained = {}
    for name, chosen in sets.items():
        start, label = np.array(getattr(UNTRAINED, name)), name.replace("_", " ").capitalize()
        if not chosen:
            report(f"{label}: no examples, so these weights stay untrained.")
            continue
        candidates = list(train(chosen, start, features, regularisation, passes, rng))
        weights, least = min(candidates, key=lambda candidate: candidate[1])
        report(f"{label}: errors fell from {candidates[0][1]:.2%} to {least:.2%} on {len(chosen):,} frames.")
        trained[name] = tuple(weights.round(4).tolist())
    return replace(UNTRAINED, **trained)


def train(
    examples: Sequence[Example], start: Floats, features: str, regularisation: float, passes: int, rng: Generator
) -> Iterator[tuple[Floats, float]]:
    """The start and the usable weights after each pass, each with its errors on the examples."""

    def oracle(k: int, weights: Floats) -> tuple[Floats, float]:
        return most_violated(examples[k], weights, features)

    yield start, errors(examples, start, features)
    for weights, _ in frank_wolfe(oracle, len(examples), start, regularisation, passes, rng):
        if is_usable(tuple(weights.round(4))):
            yield weights, errors(examples, weights, features)


def frank_wolfe(
    oracle: Oracle, count: int, start: Floats, regularisation: float, passes: int, rng: Generator
) -> Iterator[Pass]:
    """Minimise λ/2 |w - start|² plus the mean hinge loss (Eq. 12). Each pass yields the weighted mean of the iterates.

    With w = start + v this is the paper's problem in v, with start·ψ taken off each loss.
    """
    blocks, losses = np.zeros((count, len(start))), np.zeros(count)
    change, mean, steps = np.zeros(len(start)), np.zeros(len(start)), 0
    for _ in range(passes):
        for k in rng.permutation(count):
            psi, loss = oracle(k, start + change)
            corner, corner_loss = psi / (regularisation * count), (loss - start @ psi) / count  # line 7
            away = blocks[k] - corner
            gap, curvature = regularisation * away @ change - losses[k] + corner_loss, regularisation * away @ away
            step = min(max(gap / curvature, 0.0), 1.0) if curvature > 0 else float(gap > 0)  # line 8
            blocks[k] -= step * away  # lines 9 and 10
            change -= step * away
            losses[k] += step * (corner_loss - losses[k])
            steps += 1
            mean += 2 / (steps + 1) * (change - mean)
        yield Pass(start + mean, losses.sum() - regularisation / 2 * change @ change)


def most_violated(example: Example, weights: Floats, features: str) -> tuple[Floats, float]:
    """ψ and Δ of the answer that maximises Eq. 13, among the completed zones and those that the tracker would use."""
    problem, true, _ = example
    affinity = affinity_features(problem) @ weights[DIVIDE]
    completed, free = complete(problem, true, affinity), divide(problem, affinity)
    missing, extra = hamming_terms(problem, true)
    pairs, terms = open_pairs(problem, completed, features)
    truth = terms[true[pairs]].sum(axis=0) + _zone_terms(problem, completed)
    answers = []
    for zones in (completed, free):
        pairs, terms = open_pairs(problem, zones, features)
        linked = _linked(problem, conquer(problem, pairs, terms @ weights + extra[pairs]))[pairs]  # Eq. 14
        psi = truth - terms[linked].sum(axis=0) - _zone_terms(problem, zones)
        answers.append((psi, missing + extra[pairs][linked].sum()))
    return max(answers, key=lambda answer: answer[1] - weights @ answer[0])


def complete(problem: Problem, true: Flags, affinity: Floats) -> Zones:
    """The best zones in which every true link can be made (line 4)."""
    zones = divide(problem, affinity + _BOND * true)
    returning = problem.detections[true & ~problem.visible[problem.tracks]]
    shut_in = returning[zones.simple[zones.of_detection[returning]]]  # an occluded track cannot enter a simple zone
    labels = np.concatenate([zones.of_track, zones.of_detection])
    labels[len(zones.of_track) + shut_in] = len(labels) + np.arange(len(shut_in))
    return Zones.labelled(labels, len(zones.of_track))


def hamming_terms(problem: Problem, true: Flags) -> tuple[float, Floats]:
    """The loss of linking nothing, and what each link adds to it. A track or detection with a wrong outcome costs 1."""
    lost, born = np.ones(len(problem.visible)), np.ones(problem.n_detections)
    lost[problem.tracks[true]] = born[problem.detections[true]] = 0
    return 2.0 * true.sum(), np.where(true, -2.0, lost[problem.tracks] + born[problem.detections])


def errors(examples: Sequence[Example], weights: Floats, features: str) -> float:
    """The Hamming loss of the tracker's own answers, for each detection."""
    total = 0.0
    for problem, true, _ in examples:
        missing, extra = hamming_terms(problem, true)
        total += missing + extra[_linked(problem, associate(problem, weights, features)[0])].sum()
    return total / sum(example.problem.n_detections for example in examples)


def _sample(examples: Iterable[Example], rng: Generator) -> list[Example]:
    """A uniform sample, in bounded memory."""
    sample: list[Example] = []
    for count, example in enumerate(examples, 1):
        if count <= _MOST_EXAMPLES:
            sample.append(example)
        elif (place := rng.integers(count)) < _MOST_EXAMPLES:
            sample[place] = example
    return sample


def _colourless(example: Example) -> Example:
    cues = example.problem.cues(np.arange(len(example.true))) * [0.0, 1.0]
    return Example(example.problem._replace(cues=cues.__getitem__), example.true, False)


def _linked(problem: Problem, places: Ints) -> Flags:
    return places[problem.detections] == problem.tracks


def _zone_terms(problem: Problem, zones: Zones) -> Floats:
    """Eq. 6 as a part of Φ. Without it no gradient would reach the weights that only the divide step uses."""
    terms = np.zeros(9)
    within = zones.of_track[problem.tracks] == zones.of_detection[problem.detections]
    terms[DIVIDE] = affinity_features(problem)[within].sum(axis=0)
    return terms
