import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from kinetrace.solvers.assignment import match, match_dense, solve, workspace


@settings(max_examples=300)
@given(st.integers(0, 2**32), st.integers(0, 12), st.integers(0, 12), st.booleans())
def test_the_total_gain_equals_scipys_and_the_prices_prove_it(seed, n, m, ties):
    gains = np.random.default_rng(seed).normal(0, 2, (n, m)).round(0 if ties else 9)
    chosen = match_dense(gains)
    rows = np.flatnonzero(chosen >= 0)
    best = gains.clip(0)[linear_sum_assignment(gains.clip(0), maximize=True)].sum()
    assert len(set(chosen[rows])) == len(rows)
    assert gains[rows, chosen[rows]].sum() == pytest.approx(best)

    out = workspace(n, m)
    solve(np.arange(n + 1) * m, np.tile(np.arange(m), n), gains.ravel(), n, m, out)
    assert (out.row_price[:, None] + out.column_price >= gains - 1e-9).all()
    assert out.row_price.sum() + out.column_price.sum() == pytest.approx(best)


def test_gains_that_are_not_finite_are_ignored():
    rows, columns = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
    assert match(rows, columns, np.array([np.nan, 1, np.inf, -np.inf]), 2, 2).tolist() == [1, -1]
