import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from reading import columns_of, quietly, refusal

import kinetrace as kt

POINTS = {"frame": [3, 1], "x": [1.5, 2.5], "y": [3.0, 4.0]}
BOX = {"frame": [1], "left": [10.0], "top": [20.0], "width": [4.0], "height": [6.0]}


@pytest.mark.parametrize(
    "make",
    [
        pl.DataFrame,
        pl.LazyFrame,
        pd.DataFrame,
        dict,
        lambda data: pl.DataFrame(data).to_dicts(),
        lambda data: pd.DataFrame(data).to_records(index=False),
        lambda data: pd.DataFrame(data).set_index("frame"),
        lambda data: pd.DataFrame(data).set_index("frame", drop=False),
        lambda data: pd.DataFrame(data).astype("Float32"),
        lambda data: pd.DataFrame(data).astype(object),
        lambda data: pd.DataFrame(data).astype(str),
        lambda data: pd.DataFrame(data).astype("category"),
        lambda data: pytest.importorskip("pyarrow").table(data),
    ],
)
def test_every_kind_of_table(make):
    table = quietly(make(POINTS)).table
    assert table.to_dict(as_series=False) == POINTS
    assert table.dtypes == [pl.Int64, pl.Float64, pl.Float64]


def test_the_callers_table_is_neither_changed_nor_shared():
    theirs = pd.DataFrame({"Frame": [1.0, 2.0], "X": [1.0, np.nan], "Y": [1.0, 2.0], 5: ["a", None]}, index=[9, 4])
    before = theirs.copy(deep=True)
    given = quietly(theirs)
    pd.testing.assert_frame_equal(theirs, before)
    assert given.source is theirs
    theirs.iloc[0, 2] = 99
    assert given.table.rows() == [(1, 1, 1, "a"), (2, None, 2, None)]


def test_pandas_columns_of_every_type_come_along():
    others = {
        "count": pd.array([2**60 + 1, None], "Int64"),
        "seen": pd.to_datetime(["2024-01-01 10:00", None]).tz_localize("Europe/Paris"),
        "wait": pd.to_timedelta([1, 2], "s"),
        "mixed": [1, "b"],
        "vector": [np.ones(2), np.zeros(2)],
        "thing": [object(), object()],
        "wave": [1j, 2j],
    }
    table = quietly(pd.DataFrame(POINTS | others)).table
    assert table.columns[3:] == list(others)
    assert table["count"].to_list() == [2**60 + 1, None]
    assert table["seen"][0].isoformat() == "2024-01-01T10:00:00+01:00"
    assert table["wait"].dt.total_seconds().to_list() == [1, 2]
    assert table["vector"].to_list() == [[1, 1], [0, 0]]


def test_pandas_without_pyarrow():
    code = (
        "import sys; sys.modules['pyarrow'] = None; import pandas as pd, kinetrace as kt;"
        "t = pd.DataFrame({'frame': [1], 'x': [1], 'y': [2], 'a': ['é'], 'b': pd.Categorical(['c'])});"
        "print(ascii(kt.read(t).to_pandas().iloc[0].tolist()[3:]))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ascii(["é", "c"])


@pytest.mark.parametrize(
    "columns",
    [
        {"bb_left": 10, "bb_top": 20, "bb_width": 4, "bb_height": 6},
        {"x1": 10, "y1": 20, "x2": 14, "y2": 26},
        {"x0": 10, "y0": 20, "x1": 14, "y1": 26},
        {"xmin": 10, "ymin": 20, "xmax": 14, "ymax": 26},
        {"x_center": 12, "y_center": 23, "w": 4, "h": 6},
    ],
)
def test_boxes_in_each_convention(columns):
    assert columns_of(pl.DataFrame({"frame": 1} | columns)) == BOX


def test_x_y_w_h_is_a_corner_with_a_warning_until_columns_says():
    table = pl.DataFrame({"frame": 1, "x": 10, "y": 20, "w": 4, "h": 6})
    with pytest.warns(UserWarning, match="top left"):
        assert kt.read(table).table.to_dict(as_series=False) == BOX
    assert columns_of(table, columns={"left": "x", "top": "y"}) == BOX
    assert columns_of(table, columns={"centre_x": "x", "centre_y": "y"})["left"] == [8]
    assert quietly(table, columns={"x": "x", "y": "y"}).axes == ("x", "y")


def test_sizes_may_be_zero_but_not_mostly_negative():
    assert columns_of(BOX | {"height": [0]})["height"] == [0]
    assert "negative width" in refusal(BOX | {"width": [-4]})


def test_frames_in_the_billions_stay_exact():
    assert columns_of(POINTS | {"frame": [2**60 + 1, -5]})["frame"] == [2**60 + 1, -5]
    assert "too large" in refusal(pl.DataFrame(POINTS | {"frame": np.array([2**63 + 1, 0], np.uint64)}))


def test_a_row_without_anything_is_kept_for_its_answer():
    assert columns_of(pd.DataFrame(POINTS).reindex([0, 7, 1]))["x"] == [1.5, None, 2.5]


def test_ids():
    assert "id" not in columns_of(POINTS | {"id": [-1, -1]})
    assert columns_of(POINTS | {"particle": [4.0, None]})["id"] == [4, -1]
    named = columns_of(POINTS | {"track": ["b", "a"]})
    assert (named["id"], named["track"]) == ([0, 1], ["b", "a"])
    numbered_rows = columns_of(POINTS | {"id": [1, 2], "track_id": [7, 7]})
    assert (numbered_rows["id"], numbered_rows["input_id"]) == ([7, 7], [1, 2])
    assert columns_of(POINTS | {"particle": [5, 6], "id": [0, 0]})["id"] == [0, 0]


def test_a_label_is_no_class_and_a_class_can_be_set_aside():
    assert "class" not in columns_of(POINTS | {"label": ["a", "b"]})
    given = quietly(POINTS | {"class": ["a", "b"]})
    assert given.table["class"].to_list() == ["a", "b"]
    assert quietly(given) is given
    assert list(columns_of(given, columns={"class": None})) == ["frame", "x", "y", "input_class"]


def test_chosen_columns_displace_those_with_our_names():
    found = columns_of(POINTS | {"u": [7, 8]}, columns={"x": "u"})
    assert (found["x"], found["input_x"]) == ([7, 8], [1.5, 2.5])
    assert columns_of(POINTS, columns={"x": "y", "y": "x"})["x"] == POINTS["y"]


def test_an_array_is_a_table_without_a_header():
    assert columns_of(np.array([[1, -1, 10, 20, 4, 6]])) == BOX
    assert columns_of(np.array([[3, 1.5, 3], [1, 2.5, 4]]), columns={"frame": 1, "x": 2, "y": 3}) == POINTS


@pytest.mark.parametrize(
    ("source", "part"),
    [
        (5, "a int"),
        (None, "NoneType"),
        (pd.DataFrame(), "no columns"),
        ({"frame": [1], "x": [1, 2], "y": [1, 2, 3]}, "equal length"),
        (pd.DataFrame(POINTS | {"x": [1.5, "left"]}), "row 1"),
        (pl.DataFrame(POINTS | {"x": [[1], [2]]}), "not numbers"),
    ],
)
def test_what_is_no_table_of_detections(source, part):
    assert part in refusal(source)
