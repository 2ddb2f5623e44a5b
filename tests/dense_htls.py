"""Eq. 11 of the SMOT paper as printed, in dense NumPy: the reference for the banded solver."""

import numpy as np
from scipy.linalg import block_diag


def dense_step(measured, weight, z, x, penalty=1e6):
    """The next clean sequence and coefficients. The paper's eta is ``z - measured``."""
    (length, width), order = z.shape, len(x)
    rules = length - order
    recurrence = sum(term * np.eye(rules, length, j) for j, term in enumerate([*-x, 1]))  # P1 - X P0
    regressors = np.vstack([np.column_stack([z[j : j + rules, c] for j in range(order)]) for c in range(width)])
    weights = np.diag(np.tile(np.sqrt(weight), width))  # W D
    matrix = np.block(
        [
            [penalty * block_diag(*[recurrence] * width), -penalty * regressors],
            [weights, np.zeros((length * width, order))],
        ]
    )
    residual = np.concatenate([penalty * (recurrence @ z).T.ravel(), weights @ (z - measured).T.ravel()])
    step = np.linalg.lstsq(matrix, -residual, rcond=1e-15)[0]
    return z + step[:-order].reshape(width, length).T, x + step[-order:]
