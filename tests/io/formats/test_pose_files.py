"""SLEAP's and DeepLabCut's files, made and read back by sleap-io and pandas."""

import gzip
import json
import pickle
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
import sleap_io as sio
from command_line import run
from numpy.testing import assert_allclose, assert_array_equal
from pose_files import FRAMES, SWAP, deeplabcut_table, labels_of, swapped, true_poses, with_scores
from reading import quietly, refusal

import kinetrace as kt

TRUE = with_scores(true_poses())
GIVEN = swapped(TRUE)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(path):
    return sio.load_slp(path, open_videos=False)


def datasets(path):
    with h5py.File(path) as file:
        return {name: repr(each[()].tolist()) for name, each in file.items() if isinstance(each, h5py.Dataset)}


def test_slp_is_read_as_sleap_io_reads_it():
    labels_of(GIVEN).save("in.slp")
    found, instances = quietly("in.slp"), [(f.frame_idx, each) for f in opened("in.slp") for each in f]
    assert found.table.select("frame", "track").rows() == [(frame, each.track.name) for frame, each in instances]
    assert_array_equal(found.poses.keypoints, [each.numpy() for _, each in instances])
    assert_allclose(found.table["score"], [each.score for _, each in instances], rtol=1e-6)
    assert_allclose(found.table.select("x", "y").row(0), GIVEN[0, 0, :, :2].mean(0))


@pytest.mark.parametrize("labelled", [(), ("--labelled",)])
def test_slp_is_mended_and_all_else_is_kept(labelled):
    labels_of(GIVEN).save("in.slp")
    assert run("track", "in.slp", "-o", "out.slp", *labelled)[0] == 0
    mended = opened("out.slp")
    assert_array_equal(mended.numpy(return_confidence=True), TRUE.astype(np.float32))
    assert [track.name for track in mended.tracks] == ["female", "male"] and mended.provenance["note"] == "kept"
    before, after = datasets("in.slp"), datasets("out.slp")
    assert [name for name in before | after if before[name] != after[name]] == ["instances"]


def test_the_viewers_corrections_reach_the_saved_file(tmp_path):
    labels_of(TRUE).save("in.slp")
    (tmp_path / "answers.csv").write_text(f"row_a,row_b,relation\n{2 * SWAP},{2 * SWAP + 1},exchange\n")
    kt.track("in.slp", corrections="answers.csv").save("out.slp")
    assert_array_equal(opened("out.slp").numpy(), GIVEN[..., :2].astype(np.float32))


def test_slp_without_tracks_gets_them_and_a_stray_gets_none():
    stray = np.full((FRAMES, 1, 4, 3), np.nan)
    stray[9, 0] = TRUE[9, 0] + [400, 400, 0]
    labels_of(np.hstack([GIVEN, stray]), names=()).save("in.slp")
    assert "id" not in quietly("in.slp").table
    kt.track("in.slp", targets=2).save("out.slp")
    mended = opened("out.slp")
    assert_array_equal(mended.numpy(), TRUE[..., :2].astype(np.float32))
    assert [each.track and each.track.name for each in mended[9]] == ["track_0", "track_1", None]


@pytest.mark.parametrize("linked", [True, False])
def test_a_correction_stands_for_its_prediction_and_both_are_mended(linked):
    labels = labels_of(GIVEN)
    wrong = labels[SWAP + 2].instances[0]
    own = sio.Instance.from_numpy(wrong.numpy() + 0.5, labels.skeleton, track=wrong.track)
    own.from_predicted = wrong if linked else None
    labels[SWAP + 2].instances.append(own)
    labels.save("in.slp")
    found = quietly("in.slp")
    (row,) = found.table["score"].is_null().arg_true()
    assert len(found) == 2 * FRAMES - 1 and np.array_equal(found.poses.keypoints[row], own.numpy())
    kt.track(found).save("out.slp")
    assert [each.track.name for each in opened("out.slp")[SWAP + 2]] == ["male", "female", "male"]


def test_each_video_is_tracked_by_itself():
    other = TRUE[:, ::-1] + [1, 1, 0]  # where the first video's animals are, under each other's names
    labels_of(GIVEN, swapped(other)).save("in.slp")
    tracks = kt.track("in.slp", targets=2, same=[(120, 122)])
    rows = tracks.to_polars().filter(filled=False)
    assert sorted(rows.group_by("id", "class").len().select("class", "len").rows()) == [
        (0, 59),
        (0, 60),
        (1, 59),
        (1, 60),
    ]
    tracks.save("out.slp")
    for video, expected in enumerate([TRUE, other]):
        assert_array_equal(opened("out.slp").numpy(video=video), expected[..., :2].astype(np.float32))
    with pytest.raises(kt.InputError, match="several videos"):
        kt.track("in.slp", divisions=True)


