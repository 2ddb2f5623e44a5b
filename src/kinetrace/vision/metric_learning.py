"""A distance learned by relative comparison: pairs of one target should be nearer than pairs of two.

Equation numbers are those of Wang et al. (2016). A pair is the signed difference of two samples. The absolute
differences of Eq. 10 all point into one orthant, so one column separates them, and much the same one for every target.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from kinetrace.data.geometry import Floats, Ints
from kinetrace.vision.features import Features

PENALTY = 0.002  # on the squared entries of M; a few samples in many dimensions can always be separated
MOST_COLUMNS = 64
_LEAST_EIGENVALUE = 0.01  # as a share of the largest, for a column to be kept
_LEAST_GAIN = 1e-3  # of the loss, in a step
_MOST_STEPS = 30
_WHITENED = 200  # directions
_USUAL_SHARE = 0.003  # of a target's variance; a direction that holds more is damped


class Pairs(NamedTuple):
    """Training pairs, each a row of two sample numbers."""

    positive: Ints
    negative: Ints


class Whitening(NamedTuple):
    """Damps the directions in which every target varies, such as its stride and the slack of its box."""

    directions: Features  # (features, k), orthonormal
    damping: Features  # the share taken off along each

    @classmethod
    def of(cls, positives: Features) -> "Whitening":
        """From the differences of positive pairs: the inverse root of their covariance plus a ridge."""
        coordinates, directions = _span(positives, _WHITENED)
        variance = np.square(coordinates).sum(0)
        ridge = _USUAL_SHARE * np.square(positives).sum()
        return cls(directions, (1 - (1 + variance / ridge) ** -0.5).astype(np.float32))

    def apply(self, samples: Features) -> Features:
        """The samples, whitened."""
        return samples - (samples @ self.directions * self.damping) @ self.directions.T


def distances(metric: Features, differences: Features) -> Floats:
    """Eq. 16: the squared length of each difference under the (features, columns) matrix ``metric``."""
    return np.square(differences @ metric, dtype=np.float64).sum(-1)


def learn_metric(features: Features, pairs: Pairs) -> Features:
    """Eq. 13 and 14: W with orthogonal columns, under which the mean negative distance is 1.

    The loss is convex in M = W Wᵀ, and the best M lies in the span of the samples. If the pairs show nothing that tells
    the targets apart, W has no columns.
    """
    used, places = np.unique(np.concatenate(pairs), return_inverse=True)
    samples, places = features[used].astype(np.float32), places.reshape(-1, 2)
    coordinates, directions = _span(samples - samples[:1])
    differences = coordinates[places[:, 0]] - coordinates[places[:, 1]]
    positives, negatives = np.split(differences, [len(pairs.positive)])
    if not negatives.any():
        return directions[:, :0]
    unit = np.sqrt(np.square(negatives).sum(1).mean())
    values, vectors = _descend(positives / unit, negatives / unit)
    kept = np.flatnonzero(values > _LEAST_EIGENVALUE * values[-1])[-MOST_COLUMNS:]
    return directions @ scaled(vectors[:, kept] * np.sqrt(values[kept]), negatives).astype(np.float32)


def scaled(metric: Features, differences: Features, mean: float = 1.0) -> Features:
    """The same metric, in the unit that gives these differences this mean distance."""
    return metric * np.float32(np.sqrt(mean / max(distances(metric, differences).mean(), 1e-30)))


def _span(rows: Features, most: int | None = None) -> tuple[Floats, Features]:
    """The rows in their principal directions, and those directions as columns."""
    values, vectors = np.linalg.eigh((rows @ rows.T).astype(np.float64))
    kept = np.flatnonzero(values > 1e-5 * values.max(initial=1e-12))[::-1][:most]
    lengths = np.sqrt(values[kept])
    return vectors[:, kept] * lengths, rows.T @ (vectors[:, kept] / lengths).astype(np.float32)


def _descend(positives: Floats, negatives: Floats) -> tuple[Floats, Floats]:
    """Projected gradient descent on M. Returns its eigenvalues, ascending, and its eigenvectors."""
    size = negatives.shape[1]
    matrix, best, step = np.zeros((size, size)), (np.zeros(size), np.eye(size)), 0.25 / PENALTY
    loss, gradient = _loss(matrix, positives, negatives)
    for _ in range(_MOST_STEPS):
        values, vectors = np.linalg.eigh(matrix - step * gradient)
        values = np.maximum(values, 0)
        trial = vectors * values @ vectors.T
        trial_loss, trial_gradient = _loss(trial, positives, negatives)
        if trial_loss > loss:
            step /= 3
            continue
        gain, matrix, best, loss, gradient = loss - trial_loss, trial, (values, vectors), trial_loss, trial_gradient
        if gain < _LEAST_GAIN * loss:
            break
    return best


def _loss(matrix: Floats, positives: Floats, negatives: Floats) -> tuple[float, Floats]:
    """Eq. 12, averaged over every positive with every negative, plus the penalty; and its gradient."""
    excess = (positives @ matrix * positives).sum(1)[:, None] - (negatives @ matrix * negatives).sum(1)
    slopes = expit(excess) / excess.size
    gradient = positives.T * slopes.sum(1) @ positives - negatives.T * slopes.sum(0) @ negatives
    return np.logaddexp(0, excess).mean() + PENALTY * np.square(matrix).sum(), gradient + 2 * PENALTY * matrix
