"""What the networks add for boxes. The scenes are simulated, and none was trained on."""

import json
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from walkers import as_boxes, is_solved, lines, table_of

import kinetrace as kt
from kinetrace.methods.auto.boxes import joining, network
from kinetrace.methods.auto.live.boxes import records

SIZE = 40, 100


def walking(count=6, frames=150, seed=0):
    return as_boxes(lines([(0, 130 * k) for k in range(count)], [(2, 0)] * count, frames, 0.7, seed), SIZE)


def on_stage(frames=600):
    """Six performers of different heights sway in their places."""
    t, k = np.arange(frames), np.arange(6)[:, None]
    height = 100 + 12.0 * k + 0 * t
    boxes = np.stack([130 * k + 35 * np.sin(t / 20 + k), 15 * (k % 3) + 0 * t, 0.4 * height, height], axis=2)
    return boxes + np.random.default_rng(0).normal(0, 1, boxes.shape)


def scored(table, level, spread=0.02):
    scores = np.asarray(level)[table["truth"].to_numpy()] + np.random.default_rng(0).normal(0, spread, len(table))
    return table.with_columns(score=scores)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(1, 70), st.integers(0, 1000))
def test_a_network_is_its_matrix_products(count, seed):
    random = np.random.default_rng(seed)
    layers = [random.normal(0, 0.3, shape) for shape in ((count + 1, 32), (33, 32), (33, 3))]
    inputs = expected = random.normal(size=(9, count))
    for depth, layer in enumerate(layers):
        expected = (np.maximum(expected, 0) if depth else expected) @ layer[1:] + layer[0]
    with patch.dict(network.shipped(), any=network.network_of(layers)):
        assert network.log_odds("any", dict(enumerate(inputs.T))) == pytest.approx(expected[:, 0], abs=1e-4)


def test_the_shipped_networks_were_trained_on_the_inputs_that_they_are_given():
    live = {"link": records.LINK_INPUTS, "show": records.SHOW_INPUTS, "place": records.PLACE_INPUTS}
    names, log_odds = {name: list(kind.names[:-3]) for name, kind in live.items()}, network.log_odds

    def noted(name, inputs):
        names[name] = list(inputs)
        return log_odds(name, inputs)

    with patch.object(joining, "log_odds", noted):
        kt.track(table_of(on_stage(40)))
    assert names == {name: each["inputs"] for name, each in json.loads(network.WEIGHTS.read_bytes()).items()}


def absent_for_five_seconds():
    paths = on_stage()
    paths[2, 200:350] = paths[4, 300:450] = np.nan
    return table_of(paths)


def test_a_performer_who_comes_back_keeps_the_id_and_the_join_is_doubted():
    table = absent_for_five_seconds()
    tracks = kt.track(table, fps=30)
    assert is_solved(table, tracks.ids)
    assert sorted(tracks.doubts(2)["frame"]) == [350, 450]
    assert not tracks.to_polars()["filled"].any()


@pytest.mark.parametrize("limit", [{"max_gap": 100}, {"different": "ends"}])
def test_no_join_is_made_against_the_user(limit):
    table = absent_for_five_seconds()
    rows = np.flatnonzero(table["truth"] == 2)
    ids = kt.track(table, fps=30, **({"different": [rows[[0, -1]]]} if "different" in limit else limit)).ids
    assert ids[rows[0]] != ids[rows[-1]]
    assert len(set(ids[table["truth"] == 4])) == (1 if "different" in limit else 2)


def test_a_steady_flow_is_not_taken_for_targets_that_come_back():
    paths = as_boxes(lines([(-150 * k, 0) for k in range(-5, 15)], [(5, 0)] * 20, 420, 0.7), SIZE)
    paths[(paths[..., 0] < 0) | (paths[..., 0] > 900)] = np.nan
    table = table_of(paths)
    assert is_solved(table, kt.track(table, fps=30).ids)


def test_live_a_parked_target_keeps_its_id_through_three_seconds_unseen():
    parked = as_boxes(lines([(900, 300)], [(0, 0)], 300, 0.7), SIZE)
    parked[0, 120:210] = np.nan
    table = table_of(np.vstack([walking(frames=300), parked]))
    assert is_solved(table, kt.track(table, fps=30, delay=0).ids)
    limited = kt.track(table, fps=30, delay=0, max_gap=60).ids[table["truth"] == 6]
    assert limited[0] != limited[-1]


