from itertools import permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.solvers.assignment import match
from kinetrace.solvers.gla import MOST_STEPS, anneal, softassign

ROWS, COLUMNS = np.divmod(np.arange(25), 5)


def total(solver, gains):
    chosen = solver(ROWS, COLUMNS, gains.ravel(), 5, 5)
    rows = np.flatnonzero(chosen >= 0)
    assert len(set(chosen[rows])) == len(rows)
    return gains[rows, chosen[rows]].sum()


@given(st.integers(0, 10_000))
def test_both_solvers_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    gains = np.where(rng.random((5, 5)) < 0.3, -np.inf, rng.uniform(-0.5, 1, (5, 5)))
    best = max(gains[range(5), order].clip(0).sum() for order in permutations(range(5)))
    assert abs(total(match, gains) - best) < 1e-12
    assert total(softassign, gains) >= 0.98 * best


def test_softassign_gives_up_the_best_edge_for_two_others():
    assert softassign(np.array([0, 0, 1]), np.array([0, 1, 0]), np.array([1, 0.8, 0.8]), 3, 2).tolist() == [1, 0, -1]


def test_softassign_settles_ties_and_ignores_useless_edges():
    assert anneal(ROWS, COLUMNS, np.ones(25))[1] == MOST_STEPS
    assert total(softassign, np.ones((5, 5))) == 5
    assert total(softassign, np.resize([np.nan, np.inf, 0, -1], (5, 5))) == 0
