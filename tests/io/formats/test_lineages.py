"""Lineages in other tools' formats, checked by those tools' readers and read back."""

from xml.etree import ElementTree

import networkx as nx
import numpy as np
import polars as pl
import pytest
import tifffile
from command_line import run
from microscope import rods

import kinetrace as kt
from kinetrace.data.lineage import all_links


@pytest.fixture(scope="module")
def tracks():
    """A colony with one cell missed in one frame, and a speck of dirt."""
    masks = rods()[0].copy()
    masks[14][masks[14] == 1] = 0
    masks[5, 2:6, 2:6] = 900
    found = kt.track(masks, divisions=True, min_length=2, pixel_size=0.5, fps=0.1)
    assert found.to_polars()["filled"].sum() == 1 and (found.ids < 0).sum() == 1 and len(found.parents) > 20
    return found


def links(table, scale=1.0):
    """Each link between detections, by the places of its ends, whatever the ids."""
    if "measured_x" in table:
        table = table.drop_nulls("measured_x").with_columns(x="measured_x", y="measured_y")
    table = table.filter(pl.col("id") >= 0).sort("frame")
    places = table.select(pl.col("frame") - pl.col("frame").min(), (pl.col("x", "y") / scale).round(2)).rows()
    return {(places[i], places[j]) for i, j in zip(*all_links(table), strict=True)}


@pytest.mark.parametrize(
    ("name", "format"), [("t.csv", None), ("t.geff", None), ("t.xml", "trackmate"), ("01_RES", None)]
)
def test_a_lineage_is_read_back(tracks, tmp_path, name, format):
    for _ in range(2):  # the second time replaces the first
        tracks.save(tmp_path / name, format=format)
    back = kt.read(tmp_path / name)
    assert links(back.to_polars(), 0.5 if format else 1) == links(tracks.to_polars())
    assert format or kt.evaluate(tracks, tmp_path / name, radius=2)["DivF1"] == 100


@pytest.mark.parametrize(("name", "format"), [("t.geff", None), ("t.xml", "trackmate")])
def test_merges_are_read_back(tmp_path, name, format):
    merged = kt.track(rods()[0][::-1], merges=True)
    merged.save(tmp_path / name, format=format)
    assert links(back := kt.read(tmp_path / name).to_polars()) == links(merged.to_polars())
    assert back["merged_into"].n_unique() > 10
    with pytest.warns(UserWarning, match="no merges"):
        merged.save(tmp_path / "01_RES")


def test_geff_validates_tracklets_and_lineages(tracks, tmp_path):
    import geff
    from geff.validate.data import ValidationConfig

    tracks.save(tmp_path / "t.geff")
    graph, _ = geff.read(tmp_path / "t.geff", data_validation=ValidationConfig(graph=True, tracklet=True, lineage=True))
    assert sum(degree == 2 for _, degree in graph.out_degree) == len(tracks.parents) / 2
    assert nx.number_weakly_connected_components(graph) == 3


def test_a_trackmate_track_is_a_family_in_physical_units(tracks, tmp_path):
    from geff.convert import from_trackmate_xml_to_geff

    tracks.save(tmp_path / "t.xml", format="trackmate")
    root = ElementTree.parse(tmp_path / "t.xml")
    assert len(root.findall(".//Track")) == 3 and root.find("Model").get("spatialunits") == "micron"
    assert min(int(spot.get("FRAME")) for spot in root.iter("Spot")) == 0
    from_trackmate_xml_to_geff(tmp_path / "t.xml", tmp_path / "theirs.geff")
    assert links(kt.read(tmp_path / "theirs.geff").to_polars(), 0.5) == links(tracks.to_polars())


def test_napari_gets_a_graph_and_frames_from_0(tracks):
    assert tracks.to_napari_graph() == {daughter: [mother] for daughter, mother in tracks.parents.items()}
    assert tracks.to_napari()[:, 1].min() == 0


