"""What kinetrace writes, it reads."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from reading import quietly

import kinetrace as kt
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.writing import write

NOTES = ["=1+1", "'=2", "@a,b", '"q"\nline', "-5", "é 007", "'tis"]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet"])
def test_trajectories_come_back_whole(tmp_path, suffix):
    frames = [0, 1, 2, 3, 5, 6, 7]
    table = pl.DataFrame({"frame": frames, "x": [f / 3 for f in frames], "y": 1.0, "time": [f / 4 for f in frames]})
    table = table.with_columns(pl.Series("=note", NOTES), confidence=pl.lit("high"), code=pl.lit("007"), z=5.5)
    tracks = kt.track(table, method="gnn", columns={"score": None, "z": None})
    tracks.save(tmp_path / f"tracks.{suffix}")
    written, found = tracks.to_polars(), quietly(tmp_path / f"tracks.{suffix}")
    assert found.axes == ("x", "y")
    assert written["filled"].any()
    assert_frame_equal(found.table, written, check_column_order=False, check_exact=True)


@pytest.mark.parametrize(
    ("format", "axes"),
    [
        *((name, BOX) for name in ("mot", "kitti", "cvat", "geff")),
        *((name, ("x", "y")) for name in ("trackmate", "isbi", "cvat", "geff")),
        *((name, ("x", "y", "z")) for name in ("trackmate", "isbi", "geff")),
    ],
)
def test_other_tools_formats_keep_frames_places_and_tracks(tmp_path, format, axes):
    if format == "geff":
        pytest.importorskip("geff")
    places = {axis: [10.5 + k + 20 * row for row in range(4)] for k, axis in enumerate(axes)}
    table = pl.DataFrame({"frame": [1, 1, 2, 4], "id": [1, 2, 1, 2], **places, "class": "Car"})
    write(Trajectories(table, axes), tmp_path / "out", format=format)
    found = quietly(tmp_path / "out")
    back = found.table.sort(axes[0])
    assert found.axes == axes
    assert_frame_equal(back.select("frame", *axes), table.select("frame", *axes))
    assert back["id"].rank("dense").to_list() == [1, 2, 1, 2]
