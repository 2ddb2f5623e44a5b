import numpy as np
import polars as pl
import pytest

import kinetrace as kt

FRAMES = np.repeat([*range(10), *range(14, 30)], 2)
NOISE = np.random.default_rng(0).normal(0, 0.2, (2, len(FRAMES)))
WALKERS = pl.DataFrame({"frame": FRAMES, "x": 2 * FRAMES + NOISE[0], "y": np.tile([20, 120], 26) + NOISE[1]})
SHIPS = WALKERS.select("frame", longitude=8 + pl.col("x") / 1e4, latitude=47 + pl.col("y") / 1e4)
SAME = ["frame", "id", "x", "y", "measured_x", "measured_y", "filled"]


@pytest.mark.parametrize(
    ("table", "name"), [(WALKERS, "a.csv"), (WALKERS, "a.parquet"), (WALKERS, "a.geff"), (SHIPS, "a.csv")]
)
def test_a_result_tracked_again_is_the_same_result(tmp_path, table, name):
    first = kt.track(table)
    first.save(tmp_path / name)
    with pytest.warns(UserWarning, match="8 rows are marked as filled") as said:
        again = kt.track(tmp_path / name)
    assert len(said) == 1
    assert again.to_polars().select(SAME).equals(first.to_polars().select(SAME))
    assert (again.ids < 0).tolist() == first.to_polars()["filled"].to_list()


@pytest.mark.parametrize("change", [pl.col("x") * 0.16, pl.col("x") + 100])
def test_positions_that_the_user_changed_since_are_the_ones_tracked(change):
    changed = kt.track(WALKERS).to_polars().with_columns(change)
    with pytest.warns(UserWarning, match="marked as filled"):
        again = kt.track(changed).to_polars()
    assert again["measured_x"].drop_nulls().to_list() == changed.filter(~pl.col("filled"))["x"].to_list()


def test_rows_that_another_tracker_interpolated():
    table = WALKERS.with_columns(interpolated=(pl.col("frame") == 5).cast(pl.Int8))
    with pytest.warns(UserWarning, match="2 rows are marked as interpolated"):
        assert (kt.track(table).ids < 0).tolist() == (FRAMES == 5).tolist()


def test_without_tracks_filled_is_the_users_own_word():
    assert kt.track(WALKERS.with_columns(filled=True)).ids.min() == 0