def test_slp_of_old_sleap_with_a_hidden_point_and_of_the_browser():
    labels_of(GIVEN).save("in.slp")
    with h5py.File("in.slp", "r+") as file:
        points = file["pred_points"][()]
        points["visible"][1] = False
        file["pred_points"][...] = points
        for name in "frames", "instances", "pred_points":
            values = file.pop(name)[()]
            file[name] = np.array(values.tolist(), int if name == "frames" else float)
            file[name].attrs["field_names"] = json.dumps(values.dtype.names)
    kt.track("in.slp").save("out.slp")
    expected = TRUE[..., :2].astype(np.float32)
    expected[0, 0, 1] = np.nan
    assert_array_equal(opened("out.slp").numpy(), expected)
    with h5py.File("in.slp", "r+") as file:
        file["metadata"].attrs["format_id"] = 1.0
    assert_allclose(quietly("in.slp").poses.keypoints[0], expected[0, 0] - 0.5, rtol=1e-6)


@pytest.mark.parametrize("preset", ["matlab", "standard"])
def test_analysis_file_is_mended(preset):
    sio.save_analysis_h5(labels_of(GIVEN), "in.h5", preset=preset)
    sio.save_analysis_h5(labels_of(TRUE), "true.h5", preset=preset)
    kt.track("in.h5").save("out.h5")
    assert_array_equal(sio.load_analysis_h5("out.h5").numpy(return_confidence=True), TRUE.astype(np.float32))
    with h5py.File("out.h5") as ours, h5py.File("true.h5") as theirs:
        assert set(ours) == set(theirs) and dict(ours.attrs) == dict(theirs.attrs)
        for name in theirs:
            assert_array_equal(ours[name][()], theirs[name][()])
            assert dict(ours[name].attrs) == dict(theirs[name].attrs)


def test_early_analysis_file_loses_its_empty_tracks():
    pieces = np.full((FRAMES, 3, 4, 2), np.nan)
    pieces[:, 0], pieces[:SWAP, 1], pieces[SWAP:, 2] = TRUE[:, 0, :, :2], TRUE[:SWAP, 1, :, :2], TRUE[SWAP:, 1, :, :2]
    with h5py.File("in.h5", "w") as file:
        file["tracks"], file["track_names"] = pieces.transpose(1, 3, 2, 0), [b"a", b"b", b"c"]
        file["track_occupancy"] = np.isfinite(pieces).any((2, 3)).astype(np.uint8)
    kt.track("in.h5").save("out.h5")
    with h5py.File("out.h5") as file:
        assert_array_equal(file["tracks"][()].transpose(3, 0, 2, 1), TRUE[..., :2])
        assert list(file["track_names"]) == [b"a", b"b"] and file["track_occupancy"][()].sum(0).tolist() == [60, 59]


@pytest.mark.parametrize(
    ("layout", "key", "kind"), [("table", "df_with_missing", float), ("fixed", "tracks", np.float32)]
)
def test_deeplabcut_hdf5_is_mended(layout, key, kind):
    deeplabcut_table(GIVEN.astype(kind)).to_hdf("in.h5", key=key, format=layout)
    assert len(quietly("in.h5")) == 2 * FRAMES - 1
    kt.track("in.h5").save("out.h5")
    pd.testing.assert_frame_equal(pd.read_hdf("out.h5"), deeplabcut_table(TRUE.astype(kind)), check_exact=True)
    with pd.HDFStore("out.h5") as store:
        assert store.get_storer("df_with_missing").format_type == layout


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_deeplabcut_csv_is_mended(style):
    deeplabcut_table(GIVEN).to_csv("in.csv", **style)
    assert run("track", "in.csv", "-o", "out.csv", "--format", "poses")[0] == 0
    mended = pd.read_csv("out.csv", header=[0, 1, 2, 3], index_col=0)
    pd.testing.assert_frame_equal(mended, deeplabcut_table(TRUE))


def test_a_single_animal_is_written_as_it_was_beside_other_tables():
    table = deeplabcut_table(TRUE[:, :1], individuals=())
    table.to_hdf("in.h5", key="df_with_missing", format="table")
    pd.DataFrame({"fps": [30]}).to_hdf("in.h5", key="notes")
    kt.track("in.h5").save("out.h5")
    pd.testing.assert_frame_equal(pd.read_hdf("out.h5", "df_with_missing"), table)
    assert pd.read_hdf("out.h5", "notes")["fps"].tolist() == [30]


