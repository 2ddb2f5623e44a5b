import json
from pathlib import Path

import clips
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from walkers import as_boxes, groups, is_solved, lines, share_right, table_of, wanderers, with_clutter

import kinetrace as kt
from kinetrace.simulate.scenes import simulate

BUSY = with_clutter(table_of(wanderers(10, 60, missed=0.25, spacing=10)), 100)
BOTH = pytest.mark.parametrize("delay", [None, 0, 5])


def links(tracks):
    rows = tracks.to_polars().filter(~pl.col("filled")).sort("id", "frame")
    moved = (pl.col("measured_x").diff() ** 2 + pl.col("measured_y").diff() ** 2).sqrt()
    return rows.select(gap=pl.col("frame").diff().over("id"), moved=moved.over("id")).drop_nulls()


@pytest.mark.parametrize("max_gap", [0, 2])
@BOTH
def test_max_gap(max_gap, delay):
    assert links(kt.track(BUSY, max_gap=max_gap, delay=delay))["gap"].max() == max_gap + 1


def test_a_generous_max_gap_bridges_more_than_the_default():
    paths = lines([(0, 0), (0, 300)], [(1, 0), (1, 0)], 300, noise=0.05)
    paths[0, 100:200] = np.nan
    assert len(kt.track(table_of(paths))) == 3
    assert len(kt.track(table_of(paths), max_gap=120)) == 2


@BOTH
def test_max_speed(delay):
    limited, free = (links(kt.track(BUSY, max_speed=limit, delay=delay)) for limit in (1.5, None))
    assert 1.3 < (limited["moved"] / limited["gap"]).max() <= 1.5001 < (free["moved"] / free["gap"]).max()


def test_min_length():
    assert min(map(len, groups(kt.track(BUSY, min_length=45).ids))) >= 45
    assert (kt.track(BUSY, min_length=1).ids >= 0).all()


@BOTH
def test_classes_are_kept_apart_unless_soft(delay):
    table = table_of(lines([(0, 0), (0, 50)], [(1, 0), (1, 0)], noise=0.05))
    names = np.where(table["frame"].to_numpy() % 7 == 3, "van", np.array(["car", "bus"])[table["truth"]])
    table = table.with_columns(pl.Series("class", names))
    strict = kt.track(table, delay=delay).to_polars().drop_nulls("class")
    assert strict.group_by("id").agg(pl.col("class").n_unique())["class"].max() == 1
    soft = kt.track(table, soft_classes=True, delay=delay)
    assert is_solved(table, soft.ids)
    assert set(soft.to_polars()["class"]) == {"car", "bus"}
    assert soft.to_polars().sort("row")["measured_class"].to_list() == names.tolist()


