import numpy as np

from kinetrace.methods.framewise import spacing


def test_spacing_of_a_grid_ignores_duplicates():
    grid = 3.0 * np.argwhere(np.ones((20, 20)))
    assert spacing(np.ascontiguousarray(np.vstack([grid, grid]))) == 3
    assert spacing(np.zeros((5, 2))) == spacing(np.zeros((1, 2))) == np.inf
