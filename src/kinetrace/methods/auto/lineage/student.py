"""Fits with Student's t errors, in which a few wrong links do little harm."""

from math import lgamma, log, log1p, pi
from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.data.geometry import Floats, Ints

FREEDOM = 4.0
_PRIOR = 3.0  # how many values a prior is worth
_MOST_ROWS = 4000
_FREEDOMS = (FREEDOM, 8.0, 16.0, 64.0)


class Tails(NamedTuple):
    """The shape of a t distribution on some axes."""

    freedom: float
    axes: int
    peak: float  # the log density there, at unit variance

    @classmethod
    def of(cls, freedom: float, axes: int) -> Self:
        """With these degrees of freedom."""
        return cls(freedom, axes, lgamma((freedom + axes) / 2) - lgamma(freedom / 2) - axes / 2 * log(freedom * pi))

    def log_density(self, squares: Floats, variance: float) -> Floats:
        """At squared distances from the mean."""
        falling = (self.freedom + self.axes) / 2 * np.log1p(squares / (variance * self.freedom))
        return self.peak - self.axes / 2 * log(variance) - falling


LINE = Tails.of(FREEDOM, 1)


def fit_tails(squares: Floats, weights: Floats, axes: int) -> tuple[Tails, float]:
    """The shape and the variance that fit best. Few values, which cannot show light tails, get the heaviest."""
    every, fits = 1 + len(squares) // _MOST_ROWS, []
    squares, weights = squares[::every], weights[::every]
    for rank, freedom in enumerate(_FREEDOMS):
        tails, variance = Tails.of(freedom, axes), 1.0
        for _ in range(4):
            robust = weights * (freedom + axes) / (freedom + squares / variance)
            variance = (robust @ squares / axes + _PRIOR) / (robust.sum() + _PRIOR)
        fits.append((weights @ tails.log_density(squares, variance) - _PRIOR * rank, tails, variance))
    return max(fits)[1:]


class Student(NamedTuple):
    """The law of one number."""

    mean: float
    variance: float

    def log_density(self, values: Floats) -> Floats:
        """At each value."""
        return LINE.log_density((values - self.mean) ** 2, self.variance)

    def fitted(self, values: Floats, weights: Floats, centred: bool = False) -> Self:
        """The law of weighted values, with this one as the prior. If ``centred``, the mean stays."""
        mean, variance = self
        for _ in range(5):
            robust = weights * (FREEDOM + 1) / (FREEDOM + (values - mean) ** 2 / variance)
            mean = mean if centred else (robust @ values + _PRIOR * self.mean) / (robust.sum() + _PRIOR)
            variance = (robust @ (values - mean) ** 2 + _PRIOR * self.variance) / (weights.sum() + _PRIOR)
        return self._replace(mean=float(mean), variance=float(variance))


@subroutine
def log_student(square: float, log_variance: float, tails: Tails) -> float:
    """:meth:`Tails.log_density` for a kernel."""
    falling = (tails.freedom + tails.axes) / 2 * log1p(square / np.exp(log_variance) / tails.freedom)
    return tails.peak - tails.axes / 2 * log_variance - falling


def regression(inputs: Floats, outputs: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Factors that all axes share, and the variance left on each. ``inputs`` is (rows, axes, factors)."""
    rows = np.flatnonzero(weights)
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    inputs, outputs, weights = inputs[rows], outputs[rows], weights[rows]
    (_, axes, count), robust = inputs.shape, weights
    flat = inputs.reshape(-1, count)
    for _ in range(3):
        weighted = flat.T * np.repeat(robust, axes)
        normal = weighted @ flat
        # Each factor is drawn towards 0 as by a few rows without any correlation.
        ridge = np.diag(normal.diagonal() * _PRIOR / (weights.sum() + 1) + 1e-300)
        factors = np.linalg.solve(normal + ridge, weighted @ outputs.ravel())
        squares = (outputs - (flat @ factors).reshape(-1, axes)) ** 2
        variance = robust @ squares / (weights.sum() + 1e-9)
        robust = weights * (FREEDOM + axes) / (FREEDOM + (squares / (variance + 1e-300)).sum(1))
    return factors, variance


def spread_by(
    earlier: list[Floats], later: Floats, i: Ints, j: Ints, surprise: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """The log squared error of a link from i to j, as a part from traits of cell i and a part from one of cell j."""
    inputs = np.array([*(trait[i] for trait in earlier), later[j]])
    factors = np.linalg.solve(inputs * weights @ inputs.T + np.eye(len(inputs)), inputs * weights @ surprise)
    return factors[:-1] @ np.array(earlier), factors[-1] * later