def test_relink_only_joins():
    table = table_of(wanderers(6, 80, missed=0, spacing=60)).filter(pl.col("frame") % 20 < 16)
    pieces = (table["truth"] * 10 + table["frame"] // 20).to_numpy().copy()
    assert is_solved(table, kt.track(table.with_columns(id=pieces), relink=True).ids)
    pieces[pieces == 13], pieces[5] = 0, -1  # another tracker's wrong link stays, and its clutter too
    ids = kt.track(table.with_columns(id=pieces), relink=True).ids
    assert all(len(set(ids[pieces == piece])) == 1 for piece in set(pieces))
    assert ids[5] == -1


@BOTH
def test_known_targets_outlast_any_gap(delay):
    paths = lines([(0, 0), (100, 0), (0, 100)], np.zeros((3, 2)), 700, noise=0.5)
    paths[0, 100:500] = paths[1, 200:600] = np.nan
    table = table_of(paths)
    assert len(kt.track(table, delay=delay)) >= 5
    tracks = kt.track(table, targets=3, delay=delay)
    assert len(tracks) == 3
    assert share_right(table, tracks.ids) > 0.99


@pytest.mark.parametrize("targets", [1, 4, 10])
@BOTH
def test_never_more_than_the_known_targets(targets, delay):
    rows = kt.track(BUSY, targets=targets, max_gap=1, delay=delay).to_polars()
    assert rows["id"].n_unique() == targets
    assert not rows.select("frame", "id").is_duplicated().any()


def turning_back():
    """Two targets meet unseen and turn back, which by motion alone is a crossing."""
    reach = 0.5 * np.abs(np.arange(120) - 89.5)
    paths = np.stack([np.column_stack([side * reach, 0 * reach + side / 4]) for side in (-1, 1)])
    paths[:, 87:93] = np.nan
    return table_of(paths + np.random.default_rng(0).normal(0, 0.3, paths.shape))


@pytest.mark.parametrize("delay", [None, 10])
def test_features_settle_what_motion_gets_wrong(delay):
    table, random = turning_back(), np.random.default_rng(0)
    looks = random.normal(0, 1, (2, 3))[table["truth"]] + random.normal(0, 0.05, (len(table), 3))
    looks[::9] = np.nan
    table = table.with_columns(pl.DataFrame(looks, ["emb_0", "emb_1", "emb_2"]), vector=looks)
    assert not is_solved(table, kt.track(table, delay=delay).ids)
    for features in ("emb_*", ["vector"], looks):
        ids = kt.track(table, features=features, delay=delay).ids
        assert all(table["truth"][sorted(rows)].n_unique() == 1 for rows in groups(ids))
        assert len(groups(ids)) <= (2 if delay is None else 3)


def test_features_that_tell_nothing_change_nothing():
    table = BUSY.with_columns(noise=np.random.default_rng(0).normal(0, 1, len(BUSY)), flat=1.0, blank=None)
    tracks = kt.track(table, features=["noise", "flat", "blank"])
    assert (tracks.ids == kt.track(BUSY).ids).all()
    assert "no weight" in tracks.summary()


@pytest.mark.parametrize("seed", [0, 3])
@pytest.mark.parametrize("delay", [None, 8])
def test_colours_in_the_frames_settle_what_motion_gets_wrong(delay, seed):
    clip = clips.meet_and_turn_back(pairs=3, frames=120, speed=1.5, hidden=10, jitter=1.5, seed=seed)
    assert not clip.is_solved_by(kt.track(clip.detections, delay=delay).ids)
    assert clip.is_solved_by(kt.track(clip.detections, video=clip.images, delay=delay).ids)


def test_one_correction_repairs_both_tracks(tmp_path):
    table = turning_back()
    wrong = kt.track(table)
    before, after = (np.flatnonzero(table["frame"] == frame)[0] for frame in (86, 93))
    (tmp_path / "answers.csv").write_text(f"Row A;row_b;relation\r\n{before};{after};Same\r\n3;4;\r\n", "utf-16")
    assert wrong.ids[before] != wrong.ids[after]
    for answer in ({"same": [(before, after)]}, {"corrections": tmp_path / "answers.csv"}):
        assert is_solved(table, kt.track(table, **answer).ids)
    ids = kt.track(table, same=[(0, len(table) - 2)]).ids  # far from the mistake
    assert (ids[table["truth"].to_numpy() == 0] == ids[0]).mean() > 0.95
    assert wrong.ids[before] == wrong.ids[after + 1]
    for rejected in ((before, after + 1), (before - 6, after + 7)):
        assert is_solved(table, kt.track(table, different=[rejected]).ids)


def test_a_rejected_link_parts_a_lone_track_and_drops_no_row():
    ids = kt.track(table_of(lines([(0, 0), (0, 500)], [(1, 0), (1, 0)], noise=0.05)), different=[(40, 42)]).ids
    assert groups(ids) == groups([2 * (row > 40 and row % 2 == 0) + row % 2 for row in range(80)])


def test_rejecting_links_to_clutter_drops_the_clutter_and_keeps_the_tracks():
    scene = simulate("flock", frames=300, noise=3, dropout=0.3, clutter=0.5)
    tracks = kt.track(scene.detections, fps=scene.fps)
    pairs = tracks.doubts(200).select("previous_row", "row").to_numpy()
    pairs = pairs[(scene.ids[pairs] < 0).sum(1) == 1]
    mended = kt.track(scene.detections, fps=scene.fps, different=pairs)
    assert len(pairs) > 20
    assert (mended.ids[pairs[scene.ids[pairs] < 0]] < 0).mean() > 0.5
    assert len(mended) <= len(tracks)


@given(st.integers(0, 10**6), st.sampled_from([None, 12]))
def test_any_consistent_corrections_are_obeyed(seed, targets):
    random = np.random.default_rng(seed)
    rows = np.array([random.choice(np.flatnonzero(BUSY["frame"] == frame)) for frame in random.permutation(60)[:12]])
    label, pairs = random.integers(0, 4, 12), random.integers(0, 12, (15, 2))
    alike = label[pairs[:, 0]] == label[pairs[:, 1]]
    same, different = rows[pairs[alike]], rows[pairs[~alike]]
    ids = kt.track(BUSY, same=same, different=different, targets=targets).ids
    assert ((ids[same[:, 0]] == ids[same[:, 1]]) & (ids[same[:, 0]] >= 0)).all()
    assert ((ids[different[:, 0]] != ids[different[:, 1]]) | (ids[different[:, 0]] < 0)).all()


def test_doubts_point_at_wrong_links_and_their_number_is_foreseen():
    scene = simulate("flock", frames=600, noise=3, dropout=0.3, clutter=0.3)
    tracks = kt.track(scene.detections, fps=scene.fps)
    every = tracks.doubts(10**6)
    before, after = scene.ids[every["previous_row"]], scene.ids[every["row"]]
    real = (before >= 0) & (after >= 0)
    wrong, confidence = (before != after)[real], every["link_confidence"].to_numpy()[real]
    assert wrong.sum() > 20
    assert wrong[: len(wrong) // 10].sum() > 0.5 * wrong.sum()
    assert 0.25 < (1 - confidence).sum() / wrong.sum() < 2
    assert tracks.doubts().equals(every.head(20))
    rivals = every.drop_nulls("runner_up_row")
    assert (scene.detections["frame"][rivals["runner_up_row"]] < rivals["frame"]).all()
    assert (rivals["runner_up_row"] != rivals["previous_row"]).all()


@pytest.mark.parametrize("boxes", [False, True])
def test_a_model_prints_saves_and_goes_back_in(boxes, tmp_path):
    first, second = (table_of((as_boxes if boxes else np.array)(wanderers(seed=seed, spacing=40))) for seed in (0, 1))
    model = kt.track(first).model
    model.save(tmp_path / "model.json")
    reused = kt.track(second, model=tmp_path / "model.json")
    assert reused.to_polars().equals(kt.track(second, model=model).to_polars())
    assert str(reused.model) == str(model)
    assert share_right(second, reused.ids) > 0.98
    assert share_right(second, kt.track(second, model=model, delay=5).ids) > 0.97


def test_the_model_finds_the_noise_in_the_users_units():
    noise = str(kt.track(table_of(wanderers(30, 100) * 10)).model).splitlines()[1]
    assert [float(part.split()[-1]) for part in noise.split(",")] == pytest.approx([2, 2], rel=0.25)


def test_a_model_of_version_1_opens():
    table = table_of(wanderers())
    assert share_right(table, kt.track(table, model=Path(__file__).parent / "stored" / "model-v1.json").ids) > 0.98


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "Upgrade"),
        ({"axes": []}, "damaged"),
        ({"unit": -1}, "unit"),
        ({"format": "x"}, "not a file of"),
    ],
)
def test_a_bad_model_is_refused(change, message, tmp_path):
    content = json.loads((Path(__file__).parent / "stored" / "model-v1.json").read_text())
    (tmp_path / "model.json").write_text(json.dumps(content | change))
    with pytest.raises(kt.InputError, match=message):
        kt.track(BUSY, model=tmp_path / "model.json")
