"""XML, JSON, workbooks and graphs."""

import json
import zipfile

import numpy as np
import pytest
from reading import columns_of, quietly, refusal, saved

import kinetrace as kt
from kinetrace.io.readers.text import MAX_DOCUMENT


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


def test_cvat(tmp_path):
    corners = 'xtl="10" ytl="20" xbr="14" ybr="26"'
    video = f"""<annotations><track id="5" label="bee"><box frame="2" outside="0" {corners}>
    <attribute name="tag">007</attribute></box><box frame="3" outside="1" {corners}/></track></annotations>"""
    assert quietly(saved(tmp_path, video, "a.xml")).table.rows() == [(2, 10, 20, 4, 6, "bee", 5, "007")]
    images = '<annotations><image id="4" name="a.png"><points label="ant" points="1,2;3,4"/><polygon/></image>'
    with pytest.warns(UserWarning, match="1 polygon"):
        found = kt.read(saved(tmp_path, images + "</annotations>", "a.xml"))
    assert found.table.rows() == [(4, 1, 2, "ant", "a.png"), (4, 3, 4, "ant", "a.png")]


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><Tracks>&b;</Tracks>', "DOCTYPE"),
        ('<!DOCTYPE a SYSTEM "other.dtd"><Tracks/>', "DOCTYPE"),
        ("<a>" * 10_000, "limit of 64"),
        ("<svg/>", "'svg'"),
        (PROJECT[:-30], "damaged or unfinished"),
        (PROJECT.replace('"3.5"', '"far"'), "line 5: the column 'POSITION_X' has 'far'"),
        ("<TrackMate/>", "without spots"),
        ("[" * 10_000, "limit of 64"),
        ('{"frame": 1, "x": 1, "y": 2}\n{"frame": 2, "x": 1,\n', "line 3"),
        ('{"frame": 1, "x": 1, "y": 2}\n\n{"frame": 2, "x": "far", "y": 2}\n', "line 3: the column 'x'"),
        ("[[1, 2, 3]]", "not an object"),
        ('{"name": "settings"}', "no column for"),
        ('[{"frame": 1, "bbox": [1, 2, 3]}]', "four numbers"),
        ('{"images": [], "annotations": [{"image_id": 3}]}', "no image with the id 3"),
        ('{"images": [{"video_id": 1}, {"video_id": 2}], "annotations": []}', "several videos"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_in_documents(tmp_path, text, part):
    assert part in refusal(saved(tmp_path, text, "document"))


@pytest.mark.parametrize("start", ["<TrackMate>", '{"images": ['])
def test_a_huge_document_is_refused_unread(tmp_path, start):
    path = saved(tmp_path, start, "huge")
    with path.open("r+b") as file:
        file.truncate(MAX_DOCUMENT + 1)
    assert "limit for XML and JSON" in refusal(path)


@pytest.mark.parametrize(
    "text",
    [
        '{"frame": 0, "x": 1, "y": 2}\r\n{"frame": 1}\r\n\r\n{"frame": 2, "x": 3.5, "y": 4}',
        '[{"frame": 0, "x": 1, "y": 2}, {"y": 4, "x": "3.5", "frame": 2}]',
        '{"frame": [0, 2], "x": [1, 3.5], "y": [2, 4]}',
        '{"frame": {"0": 0, "1": 2}, "x": {"0": 1, "1": 3.5}, "y": {"0": 2, "1": 4}}',
        '{"detections": [{"x": 1, "y": 2}]}\n{"detections": []}\n{"detections": [{"x": 3.5, "y": 4}]}',
        '{"frames": [{"frame": 0, "points": [[1, 2]]}, {"frame": 2, "points": [[3.5, 4]]}]}',
        '{"frame": 0, "position": {"x": 1, "y": 2}}\n{"frame": 2, "position": {"x": 3.5, "y": 4}}',
    ],
)
def test_json_records(tmp_path, text):
    assert columns_of(saved(tmp_path, text, "a.json")) == {"frame": [0, 2], "x": [1, 3.5], "y": [2, 4]}


def test_brackets_within_text_are_not_nesting(tmp_path):
    note = '"' + "[" * 100
    assert columns_of(saved(tmp_path, json.dumps({"frame": 0, "x": 1, "y": 2, "note": note})))["note"] == [note]


def test_a_bare_bbox_is_asked_about(tmp_path):
    path = saved(tmp_path, '{"frame": 1, "bbox": [10, 20, 14, 26]}')
    assert "right=bbox_3" in refusal(path)
    corners = {"left": "bbox_1", "top": "bbox_2", "right": "bbox_3", "bottom": "bbox_4"}
    assert quietly(path, columns=corners).table.rows() == [(1, 10, 20, 4, 6)]


def test_coco(tmp_path):
    annotation = {"id": 1, "image_id": 2, "category_id": 5, "bbox": [10, 20, 4, 6.5], "score": 0.5}
    images = [{"id": 1, "file_name": "cam1/f_0030.jpg"}, {"id": 2, "file_name": "cam1/f_0007.jpg"}]
    dataset = {"images": images, "categories": [{"id": 5, "name": "bus"}], "annotations": [annotation]}

    def first_row(document):
        return quietly(saved(tmp_path, json.dumps(document), "a.json")).table.row(0, named=True)

    box = {"left": 10, "top": 20, "width": 4, "height": 6.5, "score": 0.5, "input_id": 1}
    assert first_row(dataset) == {"frame": 7, "class": "bus", "image_id": 2, "category_id": 5} | box
    assert first_row([annotation]) == {"frame": 2, "class": 5} | box
    annotation["attributes"] = {"track_id": 9}
    assert first_row(dataset)["id"] == 9


def workbook(folder, **sheets):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook(folder / "book.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return folder / "book.xlsx"


TABLE = [[], ["Tank 2"], ["Frame", "X (mm)", "Y (mm)", "code"], [1, 1 / 3, 2, "007"], [], [2, 1e-12, 4, "010"]]


def test_a_workbook_keeps_every_digit(tmp_path):
    found = quietly(workbook(tmp_path, notes=[["Read me"]], spots=TABLE))
    assert found.table.rows() == [(1, pytest.approx(1 / 3, rel=1e-15), 2, "007"), (2, 1e-12, 4, "010")]
    assert "'spots'" in found.description


def test_text_among_a_workbooks_numbers(tmp_path):
    assert "sheet 'a', row 7" in refusal(workbook(tmp_path, a=[*TABLE, [3, "far", 5]]))
    x = columns_of(workbook(tmp_path, a=[*TABLE, [3, "n/a", 5]]))["x"]
    assert x == [pytest.approx(1 / 3, rel=1e-15), 1e-12, None]


def test_several_worksheets_are_asked_about(tmp_path):
    path = workbook(tmp_path, a=TABLE, b=TABLE[:4])
    assert "sheet=" in refusal(path)
    assert len(quietly(path, sheet="b")) == 1
    assert "'a', 'b'" in refusal(path, sheet="c")


def test_archives_that_are_no_workbooks_or_unpack_without_end(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("spots.csv", "frame,x,y")
    assert "Unpack it" in refusal(tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**27 + 1))
    assert "limit" in refusal(tmp_path / "a.xlsx")


def test_a_graph_without_tracklets_is_cut_at_its_divisions(tmp_path):
    geff = pytest.importorskip("geff")
    networkx = pytest.importorskip("networkx")
    graph = networkx.DiGraph()
    graph.add_nodes_from((10 * k, {"t": t, "row": 1.0, "col": float(k)}) for k, t in enumerate([0, 1, 2, 2, 3]))
    graph.add_edges_from([(0, 10), (10, 20), (10, 30), (30, 40)])
    geff.write(graph, tmp_path / "a.geff", axis_names=["t", "row", "col"], axis_types=["time", "space", "space"])
    table = quietly(tmp_path / "a.geff").table.sort("x")
    assert table["frame"].to_list() == [0, 1, 2, 2, 3]
    assert np.array_equal(table["id"], [0, 0, 1, 2, 2])
