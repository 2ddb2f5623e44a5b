from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kinetrace as kt
from kinetrace.methods.baselines.ksp import cheapest_paths


@given(st.integers(0, 1000))
def test_the_flow_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    tails, heads = np.triu_indices(4, 1)
    entering, leaving, staying, walking = *rng.random((2, 4)), -1.5 * rng.random(4), rng.random(6)

    def cost(nodes, arcs):
        into, out = np.bincount(heads[arcs], minlength=4), np.bincount(tails[arcs], minlength=4)
        if (np.maximum(into, out) > nodes).any():
            return np.inf
        return staying @ nodes + walking @ arcs + entering @ (nodes - into) + leaving @ (nodes - out)

    best = min(cost(flags[:4], flags[4:]) for flags in np.array(list(product([False, True], repeat=10))))
    assert cost(*cheapest_paths(entering, staying, leaving, (tails, heads), walking)) == pytest.approx(best, abs=1e-3)


def lanes():
    """The middle lane, which has a gap, and then the two on the border."""
    rows = [(t, 10.0 * t, y) for y in (300.0, 0.0, 640.0) for t in range(40) if y != 300 or not 18 <= t < 22]
    return pl.DataFrame([*rows, (20, 200.0, 150.0)], schema=["frame", "x", "y"], orient="row")


def test_paths_cross_a_gap_and_leave_out_clutter():
    assert kt.track(lanes(), method="ksp").ids.tolist() == [1] * 36 + [0] * 40 + [2] * 40 + [-1]


def test_limits_and_classes_are_kept():
    assert len(set(kt.track(lanes(), method="ksp", max_gap=3).ids[:36])) == 2
    assert len(set(kt.track(lanes(), method="ksp", max_speed=5).ids[36:76])) == 40
    halves = lanes().with_columns((pl.col("frame") < 10).alias("class"))
    assert len(set(kt.track(halves, method="ksp").ids[:36])) == 2


def test_one_still_target():
    assert kt.track(pl.DataFrame({"frame": [7, 8], "x": 1.0, "y": 1.0}), method="ksp").ids.tolist() == [0, 0]
