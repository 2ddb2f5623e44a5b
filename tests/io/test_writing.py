import csv
from datetime import timedelta
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_tracks import SMOOTHING, told, walkers
from polars.testing import assert_frame_equal

import kinetrace as kt
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories
from kinetrace.io import writing
from kinetrace.io.writers.markup import escaped
from kinetrace.io.writing import FORMATS, check_destination, write

CARS = {"class": ["Car"] * 10}


@pytest.mark.parametrize(
    ("name", "read"),
    [("t.csv", pl.read_csv), ("t.TSV", lambda path: pl.read_csv(path, separator="\t")), ("t.parquet", pl.read_parquet)],
)
def test_tables_hold_every_column(tmp_path, name, read):
    tracks = told(walkers(note=['é, "so"\nthen'] * 10))
    tracks.save(tmp_path / name)
    assert_frame_equal(read(tmp_path / name), tracks.to_polars(), check_exact=True)


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    told(walkers(**{"=name": ["=1+1"] * 10, "shift": [-2.5] * 10})).save(tmp_path / "t.csv")
    header, first, *_ = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert not any(cell.startswith("=") for cell in header + first)
    assert first[-1] == "-2.5"


def test_csv_takes_lists_durations_and_bytes(tmp_path):
    told(walkers(parts=[[1, 2]] * 10, wait=[timedelta(seconds=90)] * 10, raw=[b"\xff"] * 10)).save(tmp_path / "t.csv")
    assert pl.read_csv(tmp_path / "t.csv").select("parts", "wait", "raw").row(0) == ("[1, 2]", "PT1M30S", "ff")


def trackeval_reading(dataset, tmp_path, **config):
    import trackeval

    common = {"GT_FOLDER": str(tmp_path), "TRACKERS_FOLDER": str(tmp_path), "TRACKER_SUB_FOLDER": ""}
    config |= {"TRACKERS_TO_EVAL": ["ours"], "PRINT_CONFIG": False, **common}
    return getattr(trackeval.datasets, dataset)(config)._load_raw_file("ours", "walk", is_gt=False)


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


def test_mot_leaves_out_clutter_but_writes_a_detection_file(tmp_path):
    table = walkers("boxes")
    with pytest.warns(UserWarning, match="1 row without a track"):
        write(Trajectories(table.with_columns(pl.col("id").replace({0: 5})), BOX), tmp_path / "t.txt")
    assert set(np.loadtxt(tmp_path / "t.txt", delimiter=",")[:, 1]) == {1, 5}
    write(Trajectories(table.drop("id"), BOX), tmp_path / "det.txt")
    assert np.loadtxt(tmp_path / "det.txt", delimiter=",")[:, 1].tolist() == [-1] * 10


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


def test_cvat_closes_each_stretch_of_a_track(tmp_path):
    table = walkers("boxes", **{"class": ['<a & "b">'] * 10}).head(8)
    write(Trajectories(table, BOX), tmp_path / "t.xml", format="cvat")
    root = ElementTree.parse(tmp_path / "t.xml")
    outside = [[box.get("frame") for box in track if box.get("outside") == "1"] for track in root.iterfind("track")]
    assert outside == [["3"], ["5"]]
    assert root.find("track").get("label") == root.findtext("meta/task/labels/label/name") == '<a & "b">'


@given(st.text(st.characters(exclude_categories=["Cs"])))
def test_any_text_stays_text_in_xml(text):
    quoted = pl.select(escaped(pl.lit(text))).item()
    expected = "".join(c if c in "\t\n\r" or (c >= " " and c not in "\ufffe\uffff") else "\ufffd" for c in text)
    assert ElementTree.fromstring(f'<a b="{quoted}"/>'.encode()).get("b") == expected


@pytest.mark.parametrize("kind", ["3d", "boxes"])
def test_geff_passes_its_own_validation(tmp_path, kind):
    from geff.core_io import read_to_memory
    from geff.validate.data import ValidationConfig

    tracks = told(walkers(kind, **{"../a/b": ["é"] * 10}))
    told(walkers()).save(tmp_path / "t.geff")
    tracks.save(tmp_path / "t.geff")
    graph = read_to_memory(tmp_path / "t.geff", data_validation=ValidationConfig(graph=True, tracklet=True))
    nodes = graph["node_props"]
    assert np.diff(nodes["frame"]["values"][graph["edge_ids"]]).ravel().tolist() == [1] * 8
    assert nodes["row"]["values"].tolist() == tracks.to_polars()["row"].to_list()
    assert nodes["score"]["missing"].tolist() == nodes["filled"]["values"].tolist()
    assert nodes["_._a_b"]["values"][0] == "é"
    assert [path.name for path in tmp_path.iterdir()] == ["t.geff"]


@pytest.mark.parametrize("format", FORMATS)
def test_no_tracks_is_a_valid_file(tmp_path, format):
    told(walkers("boxes").clear()).save(tmp_path / "t", format=format)
    if format in ("trackmate", "isbi", "cvat"):
        assert not {"Spot", "particle", "track"} & {element.tag for element in ElementTree.parse(tmp_path / "t").iter()}
    assert (tmp_path / "t").exists()


@pytest.mark.parametrize("format", FORMATS)
def test_a_failed_write_keeps_the_former_file(tmp_path, monkeypatch, format):
    tracks, real = told(walkers("boxes", **CARS)), FORMATS[format]
    tracks.save(tmp_path / "t", format=format)
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def interrupted(trajectories, path):
        real.write(trajectories, path)
        raise KeyboardInterrupt

    monkeypatch.setitem(writing.FORMATS, format, real._replace(write=interrupted))
    with pytest.raises(KeyboardInterrupt):
        told(walkers("boxes", **CARS).head(2)).save(tmp_path / "t", format=format)
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_the_input_is_never_overwritten_under_any_name(tmp_path):
    source = tmp_path / "in.csv"
    source.write_text("kept")
    (tmp_path / "link.csv").symlink_to(source)
    for name in ("in.csv", "link.csv", f"../{tmp_path.name}/in.csv"):
        with pytest.raises(kt.InputError, match="overwrite the input"):
            told(walkers(), source).save(tmp_path / name)
    assert source.read_text() == "kept"


def test_an_input_folder_keeps_its_labels_but_takes_results(tmp_path):
    for name in ("det.txt", "tracks.csv"):
        (tmp_path / name).touch()
    assert check_destination(tmp_path / "tracks.csv", None, [tmp_path]) == "csv"
    with pytest.raises(kt.InputError, match="overwrite the input"):
        check_destination(tmp_path / "det.txt", None, [tmp_path])


@pytest.mark.parametrize(
    ("table", "name", "format", "message"),
    [
        (walkers(), "t.xml", None, "trackmate, isbi or cvat"),
        (walkers(), "t.doc", None, r"End it in one of \.csv"),
        (walkers(), "t.csv", "excel", "no format 'excel'"),
        (walkers(), "t.txt", None, "holds boxes"),
        (walkers(), "absent/t.csv", None, "does not exist"),
        (walkers(), ".", "geff", "is a folder"),
        (walkers("3d").head(9), "t.xml", "cvat", "3-D"),
        (walkers().drop("id"), "t.xml", "isbi", "Track them first"),
        (walkers().with_columns(id=0), "t.xml", "isbi", "Track 0 is in frame 1 twice"),
    ],
)
def test_mistakes_are_named_and_leave_nothing(tmp_path, table, name, format, message):
    with pytest.raises(kt.InputError, match=message):
        write(Trajectories(table, kt.read(table).axes), tmp_path / name, format=format)
    assert not list(tmp_path.iterdir())
