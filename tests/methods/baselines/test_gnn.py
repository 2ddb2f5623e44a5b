import polars as pl
import pytest

import kinetrace as kt


def boxes(*rows):
    table = pl.DataFrame(rows, schema=["frame", "left"], orient="row")
    return table.with_columns(top=0, width=40, height=100)


def test_the_assignment_is_global_rather_than_greedy():
    assert kt.track(boxes((0, 0), (0, 30), (1, 20), (1, 55)), method="gnn").ids.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("method", ["gnn", kt.methods.LDCT(features="distances")])
@pytest.mark.parametrize(
    ("limits", "ids"),
    [({"max_gap": 3}, [0, 0]), ({"max_gap": 2}, [0, 1]), ({"max_speed": 5}, [0, 0]), ({"max_speed": 4.9}, [0, 1])],
)
def test_limits_are_exact(method, limits, ids):
    assert kt.track(boxes((0, 0), (4, 20)), method=method, **limits).ids.tolist() == ids


@pytest.mark.parametrize(("delay", "filled"), [(None, [1, 2, 3]), (0, []), (2, [2, 3]), (9, [1, 2, 3])])
def test_a_gap_is_filled_as_far_back_as_the_delay_reaches(delay, filled):
    rows = kt.track(boxes((0, 0), (4, 20)), method="gnn", delay=delay).to_polars().filter("filled")
    assert rows.select("frame", "left").rows() == [(frame, 5 * frame) for frame in filled]


def test_frames_far_apart_cost_nothing():
    assert kt.track(boxes((0, 0), (10**12, 0)), method="gnn", delay=10**13).ids.tolist() == [0, 1]
