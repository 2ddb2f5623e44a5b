"""Least-squares polynomials in time."""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints


@kernel
def polynomial_through(frame: Ints, values: Floats, rows: Ints, order: int, at: Ints, out: Floats) -> None:
    """Fit each column of ``values[rows]`` against ``frame[rows]``, which differ, and evaluate it ``at`` into ``out``.

    The order is at most half the number of rows. Orthogonal polynomials leave no system to solve.
    """
    n = len(rows)
    time = np.empty(n + len(at))
    for k in range(len(time)):
        time[k] = (frame[rows[k]] if k < n else at[k - n]) - frame[rows[-1]]
    basis, previous, previous_norm = np.ones(len(time)), np.zeros(len(time)), 1.0
    out[:] = 0.0
    for _ in range(min(order, n // 2) + 1):
        norm = moment = 0.0
        for k in range(n):
            norm += basis[k] ** 2
            moment += time[k] * basis[k] ** 2
        for axis in range(values.shape[1]):
            weight = 0.0
            for k in range(n):
                weight += basis[k] * values[rows[k], axis] / norm
            for k in range(len(at)):
                out[k, axis] += weight * basis[n + k]
        for k in range(len(time)):
            basis[k], previous[k] = (time[k] - moment / norm) * basis[k] - norm / previous_norm * previous[k], basis[k]
        previous_norm = norm
