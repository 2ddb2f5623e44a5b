"""Tables in the layouts of other tools."""

import pandas as pd
import pytest
from reading import columns_of, quietly, refusal, saved

import kinetrace as kt

TRACKMATE = """LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME
Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame
Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame
,,,(quality),(µm),(µm),(µm),(min),
ID8,8,3,9.5,1.5,2.5,0.0,0.0,0
ID9,9,,4.5,3.5,4.5,0.0,4.0,2
"""
DEEPLABCUT = """scorer,net,net,net,net,net,net,net,net,net,net,net,net
individuals,a,a,a,a,a,a,b,b,b,single,single,single
bodyparts,nose,nose,nose,tail,tail,tail,nose,nose,nose,dish,dish,dish
coords,x,y,likelihood,x,y,likelihood,x,y,likelihood,x,y,likelihood
0,1,2,1.0,3,6,0.5,10,20,0.25,50,50,1
1,5,6,1.0,9,,,,,,50,50,1
"""


def test_trackmate(tmp_path):
    found = quietly(saved(tmp_path, TRACKMATE))
    assert found.table.rows() == [(0, 1.5, 2.5, 9.5, 3, 0, "ID8", 8), (2, 3.5, 4.5, 4.5, -1, 240, "ID9", 9)]
    assert found.description.startswith("TrackMate table with frame=FRAME, x=POSITION_X, y=POSITION_Y")
    assert found.source.columns == TRACKMATE.splitlines()[0].split(",")
    assert quietly(saved(tmp_path, TRACKMATE.replace("4.5,0.0", "4.5,1.0"))).axes == ("x", "y", "z")


def test_deeplabcut_from_a_file_or_from_pandas(tmp_path):
    path = saved(tmp_path, DEEPLABCUT)
    expected = [(0, 2, 4, 0.75, 0, "a"), (0, 10, 20, 0.25, 1, "b"), (1, 5, 6, 1, 0, "a")]
    assert quietly(path).table.rows() == expected
    assert quietly(pd.read_csv(path, header=[0, 1, 2, 3], index_col=0)).table.rows() == expected
    assert "line 6" in refusal(saved(tmp_path, DEEPLABCUT.replace("1,5,6", "1,five,6")))


def test_deeplabcut_labels_take_frames_from_their_images(tmp_path):
    text = "scorer,,,me,me\nbodyparts,,,nose,nose\ncoords,,,x,y\nlabeled-data,clip2,img042.png,1.5,2.5\n"
    assert columns_of(saved(tmp_path, text)) == {"frame": [42], "x": [1.5], "y": [2.5]}


def test_sleap(tmp_path):
    text = "track,frame_idx,instance.score,a.x,a.y,a.score,b.x,b.y,b.score\nf,4,0.5,1,2,1,3,4,1\n,5,0.7,,,0,3,4,1\n"
    path = saved(tmp_path, text)
    assert quietly(path).table[:, :6].rows() == [(4, 2, 3, 0.5, 0, "f"), (5, 3, 4, 0.7, -1, None)]
    assert columns_of(path, columns={"x": "b.x", "y": "b.y"})["x"] == [3, 3]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (" ,Area,X,Y,XM,YM,BX,BY,Width,Height,Slice\n1,9,5,6,7,8,1,2,3,4,2\n", {"frame": [2], "x": [5], "y": [6]}),
        (" \tBX\tBY\tWidth\tHeight\tSlice\n1\t1\t2\t3\t4\t2\n", {"left": [1], "height": [4]}),
        ("Track n°,Slice n°,X,Y,Distance\n3,1,5,6,-1\n", {"frame": [1], "id": [3]}),
        ("frame,y,x,mass,frame,particle\n4,1.5,2.5,9,4,0\n", {"frame": [4], "x": [2.5], "id": [0]}),
        ("Trajectory\tFrame\tx\ty\tz\tm0\n1\t0\t5\t6\t0\t2\n", {"id": [1], "z": None}),
        ('"id","frame","x [nm]","y [nm]","intensity [photon]","uncertainty [nm]"\n1,2,3,4,5,6\n', {"id": None}),
        ("frame,label,centroid-0,centroid-1\n0,1,5,6\n", {"x": [6], "y": [5], "class": None}),
        ("index,axis-0,axis-1,axis-2\n0,3.0,5,6\n", {"frame": [3], "x": [6]}),
        ("ImageNumber,ObjectNumber,Location_Center_X,Location_Center_Y\n1,1,5,6\n", {"x": [5], "id": None}),
        ("Frame;Arena;Ind;X;Y\n0;0;Ind0;1;2\n0;1;Ind0;3;4\n1;0;Ind0;1;2\n", {"id": [0, 1, 0]}),
        (
            "Frame;Time;X_Arena0_Ind0;Y_Arena0_Ind0;X_Arena1_Bo;Y_Arena1_Bo\n90;3.0;1;2;3;4\n91;3.1;NA;NA;5;6\n",
            {"frame": [90, 90, 91], "x": [1, 3, 5], "id": [0, 1, 1], "time": [3, 3, 3.1]},
        ),
        (
            "seconds,x1,y1,x2,y2\n0.000,1,2,3,4\n0.036,nan,nan,nan,nan\n0.071,nan,nan,5,6\n",
            {"frame": [0, 0, 2], "x": [1, 3, 5], "id": [1, 2, 2]},
        ),
        ("X1\tY1\tProbId1\tX2\tY2\tProbId2\n1\t2\tNaN\t3\t4\tNaN\n", {"frame": [0, 0], "x": [1, 3]}),
        ('"frame" "x" "y"\n"1" 7 2.5 3.5\n"2" 8 4.5 5.5\n', {"frame": [7, 8], "y": [3.5, 5.5]}),
        ("frame,x1,y1,x2,y2\n0,9,2,3,4\n1,9,2,3,4\n", {"x": [9, 3, 9, 3]}),
        (
            "Item1.Region.X,Item1.Region.Y,Item2.Centroid.X,Item2.Centroid.Y,Item2.Timestamp\n"
            "0,0,5,6,2024-01-01T10:00:00.0000000+01:00\n0,0,7,8,2024-01-01T10:00:00.0400000+01:00\n",
            {"frame": [0, 1], "x": [5, 7], "id": None},
        ),
    ],
)
def test_layouts(tmp_path, text, expected):
    found = columns_of(saved(tmp_path, text))
    assert {name: found.get(name) for name in expected} == expected