def write_truth(folder, masks, truth):
    """As the Challenge gives it."""
    folder.mkdir(parents=True)
    for frame, image in enumerate(masks):
        rows, ids = truth.filter(frame=frame + 1), np.zeros(image.max() + 1, np.uint16)
        ids[image[rows["y"].round().cast(int), rows["x"].round().cast(int)]] = rows["id"]
        tifffile.imwrite(folder / f"man_track{frame:03}.tif", ids[image])
    lines = truth.group_by("id").agg(a=pl.min("frame") - 1, b=pl.max("frame") - 1, parent=pl.first("parent").clip(0))
    lines.write_csv(folder / "man_track.txt", separator=" ", include_header=False)


def test_traccuracy_reads_the_challenges_folder_and_agrees_on_divisions(tracks, tmp_path):
    from traccuracy import run_metrics
    from traccuracy.loaders import load_ctc_data
    from traccuracy.matchers import IOUMatcher
    from traccuracy.metrics import DivisionMetrics

    masks, truth = rods()
    # A truth in which one division is a frame later, and another is none.
    late, lost = truth.filter(pl.col("parent") > 0)["parent"].unique().sort()[:2]
    truth = truth.with_columns(pl.col("parent").replace(lost, -1))
    born = truth.filter(parent=late).head(1)
    masks = masks.copy()
    sister = truth.filter(parent=late, frame=born["frame"][0]).row(1, named=True)
    image = masks[sister["frame"] - 1]
    image[image == image[round(sister["y"]), round(sister["x"])]] = 0
    truth = truth.filter((pl.col("id") != sister["id"]) | (pl.col("frame") != sister["frame"]))
    is_early = (pl.col("id") == born["id"][0]) & (pl.col("frame") == sister["frame"])
    truth = truth.with_columns(id=pl.when(is_early).then(late).otherwise("id"))
    write_truth(tmp_path / "01_GT/TRA", masks, truth)
    tracks.save(tmp_path / "01_RES")

    theirs = [load_ctc_data(str(tmp_path / name)) for name in ("01_GT/TRA", "01_RES")]
    matcher = IOUMatcher(iou_threshold=0.5, one_to_one=True)
    expected = run_metrics(*theirs, matcher, [DivisionMetrics(max_frame_buffer=1)])[0][0]["results"]["Frame Buffer 1"]
    ours = kt.evaluate(tmp_path / "01_RES", tmp_path / "01_GT", radius=2)
    assert ours["DivFP"] == 1
    assert [ours[f"Div{name}"] for name in ("TP", "FP", "FN")] == [
        expected[f"{name} Divisions"] for name in ("True Positive", "False Positive", "False Negative")
    ]
    assert "DivF1" in run("eval", tmp_path / "01_RES", tmp_path / "01_GT", "--radius", 2)[1]


def test_the_command_writes_masks_in_3d(tmp_path):
    volumes = np.stack([rods()[0][:8] * (0 < z < 3) for z in range(5)], 1)
    tifffile.imwrite(tmp_path / "m.tif", volumes, imagej=True, metadata={"axes": "TZYX"})
    assert run("track", tmp_path / "m.tif", "--divisions", "-o", tmp_path / "out", "--format", "ctc")[0] == 0
    written = np.array([tifffile.imread(path) for path in sorted((tmp_path / "out").glob("mask00?.tif"))])
    np.testing.assert_array_equal(written != 0, volumes != 0)
    assert kt.read(tmp_path / "out").to_polars()["z"].unique().to_list() == [1.5]


def test_masks_need_masks_and_replace_nothing_else(tracks, tmp_path):
    with pytest.raises(kt.InputError, match="holds masks"):
        kt.track(tracks.to_polars()).save(tmp_path / "01_RES")
    tracks.save(tmp_path / "01_RES")
    (tmp_path / "01_RES/notes.md").write_text("mine")
    with pytest.raises(kt.InputError, match="is a folder"):
        tracks.save(tmp_path / "01_RES")


@pytest.mark.parametrize(
    ("damage", "message"), [("line", "label first last parent"), ("mask", "missing"), ("list", "missing")]
)
def test_a_damaged_folder_is_refused(tracks, tmp_path, damage, message):
    tracks.save(folder := tmp_path / "01_RES")
    if damage == "mask":
        (folder / "mask025.tif").unlink()
    else:
        (folder / "res_track.txt").write_text("1 0 x 0\n" if damage == "line" else "1 0 3 0\n")
    with pytest.raises(kt.InputError, match=message):
        kt.read(folder)
