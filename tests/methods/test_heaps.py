"""Thousands of rows at one spot get a result or a refusal, where matching them would take hours."""

import numpy as np
import polars as pl
import pytest

import kinetrace as kt

pytestmark = pytest.mark.filterwarnings("ignore:LDCT has no images")
FRAMES, HEAP = 8, 10_000


def walker_and_heap(jitter=0.0):
    frame = np.concatenate([np.arange(FRAMES), np.repeat(np.arange(FRAMES), HEAP)])
    left = np.concatenate([500.0 + np.arange(FRAMES), np.random.default_rng(0).normal(0, jitter, FRAMES * HEAP)])
    return pl.DataFrame({"frame": frame, "left": left, "top": 0.0, "width": 20.0, "height": 30.0})


@pytest.mark.parametrize("method", ["gnn", "ldct", "dp", "smot"])
def test_the_surplus_of_a_heap_is_clutter_and_the_rest_is_tracked(method):
    with pytest.warns(UserWarning, match="exactly one place"):
        ids = kt.track(walker_and_heap(), method=method).ids
    assert (ids[:FRAMES] == ids[0]).all() and ids[0] >= 0 and (ids[FRAMES:] >= 0).sum() <= 100 * FRAMES


def test_live_the_best_of_a_heap_stay():
    with pytest.warns(UserWarning, match="exactly one place"):
        ids = kt.Tracker(method="gnn").update(np.zeros((HEAP, 2)), scores=-np.arange(HEAP))
    assert np.flatnonzero(ids >= 0).tolist() == list(range(100))


@pytest.mark.parametrize("method", ["gnn", "ldct", "dp"])
def test_a_heap_of_nearly_equal_boxes_is_refused(method):
    with pytest.raises(kt.InputError, match="so many rows close together"):
        kt.track(walker_and_heap(0.01), method=method)


def test_scoring_a_heap_is_refused():
    tracks = walker_and_heap().with_row_index("id")
    with pytest.raises(kt.InputError, match="Frame 0 has so many rows close together"):
        kt.evaluate(tracks, tracks)
