import numpy as np
import polars as pl
import pytest
from known_tracks import SMOOTHING, told, walkers
from reading import quietly, refusal, saved, trackeval_reading

import kinetrace as kt
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.writing import write


@pytest.mark.parametrize(
    ("line", "name", "expected"),
    [
        ("1,-1,10,20,4,6,-0.5,-1,-1,-1", "det.txt", {"score": -0.5}),
        ("1.0,-1.0,10,20,4,6,-1", "det.txt", {}),
        ("1 7 10 20 4 6", "result.txt", {"id": 7}),
        ("1,7,10,20,4,6,1,-1,-1,-1", "result.txt", {"score": 1, "id": 7}),
        ("1,7,10,20,4,6,0.9,2,-1", "result.txt", {"score": 0.9, "class": 2, "id": 7}),
        ("1,7,10,20,4,6,0,8,0.25", "truth.txt", {"class": 8, "id": 7, "flag": 0, "visibility": 0.25}),
        ("1,7,10,20,4,6,1,-1,-1,-1", "gt.txt", {"id": 7, "flag": 1}),
        ("1,7,10,20,4,6,1,4.5,2.5,-1", "gt.txt", {"id": 7, "flag": 1, "world_x": 4.5, "world_y": 2.5}),
    ],
)
def test_motchallenge_columns(tmp_path, line, name, expected):
    box = {"frame": 1, "left": 10, "top": 20, "width": 4, "height": 6}
    assert quietly(saved(tmp_path, line, name)).table.to_dicts() == [box | expected]


def test_a_sequence_folder(tmp_path):
    saved(tmp_path, "1,-1,10,20,4,6,0.5\n", "det/det.txt")
    saved(tmp_path, "\ufeff[Sequence]\r\nname=100%\r\nimDir=img1\r\nframeRate=14\r\n", "seqinfo.ini")
    assert quietly(tmp_path).video is None
    video = saved(tmp_path, "", "video.mp4")
    for source in (tmp_path, tmp_path / "det/det.txt"):
        found = quietly(source)
        assert (len(found), found.fps, found.video, found.video_start) == (1, 14, video, 1)
    saved(tmp_path, "", "img1/000001.jpg")
    assert quietly(tmp_path).video == tmp_path / "img1"


def test_an_empty_result_is_valid(tmp_path):
    found = quietly(saved(tmp_path, "", "result.txt"))
    assert (len(found), found.table.columns) == (0, ["frame", "left", "top", "width", "height", "id"])


def test_what_only_resembles_motchallenge(tmp_path):
    assert "not MOTChallenge" in refusal(saved(tmp_path, "2 0.5 0.5 0.1 0.1 0.9\n", "one.txt"))
    corners = "".join(f"{k},1,{10 * k},{5 * k},{10 * k + 4},{5 * k + 6}\n" for k in range(30))
    with pytest.warns(UserWarning, match="look like corners"):
        kt.read(saved(tmp_path, corners))
    with pytest.warns(UserWarning, match="taken for a title"):
        kt.read(saved(tmp_path, "a b c d e f\n1,7,10,20,4,6\n"))


def test_trackeval_reads_mot(tmp_path):
    for folder in ("ours", "walk/gt"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "walk/gt/gt.txt").touch()
    told(walkers("boxes", **{"class": [7] * 10})).save(tmp_path / "ours/walk.txt")
    found = trackeval_reading("MotChallenge2DBox", tmp_path, SEQ_INFO={"walk": 5}, SKIP_SPLIT_FOL=True)
    assert [ids.tolist() for ids in found["tracker_ids"]] == [[1, 2]] * 5
    assert found["tracker_dets"][2][0].tolist() == [value + SMOOTHING for value in (30, 20, 16, 30)]
    assert found["tracker_confidences"][2].tolist() == [0.99, 0.97]
    assert np.concatenate(found["tracker_classes"]).max() == -1


def test_mot_leaves_out_clutter_but_writes_a_detection_file(tmp_path):
    table = walkers("boxes")
    with pytest.warns(UserWarning, match="1 row without a track"):
        write(Trajectories(table.with_columns(pl.col("id").replace({0: 5})), BOX), tmp_path / "t.txt")
    assert set(np.loadtxt(tmp_path / "t.txt", delimiter=",")[:, 1]) == {1, 5}
    write(Trajectories(table.drop("id"), BOX), tmp_path / "det.txt")
    assert np.loadtxt(tmp_path / "det.txt", delimiter=",")[:, 1].tolist() == [-1] * 10


def test_yolo_lines_behind_a_frame_are_doubted(tmp_path):
    with pytest.warns(UserWarning, match="look like YOLO's"):
        kt.read(saved(tmp_path, "".join(f"{frame} 0 0.5 0.5 0.1 0.1\n" for frame in range(20))))