def test_live_a_poster_that_flickers_is_left_out_and_a_steady_faint_walker_is_not():
    poster = as_boxes(lines([(900, 300)], [(0, 0)], 300, 0.7), SIZE)
    poster[0, np.random.default_rng(0).random(300) < 0.35] = np.nan
    table = table_of(np.vstack([walking(frames=300), poster]))
    late, walker = table["frame"].to_numpy() > 150, table["truth"].to_numpy() < 6
    shown = kt.track(scored(table, [0.9] * 6 + [0.55]), fps=30, delay=0).ids >= 0
    assert shown[late & walker].all()
    assert not shown[late & ~walker].any()
    shown = kt.track(scored(table, [0.3] + [0.9] * 6), fps=30, delay=0).ids >= 0
    assert shown[late & walker].all()


def test_live_scores_that_are_noise_cost_few_boxes():
    table = table_of(walking(12, 200))
    ids = kt.track(table.with_columns(score=np.random.default_rng(0).random(len(table))), fps=30, delay=0).ids
    assert np.mean(ids >= 0) > 0.95


def test_live_a_missed_box_is_carried_on_where_it_is_also_through_empty_frames():
    paths = walking()
    seen = paths.copy()
    seen[2, 60:63] = seen[:, 100] = np.nan
    rows = kt.track(table_of(seen), fps=30, delay=0).to_polars().with_columns(pl.col("truth").forward_fill().over("id"))
    rows = rows.filter("filled")
    assert {60, 100} <= set(rows["frame"])
    assert np.abs(rows.select("left", "top").to_numpy() - paths[rows["truth"], rows["frame"], :2]).max() < 4


def test_live_the_ids_that_update_gives_are_those_that_are_settled():
    table, tracker = scored(table_of(on_stage(80)), [0.9, 0.9, 0.7, 0.5, 0.3, 0.9], 0.2), kt.Tracker(keep_all=True)
    given = []
    for rows in table.partition_by("frame"):
        boxes = rows.select("left", "top", "width", "height").to_numpy()
        given.extend(tracker.update(np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]]), scores=rows["score"]))
    rows = tracker.flush().filter(~pl.col("filled")).sort("row")
    assert rows.select("row", "id").rows() == [(row, each) for row, each in enumerate(given) if each >= 0]


def test_a_box_is_doubted_beside_a_detection_that_no_track_took():
    table = table_of(walking()).with_columns(score=0.9).with_row_index("place")
    doubled = table.filter(frame=70).head(1)
    second = doubled.with_columns(pl.col("left") + 8, score=0.05)
    plain, crowded = (kt.track(each.drop("place")).doubts(10**6) for each in (table, pl.concat([table, second])))
    row = doubled["place"].item()
    assert row in crowded.head(2).select("row", "previous_row").row(0)
    doubts = [1 - each.filter(row=row)["link_confidence"].item() for each in (plain, crowded)]
    assert doubts[1] > 5 * doubts[0]


@pytest.mark.parametrize("delay", [0, 5, None])
@pytest.mark.parametrize("method", ["auto", "gnn"])
@pytest.mark.parametrize("seed", range(2))
def test_a_target_that_is_reported_twice_is_one_track_of_its_better_boxes(method, delay, seed):
    random = np.random.default_rng(seed)
    van = as_boxes(lines([(0, 900)], [(0, 0)], 300, 0.7, seed), SIZE)
    twice = van + random.uniform(-0.6, 0.6, (2, *van.shape[1:]))
    table = scored(table_of(np.concatenate([walking(frames=300, seed=seed), twice])), [0.9] * 6 + [0.75] * 2, 0.04)
    ids = kt.track(table, method=method, fps=10, delay=delay).ids
    of_van = table.with_columns(id=ids).filter(pl.col("truth") >= 6)
    is_better = pl.col("score") == pl.col("score").max().over("frame")
    assert (of_van.filter(~is_better)["id"] == -1).all()
    (only,) = of_van.filter(is_better, pl.col("frame") >= 5)["id"].unique()
    assert only >= 0
