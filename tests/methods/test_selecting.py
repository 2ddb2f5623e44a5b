"""Every method is given the detections that their scores speak for, offline and live."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from command_line import run
from hypothesis import given
from hypothesis import strategies as st
from stored_streams import doubtful_calls
from walkers import as_boxes, groups, lines, table_of, with_clutter

import kinetrace as kt
from kinetrace.data.recording import Recording
from kinetrace.weighing.selection import trusted_stretches, worth_linking

BOX = ["left", "top", "width", "height"]
STORED = Path(__file__).with_name("stored")


def scene(boxes=True, true=(0.7, 0.95), false=(0.01, 0.3), frames=80, clutter=600, seed=0):
    """Six targets among false detections, each with scores from its own range; sorted by frame."""
    paths = lines([(0, 60 * k) for k in range(6)], [(1 + k / 5, 0) for k in range(6)], frames, noise=0.1, seed=seed)
    table = with_clutter(table_of(as_boxes(paths) if boxes else paths), clutter, seed).sort(
        "frame", maintain_order=True
    )
    low, high = np.where(table["truth"].to_numpy()[:, None] >= 0, true, false).T
    return table.with_columns(score=np.random.default_rng(seed + 1).uniform(low, high))


def ids_of(table, **options):
    return kt.track(table.drop("truth"), **{"method": "gnn"} | options).ids


def updates(tracker, table):
    ids = []
    for rows in table.partition_by("frame"):
        corners = rows.select(BOX).to_numpy()
        corners[:, 2:] += corners[:, :2]
        ids.append(tracker.update(corners, scores=rows["score"].to_numpy()))
    return np.concatenate(ids)


SCENE = scene()
TRUE = SCENE["truth"].to_numpy() >= 0


@pytest.mark.parametrize("method", ["gnn", "ldct", "smot", "ksp", "dp"])
def test_a_method_links_as_if_the_false_detections_had_been_dropped(method):
    tracks = kt.track(SCENE.drop("truth"), method=method)
    assert (tracks.ids[~TRUE] == -1).all()
    assert groups(tracks.ids[TRUE]) == groups(ids_of(SCENE.filter(TRUE).drop("score"), method=method))
    assert "Left out 600 detections for a doubtful score" in tracks.summary()


@pytest.mark.parametrize("boxes", [True, False])
@pytest.mark.parametrize(("true", "false"), [((8, 15), (-1, 2)), ((0.2, 0.3), (0, 0.05)), ((-3, -1), (-20, -12))])
@pytest.mark.parametrize("delay", [None, 0])
def test_scores_may_have_any_scale(boxes, true, false, delay):
    table = scene(boxes, true, false)
    judged = table.with_columns(kept=ids_of(table, delay=delay) >= 0).filter(pl.col("frame") >= 20)
    assert judged.filter(pl.col("truth") >= 0)["kept"].all()
    assert judged.filter(pl.col("truth") < 0)["kept"].mean() < 0.02


@pytest.mark.parametrize("delay", [None, 0])
def test_scores_that_say_nothing_leave_nothing_out(delay):
    table = scene(true=(0, 1), clutter=0)
    assert (ids_of(table, delay=delay)[0 if delay is None else 6 * 20 :] >= 0).all()


def test_a_faint_steady_target_is_kept():
    table = scene(clutter=0).with_columns(pl.col("score") / pl.when(pl.col("truth") == 2).then(5).otherwise(1))
    assert groups(ids_of(table)) == groups(table["truth"])


def test_a_doubtful_box_goes_only_if_it_lies_on_a_better_one():
    table = SCENE.with_columns(score=pl.when(pl.col("truth") >= 0).then(0.9).otherwise(0.1))
    doubtful = table.filter(frame=40, truth=0).with_columns(score=0.65)
    extra = [doubtful.with_columns(pl.col("left") + shift) for shift in (1, 500)]
    assert (ids_of(pl.concat([table, *extra]))[-2:] >= 0).tolist() == [False, True]


def test_a_dip_in_a_targets_score_does_not_break_its_track():
    dip = (pl.col("truth") == 1) & (pl.col("frame") == 40)
    table = SCENE.with_columns(score=pl.when(dip).then(0.02).otherwise("score"))
    assert groups(ids_of(table, max_gap=0)) == groups(table["truth"])


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from([0, 0.25, 0.5, 1])), min_size=4, max_size=30))
def test_trusted_stretches_against_a_plain_loop(rows):
    runs, trust = map(np.array, zip(*rows, strict=True))
    for place, kept in enumerate(trusted_stretches(runs, trust.astype(float), 0.5)):
        own = runs == runs[place]
        before, after = trust[: place + 1][own[: place + 1]], trust[place:][own[place:]]
        assert kept == (min(trust[own].mean(), before.max(), after.max()) >= 0.5)


@given(st.integers(0, 99), st.integers(1, 40), st.sampled_from([1, 4, 64]))
def test_neither_the_order_of_rows_nor_the_unit_of_length_matters(seed, frames, unit):
    table = scene(true=(0.3, 1), false=(0, 0.6), frames=frames, clutter=3 * frames, seed=seed).with_row_index("place")

    def kept(table):
        recording = Recording.of(kt.read(table.drop("place", "truth")))
        return set(table["place"].to_numpy()[recording.rows[worth_linking(recording)]])

    assert kept(table) == kept(table.sample(fraction=1, shuffle=True, seed=seed).with_columns(pl.col(BOX) * unit))
    assert table["score"].arg_max() in kept(table)


def test_live_does_not_use_the_future():
    table = scene(true=(0.3, 1), false=(0, 0.6))
    past = table["frame"].to_numpy() < 50
    changed = table.with_columns(score=pl.when(pl.col("frame") < 50).then("score").otherwise(1 - pl.col("score")))
    assert (ids_of(table, delay=0) == ids_of(changed, delay=0))[past].all()
    assert not ((ids_of(table) < 0) == (ids_of(changed) < 0))[past].all()


@pytest.mark.parametrize("cut", [1, 10, 33])
@pytest.mark.parametrize("min_score", [None, 0.5, -math.inf])
def test_a_tracker_equals_the_replay_across_a_saved_state(cut, min_score, tmp_path):
    table, tracker = scene(true=(0.3, 1), false=(0, 0.6)), kt.Tracker(method="gnn", min_score=min_score)
    before = updates(tracker, table.filter(pl.col("frame") < cut))
    tracker.save(tmp_path / "saved.state")
    for resumed in (kt.Tracker.load(tmp_path / "saved.state"), pickle.loads(pickle.dumps(tracker))):
        ids = np.append(before, updates(resumed, table.filter(pl.col("frame") >= cut)))
        assert groups(ids) == groups(ids_of(table, delay=0, min_score=min_score))


def test_a_tracker_of_the_first_release_goes_on_keeping_every_detection(tmp_path):
    kt.Tracker.load(STORED / "gnn-v1.state").save(tmp_path / "again.state")
    for path in (STORED / "gnn-v1.state", tmp_path / "again.state"):
        tracker = kt.Tracker.load(path)
        ids = [tracker.update(**call).tolist() for call in list(doubtful_calls())[30:]]
        assert ids == json.loads((STORED / "gnn-ids-v1.json").read_text())
    fresh = kt.Tracker(method="gnn")
    assert [fresh.update(**call) for call in doubtful_calls()][-1][-1] == -1


@pytest.mark.parametrize("method", ["gnn", "auto"])
@pytest.mark.parametrize("delay", [None, 3])
def test_min_score_replaces_the_weighing(method, delay):
    score = pl.when(pl.col("truth") < 0).then(0.5).when(pl.col("truth") < 4).then(0.2).otherwise(0.9)
    table = scene(clutter=20).with_columns(score=score)
    tracks = kt.track(table.drop("truth"), method=method, delay=delay, min_score=0.9)
    assert groups(tracks.ids) == groups(table["truth"].replace([0, 1, 2, 3], -1))
    assert "Left out 340 detections with a score under 0.9." in tracks.summary() and not tracks.warnings
    assert tracks.to_polars()["score"].drop_nulls().unique().to_list() == [0.9]


@pytest.mark.parametrize("method", ["gnn", "auto"])
def test_a_low_min_score_keeps_what_the_weighing_leaves_out(method):
    brief = table_of(as_boxes(lines([(0, 500)], [(1, 0)], 12))).with_columns(score=0.05)
    table = pl.concat([SCENE, brief])
    assert (ids_of(table, method=method)[-12:] == -1).all()
    assert (ids_of(table, method=method, min_score=0)[-12:] >= 0).all()


def test_rows_that_the_user_has_named_or_linked_stay():
    first, last = np.flatnonzero(SCENE["truth"] == 0)[[0, -1]]
    table = SCENE.with_columns(SCENE["score"].clone().scatter([first], 0.01))
    ids = ids_of(table, method="auto", min_score=0.5, same=[(first, last)])
    assert groups(ids) == groups(table["truth"])
    assert ids_of(table, method="smot")[first] == -1
    assert ids_of(table.with_columns(id="truth"), method="smot", relink=True)[first] >= 0


def test_min_score_on_the_command_line_for_one_file_and_in_spans(tmp_path):
    table = scene(frames=300, clutter=0).with_columns(score=pl.col("truth") / 10)
    table.drop("truth").write_csv(source := tmp_path / "boxes.csv")
    options = "--method", "gnn", "--min-score", 0.4, "--labelled"
    assert "Left out 1,200" in run("track", source, "-o", tmp_path / "one.csv", *options)[2]
    assert "parts" in run("track", source, "-o", tmp_path / "many", "--span", 600, *options)[2]
    for result in (tmp_path / "one.csv", tmp_path / "many/boxes/*.csv"):
        assert groups(pl.read_csv(result)["id"]) == groups(table["truth"].replace([0, 1, 2, 3], -1))


@pytest.mark.parametrize("value", [math.nan, math.inf, "0.5", True])
def test_min_score_must_be_a_number(value):
    for call in (lambda: ids_of(SCENE, min_score=value), lambda: kt.Tracker(min_score=value)):
        with pytest.raises(kt.InputError, match="min_score is"):
            call()


def test_min_score_without_scores_or_above_them_all_is_explained():
    with pytest.raises(kt.InputError, match="min_score needs scores"):
        ids_of(SCENE.drop("score"), min_score=0.5)
    with pytest.warns(UserWarning, match="has no scores"):
        assert kt.Tracker(method="gnn", min_score=0.5).update([[0, 0]]).tolist() == [0]
    for delay in (None, 0):
        with pytest.warns(kt.TrackingWarning, match="no detection scores 2 or more"):
            assert (ids_of(SCENE, min_score=2, delay=delay) == -1).all()
