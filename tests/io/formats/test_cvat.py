from xml.etree import ElementTree

import pytest
from known_tracks import walkers
from reading import quietly, saved

import kinetrace as kt
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.writing import write


def test_cvat(tmp_path):
    corners = 'xtl="10" ytl="20" xbr="14" ybr="26"'
    video = f"""<annotations><track id="5" label="bee"><box frame="2" outside="0" {corners}>
    <attribute name="tag">007</attribute></box><box frame="3" outside="1" {corners}/></track></annotations>"""
    assert quietly(saved(tmp_path, video, "a.xml")).table.rows() == [(2, 10, 20, 4, 6, "bee", 5, "007")]
    images = '<annotations><image id="4" name="a.png"><points label="ant" points="1,2;3,4"/><polygon/></image>'
    with pytest.warns(UserWarning, match="1 polygon"):
        found = kt.read(saved(tmp_path, images + "</annotations>", "a.xml"))
    assert found.table.rows() == [(4, 1, 2, "ant", "a.png"), (4, 3, 4, "ant", "a.png")]


def test_cvat_closes_each_stretch_of_a_track(tmp_path):
    table = walkers("boxes", **{"class": ['<a & "b">'] * 10}).head(8)
    write(Trajectories(table, BOX), tmp_path / "t.xml", format="cvat")
    root = ElementTree.parse(tmp_path / "t.xml")
    outside = [[box.get("frame") for box in track if box.get("outside") == "1"] for track in root.iterfind("track")]
    assert outside == [["3"], ["5"]]
    assert root.find("track").get("label") == root.findtext("meta/task/labels/label/name") == '<a & "b">'
