"""The complexity of a motion as the rank of its Hankel matrix, and the similarity of two tracklets that follows.

A sequence has a row for each frame and a column for each coordinate; a missed frame is a row of NaN. ``eta`` is the
root mean square distance, in the sequence's units, that a model may leave between itself and the samples.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kinetrace.data.geometry import Floats
from kinetrace.motion.hankel_tls import fit_order, lowest_order

HIGHEST_ORDER = 8


class Fit(NamedTuple):
    """A sequence explained by one recurrence."""

    clean: Floats  # with the gaps inpainted
    noise: Floats  # samples - clean; NaN in the gaps
    coefficients: Floats  # of Eq. 3, oldest sample first
    error: float  # root mean square of the noise; infinite if the fit failed, and `clean` is then a linear fill


def hankel_matrix(sequence: np.ndarray, columns: int) -> np.ndarray:
    """Eq. 4: column j stacks the samples from j onwards."""
    return sliding_window_view(sequence, columns, axis=0).reshape(-1, columns)


def fit(samples: Floats, order: int, *, affine: bool = True) -> Fit:
    """The nearest sequence that obeys a recurrence of this order (Algorithm 1)."""
    samples = _checked(samples)
    if not 1 <= order < len(samples):
        raise ValueError(f"A sequence of {len(samples)} frames cannot be fitted at order {order}.")
    error, clean, coefficients = fit_order(samples, order, affine, 1e-9, 0.0)
    return Fit(clean, samples - clean, coefficients, error)


def rank(samples: Floats, eta: float, *, highest: int = HIGHEST_ORDER, affine: bool = True) -> int:
    """The lowest order that explains the samples to within ``eta`` (Algorithm 2), or one more than the last tried."""
    return _search(samples, eta, 1, highest, affine)[0]


def inpaint(samples: Floats, eta: float, *, highest: int = HIGHEST_ORDER) -> Floats:
    """The clean sequence, gaps included, at the lowest order that explains the samples."""
    return _search(samples, eta, 1, highest, True)[1]


def joined(first: Floats, second: Floats, gap: int) -> Floats:
    """Two tracklets as one sequence, with ``gap`` missed frames between them."""
    return np.concatenate([first, np.full((gap, first.shape[1]), np.nan), second])


def similarity(first: Floats, second: Floats, gap: int, eta: float, *, ranks: tuple[int, int] | None = None) -> float:
    """Eq. 5: (r_first + r_second) / r_joined - 1, for ``second`` starting after ``gap`` missed frames.

    It is 1 when one motion explains both tracklets, 0 when the two together are no simpler than their sum, and minus
    infinity when they overlap in time. A caller that knows the two ``ranks`` may pass them.
    """
    if gap < 0:
        return -np.inf
    own, other = ranks or (rank(first, eta), rank(second, eta))
    highest = min(own + other - 1, HIGHEST_ORDER)
    together = _search(joined(first, second, gap), eta, max(own, other), highest, True)[0]
    return (own + other) / together - 1 if together <= highest else 0.0


def _search(samples: Floats, eta: float, lowest: int, highest: int, affine: bool) -> tuple[int, Floats]:
    order, _, clean = lowest_order(_checked(samples), float(eta), lowest, highest, affine, False)
    return order, clean


def _checked(samples: Floats) -> Floats:
    """A contiguous copy in which a frame is either whole or missing."""
    samples = np.array(samples, np.float64, order="C").reshape(len(samples), -1)
    samples[~np.isfinite(samples).all(axis=1)] = np.nan
    return samples
