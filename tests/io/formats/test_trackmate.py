import re
from xml.etree import ElementTree

import pytest
from known_tracks import told, walkers
from reading import quietly, refusal, saved


def spot(number, frame, visible=1):
    place = f'POSITION_X="{number}.5" POSITION_Y="2" POSITION_Z="0.0" POSITION_T="{frame * 2}"'
    return f'<Spot ID="{number}" name="é{number}" FRAME="{frame}" {place} VISIBILITY="{visible}"/>\n'


PROJECT = f"""<?xml version="1.0" encoding="UTF-8"?>
<TrackMate><Model timeunits="sec"><AllSpots>
<SpotsInFrame frame="0">{spot(1, 0)}{spot(2, 0, visible=0)}{spot(3, 0)}</SpotsInFrame>
<SpotsInFrame frame="1">{spot(4, 1)}{spot(5, 1)}</SpotsInFrame></AllSpots><AllTracks>
<Track TRACK_ID="7"><Edge SPOT_SOURCE_ID="1" SPOT_TARGET_ID="4"/></Track>
<Track TRACK_ID="8"><Edge SPOT_SOURCE_ID="3" SPOT_TARGET_ID="5"/></Track>
</AllTracks><FilteredTracks><TrackID TRACK_ID="7"/></FilteredTracks></Model></TrackMate>"""


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1252"])
def test_trackmate_project(tmp_path, encoding):
    found = quietly(saved(tmp_path, PROJECT.replace("UTF-8", encoding).encode(encoding), "a.xml"))
    assert found.table.select("frame", "x", "id", "name").rows() == [
        (0, 1.5, 7, "é1"),
        (0, 3.5, -1, "é3"),
        (1, 4.5, 7, "é4"),
        (1, 5.5, -1, "é5"),
    ]
    assert (found.axes, found.fps) == (("x", "y"), 0.5)


def test_particles(tmp_path):
    particles = '<particle><detection t="3" x="1" y="2" z="4"/></particle>' * 2
    contest = saved(tmp_path, f"<root><TrackContestISBI2012>{particles}</TrackContestISBI2012></root>", "a.xml")
    export = saved(tmp_path, f'<Tracks frameInterval="50" timeUnits="ms">{particles}</Tracks>', "b.xml")
    assert quietly(contest).table.rows() == quietly(export).table.rows() == [(3, 1, 2, 4, 0), (3, 1, 2, 4, 1)]
    assert quietly(export).fps == 20


TRACKMATE = """LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME
Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame
Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame
,,,(quality),(µm),(µm),(µm),(min),
ID8,8,3,9.5,1.5,2.5,0.0,0.0,0
ID9,9,,4.5,3.5,4.5,0.0,4.0,2
"""


def test_trackmate(tmp_path):
    found = quietly(saved(tmp_path, TRACKMATE))
    assert found.table.rows() == [(0, 1.5, 2.5, 9.5, 3, 0, "ID8", 8), (2, 3.5, 4.5, 4.5, -1, 240, "ID9", 9)]
    assert found.description.startswith("TrackMate table with frame=FRAME, x=POSITION_X, y=POSITION_Y")
    assert found.source.columns == TRACKMATE.splitlines()[0].split(",")
    assert quietly(saved(tmp_path, TRACKMATE.replace("4.5,0.0", "4.5,1.0"))).axes == ("x", "y", "z")


def test_trackmate_holds_measured_spots_and_an_edge_across_the_gap(tmp_path):
    told(walkers("3d"), fps=2).save(tmp_path / "t.xml", format="trackmate")
    model = ElementTree.parse(tmp_path / "t.xml").find("Model")
    assert [child.tag for child in model] == ["FeatureDeclarations", "AllSpots", "AllTracks", "FilteredTracks"]
    spots = {spot.get("ID"): spot for spot in model.iterfind("AllSpots/SpotsInFrame/Spot")}
    assert len(spots) == int(model.find("AllSpots").get("nspots")) == 9
    edges = model.find("AllTracks/Track[@TRACK_ID='0']")
    ends = [[spots[edge.get(f"SPOT_{end}_ID")] for end in ("SOURCE", "TARGET")] for edge in edges]
    assert [[spot.get("FRAME") for spot in pair] for pair in ends] == [["1", "2"], ["2", "4"], ["4", "5"]]
    assert [float(ends[1][1].get(f"POSITION_{axis}")) for axis in "XYZT"] == [40, 20, 40, 2]
    assert edges[1].get("LINK_CONFIDENCE") == "0.55"
    assert [track.get("TRACK_ID") for track in model.find("FilteredTracks")] == ["0", "1"]
    declared = {feature.get("feature") for feature in model.iter("Feature")}
    assert {*ends[0][0].attrib, *edges.attrib, *edges[0].attrib} - declared == {"ID", "name"}


def test_a_damaged_project_is_refused(tmp_path):
    assert "damaged or unfinished" in refusal(saved(tmp_path, PROJECT[:-30]))
    assert "line 5: the column 'POSITION_X' has 'far'" in refusal(saved(tmp_path, PROJECT.replace('"3.5"', '"far"')))
    assert "without spots" in refusal(saved(tmp_path, "<TrackMate/>"))


def test_every_number_is_one_that_java_parses(tmp_path):
    odd = [float("inf"), -float("inf"), float("nan"), 0.5, 0.5] * 2
    told(walkers(score=odd, radius=odd)).save(tmp_path / "t.xml", format="trackmate")
    written = re.findall(r' (?:QUALITY|RADIUS|POSITION_.)="([^"]*)"', (tmp_path / "t.xml").read_text())
    assert written and all(re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", number) for number in written)
