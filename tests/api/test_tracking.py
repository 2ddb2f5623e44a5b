import numpy as np
import pandas as pd
import polars as pl
import pytest
from walkers import as_boxes, lines, table_of

import kinetrace as kt

PATHS = lines([(0, 0), (0, 30)], [(1, 0), (1, 0)], 10)
TABLE = table_of(PATHS)


def test_the_trajectory_table_keeps_measurements_and_the_users_columns():
    table = TABLE.with_columns(id=pl.lit(7), filled=pl.lit("yes")).filter(pl.int_range(20) != 8).reverse()
    rows = kt.track(table).to_polars()
    assert rows.columns[:9] == ["frame", "id", "x", "y", "measured_x", "measured_y", "row", "filled", "link_confidence"]
    assert set(rows.columns[9:]) == {"input_id", "truth", "input_filled"}
    gap = rows.filter("filled").row(0, named=True)
    assert (gap["frame"], gap["row"], gap["measured_x"], gap["link_confidence"], gap["truth"]) == (
        4,
        -1,
        None,
        None,
        None,
    )
    assert (gap["x"], gap["y"]) == pytest.approx((4, 0), abs=0.05)
    seen = rows.filter(~pl.col("filled"))
    assert seen["measured_x"].equals(table["x"][seen["row"]])
    assert seen["link_confidence"].is_null().equals(seen["frame"] == 0)


def test_a_pandas_table_is_labelled_under_its_own_index_and_never_changed():
    table = pd.DataFrame(TABLE.to_dict(as_series=False), index=np.arange(20)[::-1] * 3)
    before = table.copy()
    labelled = kt.track(table).labelled()
    pd.testing.assert_frame_equal(table, before)
    pd.testing.assert_frame_equal(labelled, before.assign(id=before["truth"]))


def test_unusable_rows_get_no_id_and_one_warning():
    x = TABLE["x"].scatter([4, 9], [np.nan, np.inf]).scatter(12, None)
    with pytest.warns(UserWarning, match="3 rows") as caught:
        ids = kt.track(TABLE.with_columns(x)).ids
    assert len(caught) == 1
    assert np.flatnonzero(ids < 0).tolist() == [4, 9, 12]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "sort"}, "Choose one of auto"),
        ({"fps": 0}, "fps is 0"),
        ({"max_gap": 1.5}, "whole number"),
        ({"max_speed": "fast"}, "max_speed"),
        ({"targets": 0}, "at least 1"),
        ({"relink": True}, "own ids"),
        ({"method": "gnn", "targets": 2}, "no use for targets"),
        ({"delay": 2, "same": [(0, 2)]}, "whole recording"),
        ({"features": "colour"}, "no column"),
        ({"features": np.zeros((3, 2))}, "each of 20 rows"),
        ({"same": [0, 2]}, "pairs of row numbers"),
        ({"same": [(0, 20)]}, "from 0 to 19"),
        ({"same": [(0, 2), (2, 1)]}, "rows 0 and 1 .* same frame"),
        ({"same": [(0, 2), (2, 4)], "different": [(4, 0)]}, "rows 4 and 0 .* different"),
        ({"corrections": "missing.csv"}, "cannot be read"),
        ({"model": 3}, "type int"),
    ],
)
def test_mistakes_name_their_cause(options, message):
    with pytest.raises(kt.InputError, match=message):
        kt.track(TABLE, **options)


def test_a_model_of_other_geometry_is_refused():
    with pytest.raises(kt.InputError, match="2-D points, but these are boxes"):
        kt.track(table_of(as_boxes(PATHS)), model=kt.track(TABLE).model)


def test_an_id_twice_in_a_frame_cannot_be_relinked():
    with pytest.raises(kt.InputError, match="id 3 occurs twice in frame 0"):
        kt.track(TABLE.with_columns(id=pl.lit(3)), relink=True)
