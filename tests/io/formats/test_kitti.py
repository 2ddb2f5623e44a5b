import polars as pl
import pytest
from known_tracks import told, walkers
from reading import quietly, saved, trackeval_reading


@pytest.mark.parametrize("kind", ["Car", "2"])
def test_kitti(tmp_path, kind):
    solid = "1.5 1.6 4 1 2 30 0.1"
    text = f"0 -1 DontCare -1 -1 -10 1 2 3 4 {solid} 0.1\n0 3 {kind} 0 1 0.2 10 20 14 26 {solid} 0.9\n"
    table = quietly(saved(tmp_path, text, "0001.txt")).table
    assert table.select("frame", "left", "top", "width", "height", "score", "id").rows() == [(0, 10, 20, 4, 6, 0.9, 3)]
    assert str(table["class"][0]) == kind


def test_trackeval_reads_kitti(tmp_path):
    for folder in ("ours", "label_02"):
        (tmp_path / folder).mkdir()
    (tmp_path / "label_02/walk.txt").touch()
    (tmp_path / "evaluate_tracking.seqmap.training").write_text("walk empty 000000 000006\n")
    table = walkers("boxes").with_columns(pl.col("id").replace_strict({1: "Pedestrian"}, default="Car").alias("class"))
    told(table).save(tmp_path / "ours/walk.txt", format="kitti")
    found = trackeval_reading("Kitti2DBox", tmp_path)
    assert [classes.tolist() for classes in found["tracker_classes"]] == [[]] + [[1, 4]] * 5
    assert found["tracker_dets"][3][0].tolist() == [30.25, 20.25, 46.5, 50.5]
    assert found["tracker_confidences"][3].tolist() == [0.99, 0.97]


@pytest.mark.parametrize(
    ("columns", "warning"), [({}, "every box is a Car"), ({"class": ["red kite"] * 10}, "red_kite")]
)
def test_kitti_warns_of_types_that_its_tools_refuse(tmp_path, columns, warning):
    with pytest.warns(UserWarning, match=warning):
        told(walkers("boxes", **columns)).save(tmp_path / "t.txt", format="kitti")
    assert {len(line.split(" ")) for line in (tmp_path / "t.txt").read_text().splitlines()} == {18}
