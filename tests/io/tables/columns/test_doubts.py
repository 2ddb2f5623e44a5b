import polars as pl
import pytest
from reading import columns_of, quietly, saved

import kinetrace as kt


@pytest.mark.parametrize(
    ("axes", "mark"),
    [("x,y", -1), ("x,y,z", -999), ("left,top,width,height", -1), ("left,top,width,height", 0), ("x1,y1,x2,y2", -1)],
)
def test_a_placeholder_is_no_detection(tmp_path, axes, mark):
    count = axes.count(",") + 1
    rows = [
        f"{frame},{','.join(map(str, row))},1" for frame in range(9) for row in ([mark] * count, range(5, 5 + count))
    ]
    with pytest.warns(UserWarning) as said:
        ids = kt.track(saved(tmp_path, "\n".join([f"frame,{axes},score", *rows]))).ids
    assert "9 rows, from line 2; taken as missing" in str(said[0].message)
    assert ids.tolist() == [-1, 0] * 9


@pytest.mark.parametrize("path", [[-1, 0, 1, 2], [-21, -11, -1, 9], [-1, -1]])
def test_a_target_may_pass_through_minus_one(path):
    assert columns_of(pl.DataFrame({"frame": range(len(path)), "x": path, "y": path}))["x"] == path


def test_many_rows_at_the_origin_are_kept_with_a_warning():
    with pytest.warns(UserWarning, match="is 0 in 10 rows"):
        found = kt.read(pl.DataFrame({"frame": range(20), "x": [0, 50] * 10, "y": [0, 70] * 10}))
    assert found.table["x"].null_count() == 0


def test_several_videos_in_one_table():
    table = pl.DataFrame({"video": ["a", "b"], "frame": 1, "x": 1.0, "y": 2.0})
    with pytest.warns(UserWarning, match="several videos"):
        kt.read(table)
    quietly(table, columns={"class": "video"})
    quietly(table.with_columns(frame=pl.Series([1, 2])))
