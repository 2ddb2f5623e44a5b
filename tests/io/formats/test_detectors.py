import json

import pandas as pd
import polars as pl
import pytest
from reading import columns_of, quietly, refusal, saved

import kinetrace as kt

BOX = ["left", "top", "width", "height"]
SEEN = {"name": "person", "class": 0, "confidence": 0.9, "box": {"x1": 10.0, "y1": 20.0, "x2": 40.5, "y2": 90.0}}
KEYPOINTS = {"x": [1.0, 2.0], "y": [3.0, 4.0], "visible": [0.5, 0.5]}
ROWS = [SEEN | {"keypoints": KEYPOINTS, "track_id": 4, "frame": frame} for frame in (0, 2)]


def parquet(folder):
    pl.DataFrame(ROWS).write_parquet(folder / "a.parquet")
    return folder / "a.parquet"


@pytest.mark.parametrize(
    "export",
    [
        lambda folder: pl.DataFrame(ROWS),
        lambda folder: pd.DataFrame(ROWS),
        lambda folder: ROWS,
        parquet,
        lambda folder: saved(folder, pd.DataFrame(ROWS).to_csv(index=False)),
        lambda folder: saved(folder, pd.DataFrame(ROWS).to_csv(sep="\t", index=False)),
        lambda folder: saved(folder, json.dumps(ROWS)),
        lambda folder: saved(folder, json.dumps([[SEEN], [], [SEEN]])),
        lambda folder: saved(folder, "\n".join(map(json.dumps, [[SEEN], [], [SEEN]]))),
        lambda folder: saved(folder, json.dumps({"0": [SEEN], "2": [SEEN]})),
        lambda folder: saved(folder, pd.DataFrame(ROWS).to_json(orient="split")),
        lambda folder: saved(folder, pd.DataFrame(ROWS).to_json(orient="index")),
    ],
)
def test_ultralytics(tmp_path, export):
    found = quietly(export(tmp_path)).table.select("frame", *BOX, "score", "class", "name")
    assert found.rows() == [(frame, 10, 20, 30.5, 70, 0.9, 0, "person") for frame in (0, 2)]


def test_a_nested_table_is_given_back_as_it_was():
    table = pl.DataFrame(ROWS)
    assert kt.track(table).labelled().drop("id").equals(table)


def test_an_oriented_box_becomes_the_upright_one_around_it():
    diamond = {"x1": 5, "y1": 1, "x2": 9, "y2": 4, "x3": 5, "y3": 7, "x4": 1, "y4": 4}
    assert quietly([SEEN | {"frame": 0, "box": diamond}]).table.select(BOX).rows() == [(1, 1, 8, 6)]


@pytest.mark.parametrize(
    "seen",
    [
        {"relative_coordinates": {"center_x": 0.5, "center_y": 0.5, "width": 0.5, "height": 0.25}},
        {"BoundingBox": {"Width": 0.5, "Height": 0.25, "Left": 0.25, "Top": 0.375}},
        {"rectangle": {"x": 0.25, "y": 0.375, "w": 0.5, "h": 0.25}},
        {"box2d": {"x1": 0.25, "y1": 0.375, "x2": 0.75, "y2": 0.625}},
        {"x": 0.5, "y": 0.5, "width": 0.5, "height": 0.25, "detection_id": "a1"},
    ],
    ids=["Darknet", "by corner", "x and y", "two corners", "Roboflow"],
)
def test_boxes_in_json(tmp_path, seen):
    frames = [{"frame_id": 1, "objects": []}, {"frame_id": 2, "objects": [seen | {"class_id": 3, "confidence": 0.5}]}]
    found = quietly(saved(tmp_path, json.dumps(frames))).table
    assert found.select("frame", *BOX, "score", "class").rows() == [(2, 0.25, 0.375, 0.5, 0.25, 0.5, 3)]


@pytest.mark.parametrize("cell", [[1.0, 2.0, 4.0, 8.0], "[1.0, 2.0, 4.0, 8.0]", "[ 1.  2.  4.  8.]"])
def test_a_column_of_lists(cell):
    assert quietly(pl.DataFrame({"frame": [0], "xyxy": [cell]})).table.rows() == [(0, 1, 2, 3, 6)]
    assert "two corners" in refusal(pl.DataFrame({"frame": [0], "bbox": [cell]}))


def test_a_position_in_a_struct():
    assert columns_of(pl.DataFrame({"frame": [0], "position": [{"x": 1, "y": 2}]}))["y"] == [2]
