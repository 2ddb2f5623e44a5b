"""A distance learned by relative comparison: pairs of one target should be nearer than pairs of two.

Equation numbers are those of Wang et al. (2016). A pair of samples is the absolute difference of their features.
"""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats
from kinetrace.vision.features import Features

MOST_COLUMNS = 4
PENALTY = 0.02  # on the squared length of a column; a few samples in many dimensions can always be separated
_LEAST_GAIN = 1e-3  # of the loss, for a column to be kept
_MOST_STEPS = 40


def differences(first: Features, second: Features) -> Features:
    """Eq. 10."""
    return np.abs(first.astype(np.float32, copy=False) - second.astype(np.float32, copy=False))


def distances(metric: Features, pairs: Features) -> Floats:
    """Eq. 16: the squared length of each pair under the (features, columns) matrix ``metric``."""
    return np.square(pairs @ metric, dtype=np.float64).sum(-1)


def learn_metric(positives: Features, negatives: Features) -> Features:
    """Eq. 14: orthogonal columns, found one at a time until the loss stalls; the mean negative distance is 1.

    The best column lies in the span of the pairs, so the search needs only their inner products.
    """
    pairs = np.concatenate([positives, negatives])
    gram = (pairs @ pairs.T).astype(np.float64)
    gram /= max(gram.diagonal()[len(positives) :].mean(), 1e-12)
    mixing = np.eye(len(pairs))  # the pairs, projected off the columns so far, are mixing @ pairs
    so_far, loss = np.zeros(len(pairs)), np.inf
    columns: list[Floats] = []
    while len(columns) < MOST_COLUMNS:
        start = np.where(np.arange(len(pairs)) < len(positives), -0.5 / len(positives), 1 / len(negatives))
        shares, reached = _descend(gram, so_far, len(positives), start, PENALTY)
        projections = gram @ shares
        length = float(shares @ projections)
        if columns and (reached > loss - _LEAST_GAIN or length < 1e-9):
            break
        columns.append(shares @ mixing)
        mixing -= np.outer(projections, columns[-1]) / max(length, 1e-12)
        gram -= np.outer(projections, projections) / max(length, 1e-12)
        so_far += projections**2
        loss = reached - PENALTY * length
    return scaled(pairs.T @ np.array(columns, np.float32).T, negatives)


def scaled(metric: Features, pairs: Features, mean: float = 1.0) -> Features:
    """The same metric, in the unit that gives these pairs this mean distance."""
    return metric * np.float32(np.sqrt(mean / max(distances(metric, pairs).mean(), 1e-30)))


@kernel
def _descend(gram: Floats, so_far: Floats, positives: int, shares: Floats, penalty: float) -> tuple[Floats, float]:
    """Gradient descent on one column, written as shares of the pairs. Returns them with the penalised loss."""
    loss, gradient = _loss(gram, so_far, positives, shares, penalty)
    step = 1.0
    for _ in range(_MOST_STEPS):
        trial = shares - step * gradient
        trial_loss, trial_gradient = _loss(gram, so_far, positives, trial, penalty)
        if trial_loss < loss:
            shares, loss, gradient, step = trial, trial_loss, trial_gradient, step * 1.5
        else:
            step /= 3
    return shares, loss


@kernel
def _loss(gram: Floats, so_far: Floats, positives: int, shares: Floats, penalty: float) -> tuple[float, Floats]:
    """Eq. 12, averaged over every positive with every negative, plus the penalty; and the gradient as shares."""
    count = len(shares)
    projections, slopes, loss = np.zeros(count), np.zeros(count), 0.0
    for a in range(count):
        for b in range(count):
            projections[a] += gram[a, b] * shares[b]
        loss += penalty * shares[a] * projections[a]
    weight = 1 / (positives * (count - positives))
    for a in range(positives):
        for b in range(positives, count):
            excess = so_far[a] + projections[a] ** 2 - so_far[b] - projections[b] ** 2
            small = np.exp(-abs(excess))
            loss += weight * (max(excess, 0.0) + np.log1p(small))
            slope = weight * (1.0 if excess > 0 else small) / (1 + small)
            slopes[a] += slope
            slopes[b] -= slope
    return loss, 2 * (slopes * projections + penalty * shares)
