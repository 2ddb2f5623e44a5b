"""Rank by the nuclear norm (Dicle, Sznaier and Camps 2013, section 2.3): complete the sequence, then count.

Sequences are as in ``hankel``. The nuclear norm pulls gaps towards the origin, so callers centre them first.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.sparse import eye_array

from kinetrace.data.compiled import kernel
from kinetrace.data.errors import InputError, require
from kinetrace.data.geometry import Floats
from kinetrace.motion.hankel import hankel_matrix
from kinetrace.motion.hankel_tls import fill_linearly

NOISE_PENALTY = 0.1  # the paper's lambda
LONGEST_PROGRAM = 40  # frames


def square_columns(samples: Floats) -> int:
    """The number of columns that brings the Hankel matrix nearest to a square."""
    length, width = samples.shape
    return min(length, round(width * (length + 1) / (width + 1)))


def nuclear_rank(
    samples: Floats, eta: float, complete: Callable[[Floats], Floats], scaled: bool
) -> tuple[int, float, Floats]:
    """The number of singular values over a threshold, the error that dropping the rest leaves, and the completion.

    The threshold is ``eta`` itself, as in the paper, or if ``scaled`` the largest singular value expected of noise
    whose root mean square is ``eta``.
    """
    centre = np.nanmean(samples, axis=0)
    clean = complete(samples - centre)
    matrix, width = hankel_matrix(clean, square_columns(samples)), samples.shape[1]
    values = np.linalg.svd(matrix, compute_uv=False)
    threshold = eta * np.sqrt(matrix.shape).sum() / np.sqrt(width) if scaled else eta
    rank = max(1, int((values > threshold).sum()))
    squared = (values[rank:] ** 2).sum() / matrix.size + np.nanmean((clean + centre - samples) ** 2)
    return rank, float(np.sqrt(width * squared)), clean + centre


def complete_by_admm(
    samples: Floats, penalty: float | None = None, tolerance: float = 1e-3, most_steps: int = 200
) -> Floats:
    """Minimise ||A||_* + lambda ||E||_1 over Hankel matrices A and E that sum to the samples; return A's sequence.

    With the paper's lambda a short sequence collapses to zero, so by default it is raised for small matrices.
    """
    columns = square_columns(samples)
    if penalty is None:
        rows = (len(samples) - columns + 1) * samples.shape[1]
        penalty = max(NOISE_PENALTY, 1 / np.sqrt(max(rows, columns)))
    return _admm(samples, columns, penalty, tolerance, most_steps)


def complete_by_program(samples: Floats) -> Floats:
    """Fill the gaps so as to minimise the nuclear norm, by an interior-point solver of the semidefinite program."""
    if len(samples) > LONGEST_PROGRAM:
        raise InputError(
            f"A sequence of {len(samples)} frames is too long for the semidefinite program, whose time grows with the "
            f"sixth power of the length. It takes up to {LONGEST_PROGRAM}; use ihtls or admm for more."
        )
    cvxpy = require("cvxpy", "papers", "The semidefinite program")
    linear, missing = fill_linearly(samples), np.flatnonzero(np.isnan(samples))
    scale = np.abs(linear).max()
    if not len(missing) or not scale:
        return linear
    change = cvxpy.Variable(len(missing))
    sequence = linear.ravel() / scale + eye_array(samples.size, format="csc")[:, missing] @ change
    matrix = sequence[hankel_matrix(np.arange(samples.size).reshape(samples.shape), square_columns(samples))]
    left, right = (cvxpy.Variable((size, size), symmetric=True) for size in matrix.shape)
    program = cvxpy.Problem(
        cvxpy.Minimize((cvxpy.trace(left) + cvxpy.trace(right)) / 2),
        [cvxpy.bmat([[left, matrix], [matrix.T, right]]) >> 0],
    )
    try:
        with warnings.catch_warnings(action="ignore"):  # a rough solution still gives a rank
            program.solve(solver=cvxpy.CLARABEL)
    except cvxpy.SolverError:
        return linear
    return linear if change.value is None else scale * sequence.value.reshape(samples.shape)


@kernel
def _admm(samples: Floats, columns: int, penalty: float, tolerance: float, most_steps: int) -> Floats:
    """Split J = H(z), and alternate between J, z and the scaled multiplier U."""
    z = fill_linearly(samples)
    spread = np.abs(z).mean()  # 1 / rho
    if not 0 < spread < np.inf:
        return z
    matrix = _stacked(z, columns)
    multiplier, enough = np.zeros_like(matrix), tolerance**2 * (matrix**2).sum()
    for _ in range(most_steps):
        left, values, right = np.linalg.svd(matrix - multiplier, full_matrices=False)
        low_rank = (left * np.maximum(values - spread, 0.0)) @ right
        z = _nearest_sequence(low_rank + multiplier, samples, penalty * spread)
        previous, matrix = matrix, _stacked(z, columns)
        multiplier = multiplier + low_rank - matrix
        if ((low_rank - matrix) ** 2).sum() < enough and ((matrix - previous) ** 2).sum() < enough:
            break
    return z


@kernel
def _stacked(z: Floats, columns: int) -> Floats:
    """Eq. 4, for kernels."""
    width = z.shape[1]
    matrix = np.empty(((len(z) - columns + 1) * width, columns))
    for i in range(len(matrix)):
        for j in range(columns):
            matrix[i, j] = z[i // width + j, i % width]
    return matrix


@kernel
def _nearest_sequence(matrix: Floats, samples: Floats, pull: float) -> Floats:
    """Average the copies of each sample, then move up to ``pull`` towards its measurement, if it has one."""
    z, width = np.empty_like(samples), samples.shape[1]
    for k in range(len(z)):
        first, last = max(0, k - len(matrix) // width + 1), min(k, matrix.shape[1] - 1)
        for c in range(width):
            mean = 0.0
            for j in range(first, last + 1):
                mean += matrix[(k - j) * width + c, j] / (last - first + 1)
            z[k, c] = mean if np.isnan(samples[k, c]) else mean + min(max(samples[k, c] - mean, -pull), pull)
    return z
