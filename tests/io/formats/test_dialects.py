import pytest
from reading import columns_of, refusal, saved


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
        ("frame,label,bbox-0,bbox-1,bbox-2,bbox-3\n0,1,5,6,8,10\n", {"left": [6], "top": [5], "width": [4]}),
        (
            "xHead\tyHead\ttHead\txBody\tyBody\ttBody\timageNumber\tid\n1\t2\t0.3\t5\t6\t0.3\t7\t2\n",
            {"frame": [7], "x": [5], "y": [6], "id": [2]},
        ),
        ("X Head\tY Head\tX Body\tY Body\tImage Number\n1\t2\t5\t6\t7\n", {"frame": [7], "x": [5]}),
        ("frame, box\n3, \"{'x1': 1, 'y1': 2, 'x2': 4, 'y2': 8}\"\n", {"frame": [3], "height": [6]}),
        ("frame,noseX,noseY,velX,velY\n0,1,2,3,4\n", {"x": [1], "y": [2]}),
        ("frame,x (m/s),y (m/s),x (m),y (m)\n0,1,2,3,4\n", {"x": [3], "y": [4]}),
        ("frame,x [km/h],y [km/h],lat,lon\n0,1,2,47,8\n", {"x": [8], "y": [47]}),
        ("filename,width,height,xmin,ymin,xmax,ymax\nf7.jpg,640,480,1,2,4,8\n", {"frame": [7], "width": [3]}),
        ("frame,width,height,xmin,ymin,xmax,ymax\n7,4,7,1,2,4,8\n", {"width": [4], "height": [7]}),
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


@pytest.mark.parametrize("name", ["{}_speed", "d_{}", "flow_{}", "{}_dot", "drift_{}", "{}Velocity", "{} (px/frame)"])
def test_what_is_no_position_is_not_tracked(tmp_path, name):
    assert "no column for x or y" in refusal(saved(tmp_path, f"frame,{name.format('x')},{name.format('y')}\n1,2,3\n"))
