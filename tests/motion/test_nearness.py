import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from kinetrace.motion.nearness import near_pairs, spacing


@given(st.integers(0, 999), st.integers(0, 30), st.integers(0, 30), st.sampled_from([0.1, 1, np.inf]))
def test_near_pairs_against_all_distances(seed, rows, columns, scale):
    rng = np.random.default_rng(seed)
    a, b, reach = rng.random((rows, 3)), rng.random((columns, 3)), scale * rng.uniform(0.5, 1, rows)
    expected = np.nonzero(cdist(a, b) <= reach[:, None])
    assert sorted(zip(*near_pairs(a, reach, b), strict=True)) == list(zip(*expected, strict=True))


def test_spacing_of_a_grid_ignores_duplicates():
    grid = 3.0 * np.argwhere(np.ones((20, 20)))
    assert spacing(np.ascontiguousarray(np.vstack([grid, grid]))) == 3
    assert spacing(np.zeros((5, 2))) == spacing(np.zeros((1, 2))) == np.inf
