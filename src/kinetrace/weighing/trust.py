"""What a detector's score is worth, on whatever scale it comes.

A real target's detections follow each other plainly for a while, and false ones seldom do. So the share of steady
detections at a score, against that share at the best scores, estimates how often that score is right.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.data.durations import steps_in
from kinetrace.data.geometry import Floats, Ints
from kinetrace.motion.filter import Records
from kinetrace.weighing.duplicates import COPY
from kinetrace.weighing.neighbours import BEFORE, chain_lengths, chain_starts, mutual, neighbours_of

DOUBT = 15.0  # in a stream, the steady runs that weigh as much as the assumed worth of scores
LEAST_FRAMES = 20  # of a stream; fewer show nothing of what scores are worth
_PRIOR_WEIGHT = 10.0  # detections
_KNOTS = 7
_STEADY = 0.7  # seconds for which a real target's detections follow each other plainly


class Trust(NamedTuple):
    """A rising curve from score to trust, which is 1 for the best detections."""

    scores: Floats
    values: Floats

    def at(self, score: Floats) -> Floats:
        """The trust in each score."""
        return np.interp(score, self.scores, self.values)


UNSCORED = Trust(np.zeros(1), np.ones(1))


@subroutine
def trust_in(curve: Trust, score: float) -> float:
    """:meth:`Trust.at`, for kernels."""
    k = 0
    while k < len(curve.scores) and curve.scores[k] <= score:
        k += 1
    if k == 0 or k == len(curve.scores):
        return curve.values[max(k - 1, 0)]
    slope = (curve.values[k] - curve.values[k - 1]) / (curve.scores[k] - curve.scores[k - 1])
    return curve.values[k - 1] + slope * (score - curve.scores[k - 1])


def assumed_trust(score: Floats) -> Trust:
    """Before anything is learned: probabilities are taken at their word, and margins against the highest."""
    low, high = (score.min(), score.max()) if len(score) else (0, 0)
    if not (low < high and high > 0):
        return UNSCORED
    return Trust(np.array([0, (0.9 if low >= 0 and high <= 1 else 0.5) * high]), np.array([0, 1.0]))


def with_known_targets(trust: Floats, curve: Trust, score: Floats, frame: Ints, targets: int | None) -> Floats:
    """Given the number of targets, that many of each frame's best scores are taken at their word, with any ties."""
    if targets is None or curve.scores[-1] <= 0:
        return trust
    last = np.minimum(np.searchsorted(frame, frame) + targets, np.searchsorted(frame, frame, "right")) - 1
    best = score >= score[np.lexsort((-score, frame))[last]]
    trust[best] = np.clip(score[best] / curve.scores[-1], trust[best], 1)
    return trust


def scores_and_runs(nodes: Records, score: Floats, threads: int) -> tuple[Floats, Floats]:
    """Each node's score, and the length of its run of plain steps; but without copies, which break a target's run."""
    own = nodes["duplicate"] <= COPY
    nodes = nodes if own.all() else nodes[own]
    return score[own], chain_lengths(run_starts(nodes, neighbours_of(nodes, threads))).astype(float)


def run_starts(nodes: Records, found: Records) -> Ints:
    """For each node, the first of its run of plain steps."""
    linked, moved = mutual(found), found["nearest"][:, BEFORE] / nodes["size"]
    if linked.any():
        linked &= moved <= 25 * np.sort(moved[linked])[linked.sum() // 2]
    return chain_starts(linked, found["node"][:, BEFORE])


def learn_trust(score: Floats, runs: Floats, rate: float | None, trusted: float, doubt: float = 0) -> Trust:
    """Fit the curve, given each detection's length of run.

    Steady detections above the quantile ``trusted`` are trusted wholly. The assumed curve weighs ``doubt`` steady runs.
    """
    ordered = np.sort(score)
    low, high = ordered[len(score) // 100], ordered[-1 - len(score) // 20]
    if not low < high:
        low, high = ordered[0], ordered[-1]
    enough = min(steps_in(_STEADY, rate, 3), np.median(runs[score >= high]))
    if not low < high or enough < 3:
        return assumed_trust(score)
    knots = np.linspace(low, high, _KNOTS)
    place = np.interp(score, knots, np.arange(_KNOTS))
    below = np.minimum(place.astype(int), _KNOTS - 2)
    knot, part = np.append(below, below + 1), np.append(below + 1 - place, place - below)  # each is shared by two knots
    steady, weight = (np.bincount(knot, each, _KNOTS) for each in (part * np.tile(runs >= enough, 2), part))
    share = (
        steady + _PRIOR_WEIGHT * np.interp(knots, knots[weight >= 1], (steady / np.maximum(weight, 1))[weight >= 1])
    ) / (weight + _PRIOR_WEIGHT)
    share = _rising(share, weight + _PRIOR_WEIGHT)
    top = np.quantile(score[runs >= enough], trusted)
    best = np.interp(top, knots, share)
    learned = np.clip(share / best, 0.01, 1)
    # A few targets show little. Until there are more, the curve leans towards a straight rise to the same point.
    straight = np.interp(knots, [low, top], [learned[0], 1]) if top > low else learned
    lean = doubt / (doubt + (1 / runs[runs >= enough]).sum())
    return Trust(knots, learned + lean * (straight - learned))


def _rising(values: np.ndarray, weights: np.ndarray) -> Floats:
    """Isotonic regression by its min-max formula, which for a few values is quicker than importing SciPy."""
    total, weight = np.append(0, np.cumsum(values * weights)), np.append(0, np.cumsum(weights))
    first, last = np.ogrid[: len(values), : len(values)]
    means = np.where(
        last >= first, (total[last + 1] - total[first]) / np.maximum(weight[last + 1] - weight[first], 1e-9), np.inf
    )
    least = np.minimum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
    return np.where(last >= first, least, -np.inf).max(0)
