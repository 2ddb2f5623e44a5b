"""Rank by the nuclear norm (Dicle, Sznaier and Camps 2013, section 2.3): complete the sequence, then count.

Sequences are as in ``hankel``. The nuclear norm pulls gaps towards the origin, so callers centre them first.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.sparse import eye_array

from kinetrace.data.compiled import kernel, subroutine
from kinetrace.data.errors import InputError, require
from kinetrace.data.geometry import Floats
from kinetrace.motion.hankel import hankel_matrix
from kinetrace.motion.hankel_tls import fill_linearly

NOISE_PENALTY = 0.1  # the paper's lambda
LONGEST_PROGRAM = 40  # frames


class UnsolvedError(RuntimeError):
    """The interior-point solver gave no answer."""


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
    centred, centre = _centred(samples)
    clean = complete(centred)
    return *_count(clean, centred, square_columns(samples), eta, scaled), clean + centre


def complete_by_admm(
    samples: Floats, penalty: float | None = None, tolerance: float = 1e-3, most_steps: int = 200
) -> Floats:
    """Minimise ||A||_* + lambda ||E||_1 over Hankel matrices A and E that sum to the samples; return A's sequence.

    With the paper's lambda a short sequence collapses to zero, and with 1 / sqrt(n) for a longer side of n its ends are
    still pulled in. So by default lambda is at least twice that.
    """
    columns = square_columns(samples)
    if penalty is None:
        rows = (len(samples) - columns + 1) * samples.shape[1]
        penalty = max(NOISE_PENALTY, 2 / np.sqrt(max(rows, columns)))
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
    except cvxpy.SolverError as error:
        raise UnsolvedError(str(error)) from error
    if change.value is None:
        raise UnsolvedError(f"The semidefinite program ended as {program.status}.")
    return scale * sequence.value.reshape(samples.shape)


@kernel
def _admm(samples: Floats, columns: int, penalty: float, tolerance: float, most_steps: int) -> Floats:
    """Split J = H(z), and alternate between J, z and the scaled multiplier U."""
    z = fill_linearly(samples)
    spread = np.abs(z).mean()  # 1 / rho
    if not 0 < spread < np.inf:
        return z
    matrix = _stacked(z, columns)
    multiplier, enough = np.zeros_like(matrix), tolerance**2 * (matrix**2).sum()
    basis = np.ascontiguousarray(np.linalg.svd(matrix)[2])
    for _ in range(most_steps):
        low_rank = _shrunk(matrix - multiplier, basis, spread)
        z = _nearest_sequence(low_rank + multiplier, samples, penalty * spread)
        previous, matrix = matrix, _stacked(z, columns)
        multiplier += low_rank - matrix
        if ((low_rank - matrix) ** 2).sum() < enough and ((matrix - previous) ** 2).sum() < enough:
            break
    return z


@kernel
def _shrunk(matrix: Floats, basis: Floats, amount: float) -> Floats:
    """The matrix with each singular value reduced by ``amount``, and floored at 0.

    The rows of ``basis`` are the right singular vectors of the step before. One sweep of Jacobi's rotations brings them
    up to date in place, which for these small matrices is several times as fast as a new decomposition.
    """
    images = basis @ matrix.T
    for i in range(len(basis)):
        for j in range(i):
            own, other, shared = 0.0, 0.0, 0.0
            for k in range(images.shape[1]):
                own += images[i, k] ** 2
                other += images[j, k] ** 2
                shared += images[i, k] * images[j, k]
            if shared**2 > 1e-24 * own * other:
                half = (other - own) / 2
                tangent = shared / (half + np.copysign(np.sqrt(half**2 + shared**2), half))
                _rotate(images, i, j, tangent)
                _rotate(basis, i, j, tangent)
    for i in range(len(basis)):
        value = np.sqrt((images[i] ** 2).sum())
        images[i] *= 1 - amount / value if value > amount else 0.0
    return images.T @ basis


@subroutine
def _rotate(rows: Floats, i: int, j: int, tangent: float) -> None:
    cosine = 1 / np.sqrt(1 + tangent**2)
    for k in range(rows.shape[1]):
        a, b = rows[i, k], rows[j, k]
        rows[i, k], rows[j, k] = cosine * (a - tangent * b), cosine * (b + tangent * a)


@kernel
def _centred(samples: Floats) -> tuple[Floats, Floats]:
    centre = np.array([np.nanmean(samples[:, c]) for c in range(samples.shape[1])])
    return samples - centre, centre


@kernel
def _count(clean: Floats, samples: Floats, columns: int, eta: float, scaled: bool) -> tuple[int, float]:
    matrix, width = _stacked(clean, columns), clean.shape[1]
    values = np.linalg.svd(matrix, full_matrices=False)[1]
    threshold = eta * (np.sqrt(len(matrix)) + np.sqrt(columns)) / np.sqrt(width) if scaled else eta
    rank = max(1, (values > threshold).sum())
    squared = (values[rank:] ** 2).sum() / matrix.size + np.nanmean((clean - samples) ** 2)
    return rank, np.sqrt(width * squared)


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
