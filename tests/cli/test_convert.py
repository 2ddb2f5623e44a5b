import numpy as np
import pytest
from command_line import run
from known_tracks import told, walkers
from polars.testing import assert_frame_equal

import kinetrace as kt
from kinetrace.io.writing import FORMATS

NAMES = {"kitti": "a.txt", "trackmate": "a.xml", "isbi": "a.xml", "cvat": "a.xml"}
KINDS = {
    "mot": ["boxes"],
    "kitti": ["boxes"],
    "cvat": ["points", "boxes"],
    "trackmate": ["points", "3d"],
    "isbi": ["points", "3d"],
    "ctc": [],  # masks make their trip in test_lineages.py
    "poses": [],  # and poses in test_pose_files.py
}


@pytest.mark.parametrize(
    ("format", "kind"), [(name, kind) for name in FORMATS for kind in KINDS.get(name, ["3d", "boxes"])]
)
def test_tracks_survive_the_trip_through_every_format(tmp_path, format, kind):
    table = walkers(kind, **{"class": ["Van"] * 10}).head(9)
    table.write_csv(tmp_path / "start.csv")
    middle = tmp_path / (NAMES.get(format) or f"a{FORMATS[format].suffixes[0]}")
    assert run("convert", tmp_path / "start.csv", "-o", middle, "--format", format)[0] == 0
    assert run("convert", middle, "-o", tmp_path / "end.parquet")[0] == 0
    start, end = kt.read(table), kt.read(tmp_path / "end.parquet")
    assert end.axes == start.axes
    before, after = (
        each.table.sort("frame", "id").select("frame", "id", *start.axes).to_numpy() for each in (start, end)
    )
    after[:, 1] -= format == "mot"
    np.testing.assert_array_equal(after, before)


def test_text_that_looks_like_a_formula_comes_back_unchanged(tmp_path):
    notes = ["=1+1", "'=1", "+44 20", "-3", "@a", "\tx", "007", "é", "'", "-a"]
    tracks = told(walkers(**{"=note": notes}))
    tracks.save(tmp_path / "t.csv")
    back = kt.read(tmp_path / "t.csv").table
    assert_frame_equal(back.select("x", "y", "=note"), tracks.to_polars().select("x", "y", "=note"))


def test_convert_keeps_its_input(tmp_path):
    walkers().write_csv(path := tmp_path / "a.csv")
    status, _, said = run("convert", path, "-o", path)
    assert status == 2 and "would overwrite the input" in said
