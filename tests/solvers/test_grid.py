import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from kinetrace.solvers.grid import empty_grid, index, place, search


@njit
def inside(grid, points, left, right, top, bottom):
    for k in range(len(points)):
        place(grid, k, points[k, 0], points[k, 1], k)
    index(grid, len(points))
    return search(grid, left, right, top, bottom)


@given(st.integers(0, 999), st.integers(0, 200), st.sampled_from([(1, 1), (1, 0), (0, 0), (1e-6, 1e6)]))
def test_a_search_equals_brute_force(seed, count, stretch):
    random, grid = np.random.default_rng(seed), empty_grid(count)
    points = random.standard_cauchy((count, 2)) * stretch
    low, high = np.sort(random.normal(0, 2, (2, 2)) * stretch, axis=0)
    found = grid.points["found"][: inside(grid, points, low[0], high[0], low[1], high[1])]
    assert sorted(found) == np.flatnonzero(((points >= low) & (points <= high)).all(1)).tolist()