def test_more_tracks_than_individuals_and_instances_without_one_are_told():
    values = TRUE.copy()
    values[30:, 1, :, 1] += 2000  # another animal
    values[5, 0, :, 0] += 900
    deeplabcut_table(values, landmark=False).to_hdf("in.h5", key="tracks")
    tracks = kt.track("in.h5", max_speed=20, min_length=2)
    with pytest.warns(UserWarning, match="3 tracks, and the input has 2"), pytest.warns(match="1 instance without"):
        tracks.save("out.h5")
    expected = np.concatenate([values, values[:, 1:]], 1)
    expected[5, 0] = expected[30:, 1] = expected[:30, 2] = np.nan
    pd.testing.assert_frame_equal(pd.read_hdf("out.h5"), deeplabcut_table(expected, ("a", "b", "track_0"), False))


def test_a_keypoint_that_deeplabcut_guessed_is_unseen_and_padding_is_no_position():
    values = TRUE.copy()
    values[20, 0, 0], values[21, 0] = (900, 900, 0.02), 0
    values[22, 0, :, 2] = 0.001, 0.002, 0.001, 0.05
    deeplabcut_table(values).to_hdf("in.h5", key="tracks")
    rows = quietly("in.h5").table.filter(individual="a").select("x", "y")
    assert_allclose(rows.row(20), TRUE[20, 0, :, :2].mean(0), atol=0.5)
    assert rows.row(21) == (None, None)
    assert_allclose(rows.row(22), TRUE[22, 0, :, :2].mean(0))


def test_sleap_csv_is_mended():
    for name, values in ("in.csv", GIVEN), ("true.csv", TRUE):
        sio.save_csv(labels_of(values), name, format="sleap")
    kt.track("in.csv").save("out.csv", format="poses")
    ours, theirs = (
        pd.read_csv(n).sort_values(["frame_idx", "track"], ignore_index=True) for n in ("out.csv", "true.csv")
    )
    pd.testing.assert_frame_equal(ours, theirs)


def test_a_batch_keeps_each_kind_of_file(tmp_path):
    labels_of(GIVEN).save("a.slp")
    (tmp_path / "a.slp.gz").write_bytes(gzip.compress((tmp_path / "a.slp").read_bytes()))
    deeplabcut_table(GIVEN).to_hdf("b.h5", key="tracks")
    slp, h5 = (each.output for each in kt.track_files(["a.slp.gz", "b.h5"], "mended", format="poses"))
    assert (slp.suffix, h5.name) == (".slp", "b.h5")
    assert_array_equal(opened(str(slp)).numpy(), TRUE[..., :2].astype(np.float32))


def test_what_cannot_be_saved_is_refused_and_nothing_is_lost(tmp_path, monkeypatch):
    labels_of(GIVEN).save("in.slp")
    (tmp_path / "points.csv").write_text("frame,x,y\n0,1,1\n")
    (tmp_path / "out.slp").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "overwrite the input" in run("track", "in.slp", "-o", "in.slp")[2]
    assert "End the name in .slp" in " ".join(run("track", "in.slp", "-o", "out.h5")[2].split())
    assert "the input is not one" in " ".join(run("track", "points.csv", "-o", "out.slp")[2].split())
    tracks = kt.track("in.slp")
    monkeypatch.setattr("pathlib.Path.write_bytes", lambda path, data: (path.write_text("half"), 1 / 0))
    with pytest.raises(ZeroDivisionError):
        tracks.save("out.slp")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_empty_project_and_a_file_that_is_gone(tmp_path):
    sio.Labels().save("in.slp")
    with pytest.warns(kt.TrackingWarning, match="no detections"):
        tracks = kt.track("in.slp")
    (tmp_path / "in.slp").unlink()
    tracks.save("out.slp")
    assert len(opened("out.slp")) == 0


def test_other_and_damaged_files_are_named(tmp_path, monkeypatch):
    labels_of(GIVEN).save("in.slp")
    (tmp_path / "cut.slp").write_bytes((tmp_path / "in.slp").read_bytes()[:5000])
    assert "damaged or unfinished" in refusal("cut.slp")
    with h5py.File("in.slp", "r+") as file:
        file["instances"] = file.pop("instances")[:5]
    assert "rows that it does not have" in refusal("in.slp")
    for layout in "fixed", "table":
        pd.DataFrame({"x": [1.0]}).to_hdf(f"{layout}.h5", key="other", format=layout)
        assert "not of SLEAP's or DeepLabCut's" in refusal(f"{layout}.h5")
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert 'pip install "kinetrace[pose]"' in refusal("in.slp")


def test_a_pickle_in_the_file_is_not_run(capsys):
    class Loud:
        def __reduce__(self):
            return print, ("ran",)

    deeplabcut_table(TRUE).to_hdf("in.h5", key="tracks", format="table")
    with h5py.File("in.h5", "r+") as file:
        file["tracks"].attrs["values_cols"] = np.bytes_(pickle.dumps(Loud(), 0))
    assert "print" in refusal("in.h5") and not capsys.readouterr().out
