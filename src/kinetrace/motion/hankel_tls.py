"""Hankel total least squares with missing samples (Dicle, Sznaier and Camps 2013, Algorithms 1 and 2).

A sequence has a row for each frame and a column for each coordinate, with NaN where nothing was seen. All
coordinates share one recurrence, z[k + r] = x[0] z[k] + ... + x[r - 1] z[k + r - 1], whose order r is the rank of
their Hankel matrix.

With ``affine`` the coefficients sum to 1, so that the model carries any constant and the origin cannot matter: a still
point has order 1, a line 2, a parabola or an oscillation 3. Without it the model is the paper's, to the letter.
"""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats

MOST_STEPS = 30
SEARCH_TOLERANCE = 0.01  # a rank needs the error only roughly
RIDGE = 1e-13  # of the small system's trace, which is near singular when the order is too high


@kernel
def lowest_order(
    samples: Floats, eta: float, lowest: int, highest: int, affine: bool, unbiased: bool
) -> tuple[int, float, Floats]:
    """Algorithm 2: the first order that leaves an error of at most ``eta``, that error, and the clean sequence.

    If none up to ``highest`` does, the order is ``highest + 1`` and the rest is from the best fit that was found.
    A fit absorbs as many samples' worth of noise as its order; with ``unbiased`` the limit shrinks to match.
    """
    least, cleanest, seen = np.inf, fill_linearly(samples), 0
    for k in range(len(samples)):
        seen += not np.isnan(samples[k, 0])
    for order in range(lowest, highest + 1):
        if order >= seen:  # the recurrence passes through every sample
            return order, 0.0, fill_linearly(samples)
        limit = eta * np.sqrt(1 - order / seen) if unbiased else eta
        error, clean, _ = fit_order(samples, order, affine, SEARCH_TOLERANCE, limit)
        if error <= limit:
            return order, error, clean
        if error < least:
            least, cleanest = error, clean
    return highest + 1, least, cleanest