def test_several_body_parts_are_asked_about(tmp_path):
    assert "x=head_x,y=head_y" in refusal(saved(tmp_path, "frame,head_x,head_y,tail_x,tail_y\n1,2,3,4,5\n"))


def test_corners_of_turned_boxes_are_not_animals(tmp_path):
    assert "several points" in refusal(saved(tmp_path, "frame,x1,y1,x2,y2,x3,y3\n" + "1,2,3,4,5,6,7\n" * 2))


def test_deeplabcut_with_numbers_for_names(tmp_path):
    text = DEEPLABCUT.replace(",a", ",1").replace(",b", ",2")
    assert columns_of(saved(tmp_path, text))["id"] == [1, 2, 1]


def test_classes_lose_stray_spaces_and_near_twins_are_mentioned(tmp_path):
    text = "frame,x,y,class\n1,1,1,car\n2,1,1, car \n"
    assert columns_of(saved(tmp_path, text))["class"] == ["car", "car"]
    with pytest.warns(UserWarning, match="'car' and 'Car'"):
        kt.read(saved(tmp_path, text + "3,1,1,Car\n"))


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


@pytest.mark.parametrize("kind", ["Car", "2"])
def test_kitti(tmp_path, kind):
    solid = "1.5 1.6 4 1 2 30 0.1"
    text = f"0 -1 DontCare -1 -1 -10 1 2 3 4 {solid} 0.1\n0 3 {kind} 0 1 0.2 10 20 14 26 {solid} 0.9\n"
    table = quietly(saved(tmp_path, text, "0001.txt")).table
    assert table.select("frame", "left", "top", "width", "height", "score", "id").rows() == [(0, 10, 20, 4, 6, 0.9, 3)]
    assert str(table["class"][0]) == kind


def test_yolo(tmp_path):
    saved(tmp_path, "0 0.5 0.5 0.5 0.25 0.9 4\r\n1 0.5 0.5 0.25 0.25 0.8\r\n", "labels/cam2_10.txt")
    saved(tmp_path, "\n2 0.25 0.5 0.5 0.5 0.7 4\n", "labels/cam2_9.txt")
    saved(tmp_path, "", "labels/cam2_11.txt")
    saved(tmp_path, "fish\n", "labels/classes.txt")
    assert quietly(tmp_path).table.rows() == [
        (9, 0, 0.25, 0.5, 0.5, 0.7, 2, 4),
        (10, 0.25, 0.375, 0.5, 0.25, 0.9, 0, 4),
        (10, 0.375, 0.375, 0.25, 0.25, 0.8, 1, -1),
    ]
    saved(tmp_path, "\n0 0.1 0.1 0.2 0.1 0.2 0.2 0.1 0.2\n", "labels/cam2_12.txt")
    assert "cam2_12.txt, line 2" in refusal(tmp_path)
    saved(tmp_path, "", "labels/other_1.txt")
    assert "one numbered series" in refusal(tmp_path)