@kernel
def fit_order(
    samples: Floats, order: int, affine: bool, tolerance: float, enough: float
) -> tuple[float, Floats, Floats]:
    """Algorithm 1: the root mean square error, the clean sequence and the coefficients, for one order.

    Newton's method starts from a polynomial, which suits smooth motion. If that leaves more error than ``enough`` it
    starts again, as the paper does, from a least-squares fit of the recurrence.
    """
    length, width = samples.shape
    measured, weight = fill_linearly(samples), np.empty(length)
    origin = measured[length // 2].copy() if affine else np.zeros(width)
    for k in range(length):
        weight[k] = 0.0 if np.isnan(samples[k, 0]) else 1.0
        for c in range(width):
            measured[k, c] -= origin[c]
    error, clean, x = _descend(measured, weight, _polynomial(order), affine, tolerance)
    if error > enough and order > affine:
        other_error, other_clean, other_x = _descend(
            measured, weight, _regression(measured, order, affine), affine, tolerance
        )
        if other_error < error:
            error, clean, x = other_error, other_clean, other_x
    for k in range(length):
        for c in range(width):
            clean[k, c] += origin[c]
    return error, clean, x


@kernel
def fill_linearly(samples: Floats) -> Floats:
    """A copy with straight lines across the gaps, and the nearest sample held beyond the ends."""
    filled, (length, width) = samples.copy(), samples.shape
    before = -1
    for after in range(length + 1):
        if after < length and np.isnan(samples[after, 0]):
            continue
        if before < 0 and after == length:
            break
        left, right = (before if before >= 0 else after), (after if after < length else before)
        for k in range(before + 1, after):
            share = (k - before) / (after - before)
            for c in range(width):
                filled[k, c] = samples[left, c] + share * (samples[right, c] - samples[left, c])
        before = after
    return filled


@kernel
def _descend(
    measured: Floats, weight: Floats, x: Floats, affine: bool, tolerance: float
) -> tuple[float, Floats, Floats]:
    """Step until the error changes by less than the share ``tolerance``, and keep the best exact solution."""
    least, cleanest, best_x = np.inf, measured.copy(), x
    z, previous, setbacks = measured, np.inf, 0
    for _ in range(MOST_STEPS):
        exact, z, next_x = newton_step(measured, weight, z, x, affine)
        error = _rms(exact, measured, weight)
        if error < least:
            least, cleanest, best_x = error, exact, x
        else:
            setbacks += 1
        settled = abs(previous - error) <= tolerance * error or len(x) <= affine
        if settled or setbacks > 2 or not 0 < error < np.inf:
            break
        x, previous = next_x, error
    return least, cleanest, best_x


@kernel
def newton_step(measured: Floats, weight: Floats, z: Floats, x: Floats, affine: bool) -> tuple[Floats, Floats, Floats]:
    """Eq. 11 as pi grows without bound: the nearest sequence that obeys ``x``, then the next ``z`` and the next ``x``.

    With T the band matrix of the recurrence, Z the Hankel matrix of z, V the weights and u the multipliers,
    [[V, T'], [T, 0]] [z_next; u] = [V measured; Z dx] for each coordinate, and Z'u sums to zero over them.
    """
    (length, width), order = z.shape, len(x)
    free, rules = order - affine, length - order
    regressors = _regressors(z, order, affine)
    sides = np.zeros((length + rules, width * (free + 1)))  # for each coordinate: V measured, then the columns of Z
    for c in range(width):
        for k in range(length):
            sides[_sample_at(k, order, rules), c * (free + 1)] = weight[k] * measured[k, c]
        for i in range(rules):
            for j in range(free):
                sides[_rule_at(i, order), c * (free + 1) + 1 + j] = regressors[i, c, j]
    _solve_banded(_saddle_matrix(weight, x), sides)

    normal = np.zeros((free, free + 1))
    for i in range(rules):
        for c in range(width):
            for j in range(free):
                for m in range(free + 1):
                    normal[j, m] -= regressors[i, c, j] * sides[_rule_at(i, order), c * (free + 1) + m]
    change = _solve_normal(normal)

    exact, next_z = np.empty((length, width)), np.empty((length, width))
    for k in range(length):
        row = _sample_at(k, order, rules)
        for c in range(width):
            exact[k, c] = next_z[k, c] = sides[row, c * (free + 1)]
            for j in range(free):
                next_z[k, c] += sides[row, c * (free + 1) + 1 + j] * change[j]
    return exact, next_z, _moved(x, change)


@kernel
def _sample_at(k: int, order: int, rules: int) -> int:
    """Samples and multipliers are interleaved, which keeps the matrix within ``order + 1`` of its diagonal."""
    return k + min(max(k - order // 2, 0), rules)


@kernel
def _rule_at(i: int, order: int) -> int:
    return 2 * i + order // 2 + 1


@kernel
def _saddle_matrix(weight: Floats, x: Floats) -> Floats:
    """[[V, T'], [T, 0]], stored for :func:`_solve_banded`."""
    length, order = len(weight), len(x)
    rules, half = length - order, order + 1
    band = np.zeros((length + rules, 3 * half + 1))
    for k in range(length):
        band[_sample_at(k, order, rules), half] = weight[k]
    for i in range(rules):
        rule = _rule_at(i, order)
        for j in range(order + 1):
            sample = _sample_at(i + j, order, rules)
            band[rule, half + sample - rule] = band[sample, half + rule - sample] = -x[j] if j < order else 1.0
    return band


@kernel
def _solve_banded(band: Floats, sides: Floats) -> None:
    """Gaussian elimination with pivoting, in place. Entry (i, j) is ``band[i, half + j - i]``, with room for fill."""
    size, half, count = len(band), band.shape[1] // 3, sides.shape[1]
    for i in range(size):
        below, across, pivot = min(half, size - 1 - i), min(2 * half, size - 1 - i), 0
        for s in range(1, below + 1):
            if abs(band[i + s, half - s]) > abs(band[i + pivot, half - pivot]):
                pivot = s
        if pivot:
            for j in range(half, half + across + 1):
                band[i, j], band[i + pivot, j - pivot] = band[i + pivot, j - pivot], band[i, j]
            for m in range(count):
                sides[i, m], sides[i + pivot, m] = sides[i + pivot, m], sides[i, m]
        band[i, half] = 1.0 / band[i, half]
        for s in range(1, below + 1):
            factor = band[i + s, half - s] * band[i, half]
            if factor != 0.0:
                for j in range(half + 1, half + across + 1):
                    band[i + s, j - s] -= factor * band[i, j]
                for m in range(count):
                    sides[i + s, m] -= factor * sides[i, m]
    _substitute_back(band, sides)


@kernel
def _substitute_back(band: Floats, sides: Floats) -> None:
    size, half = len(band), band.shape[1] // 3
    for i in range(size - 1, -1, -1):
        for s in range(1, min(2 * half, size - 1 - i) + 1):
            factor = band[i, half + s]
            if factor != 0.0:
                for m in range(sides.shape[1]):
                    sides[i, m] -= factor * sides[i + s, m]
        for m in range(sides.shape[1]):
            sides[i, m] *= band[i, half]


@kernel
def _solve_normal(normal: Floats) -> Floats:
    """The step s for which ``normal @ [1, *s]`` is zero."""
    size, trace = len(normal), 0.0
    band, side = np.zeros((size, 3 * size + 1)), np.empty((size, 1))
    for i in range(size):
        trace += abs(normal[i, i + 1])
    for i in range(size):
        side[i, 0] = -normal[i, 0]
        for j in range(size):
            band[i, size + j - i] = normal[i, j + 1]
        band[i, size] += RIDGE * trace + 1e-300
    _solve_banded(band, side)
    return side.reshape(size)


@kernel
def _regressors(z: Floats, order: int, affine: bool) -> Floats:
    """What each free coefficient multiplies, by rule and coordinate: the Hankel matrix A + E of Eq. 6."""
    regressors = np.empty((len(z) - order, z.shape[1], order - affine))
    for i in range(len(z) - order):
        for c in range(z.shape[1]):
            for j in range(order - affine):
                regressors[i, c, j] = z[i + j, c] - (z[i + order - 1, c] if affine else 0.0)
    return regressors


@kernel
def _moved(x: Floats, change: Floats) -> Floats:
    """A change that lacks the last coefficient leaves the sum as it is."""
    moved = x.copy()
    for j in range(len(change)):
        moved[j] += change[j]
        if len(change) < len(x):
            moved[-1] -= change[j]
    return moved


@kernel
def _polynomial(order: int) -> Floats:
    """The recurrence of polynomials of degree ``order - 1``: signed binomial coefficients."""
    x, term = np.empty(order), -1.0
    for j in range(order):
        term *= -(order - j) / (j + 1)
        x[order - 1 - j] = term
    return x


@kernel
def _regression(z: Floats, order: int, affine: bool) -> Floats:
    """The x that minimises |Ax - b|, found as a change from holding the last sample."""
    regressors, free = _regressors(z, order, affine), order - affine
    normal, hold = np.zeros((free, free + 1)), np.zeros(order)
    for i in range(len(regressors)):
        for c in range(z.shape[1]):
            for j in range(free):
                normal[j, 0] -= regressors[i, c, j] * (z[i + order, c] - z[i + order - 1, c])
                for m in range(free):
                    normal[j, m + 1] += regressors[i, c, j] * regressors[i, c, m]
    hold[-1] = 1.0
    return _moved(hold, _solve_normal(normal))


@kernel
def _rms(clean: Floats, measured: Floats, weight: Floats) -> float:
    total, count = 0.0, 0.0
    for k in range(len(clean)):
        count += weight[k]
        for c in range(clean.shape[1]):
            total += weight[k] * (clean[k, c] - measured[k, c]) ** 2
    return np.sqrt(total / count)
