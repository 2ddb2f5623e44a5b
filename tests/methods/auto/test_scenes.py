import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from walkers import as_boxes, groups, is_solved, lines, share_right, table_of, wanderers, with_clutter

import kinetrace as kt
from kinetrace.simulate.scenes import simulate

CROSSING = [(0, 0), (0, 40)], [(2, 1), (2, -1.05)]


def hidden(paths, target, start, stop):
    paths[target, start:stop] = np.nan
    return paths


SCENES = {
    "one row": [[(3, 4)]],
    "one frame": [[(0, 0)], [(5, 5)], [(9, 1)]],
    "two frames": lines([(0, 0), (50, 0), (0, 50)], [(1, 0), (0, 1), (-1, 1)], 2),
    "one target in two frames": lines([(0, 0)], [(1, 2)], 2),
    "three frames": lines([(0, 0), (10, 0)], [(1, 0), (1, 0)], 3),
    "one target": lines([(0, 0)], [(1, 2)], noise=0.1),
    "one still target": lines([(7, 7)], [(0, 0)]),
    "still targets": lines([(0, 0), (5, 0), (0, 9)], np.zeros((3, 2))),
    "one mover among still targets": lines([(0, 0), (50, 0), (0, 90), (70, 70), (5, 20)], [(0, 0)] * 4 + [(2, 0.5)]),
    "a constant coordinate": lines([(0, 3), (30, 3), (60, 3)], [(1, 0), (0.9, 0), (1.1, 0)]),
    "a constant z": lines([(0, 0, 1), (30, 3, 1)], [(1, 1, 0), (-1, 2, 0)]),
    "crossing without noise": lines(*CROSSING),
    "crossing unseen": hidden(lines(*CROSSING, noise=0.05), slice(None), 17, 23),
    "a gap": hidden(lines([(0, 0), (0, 30)], [(1, 0), (1, 0)], noise=0.05), 0, 10, 22),
    "a late start and an early end": hidden(
        hidden(lines([(0, 0), (0, 60), (0, 120)], [(1, 0)] * 3), 0, 0, 15), 2, 25, 40
    ),
    "a brief track": hidden(hidden(lines([(0, 0), (0, 30), (60, 90)], [(1, 0)] * 3, noise=0.05), 2, 0, 20), 2, 22, 40),
    "a right angle without noise": [[(min(t, 20), max(t - 20, 0) + y) for t in range(40)] for y in (0, 60)],
    "a start from rest": [[(max(t - 20, 0), y) for t in range(40)] for y in (0, 60)],
    "fast small boxes": as_boxes(lines([(0, 0), (0, 200), (0, 400)], [(30, 1), (28, -1), (31, 0)], noise=0.2), (4, 4)),
    "boxes of zero height": as_boxes(lines([(0, 0), (0, 200)], [(3, 1), (2, -1)]), (20, 0)),
    "boxes of no size": as_boxes(lines([(0, 0), (0, 200)], [(3, 1), (2, -1)]), (0, 0)),
    "still boxes": as_boxes(lines([(0, 0), (50, 0)], np.zeros((2, 2)))),
    "boxes in two frames": as_boxes(lines([(0, 0), (50, 0)], [(1, 0), (0, 1)], 2)),
}


@pytest.mark.parametrize("name", SCENES)
def test_small_scenes_are_solved_exactly(name):
    table = table_of(SCENES[name])
    tracks = kt.track(table)
    assert is_solved(table, tracks.ids)
    assert np.isfinite(tracks.to_polars().select(table.columns[1:-1]).to_numpy()).all()


def test_no_rows():
    tracks = kt.track(table_of(lines(*CROSSING)).clear())
    assert len(tracks.ids) == len(tracks.to_pandas()) == len(tracks.doubts()) == 0
    assert "0 tracks" in tracks.summary()


@pytest.mark.parametrize(
    "frame",
    [pl.col("frame") - 17, pl.col("frame") + 5 * 10**12, pl.col("frame") * 10, pl.col("frame").cast(pl.Float64)],
    ids=["negative", "billions", "every tenth", "written 1.0"],
)
def test_the_numbering_of_frames_changes_no_link(frame):
    table = table_of(wanderers())
    renumbered = table.with_columns(frame)
    tracks = kt.track(renumbered)
    assert groups(tracks.ids) == groups(kt.track(table).ids)
    assert set(tracks.to_polars()["frame"]) == set(renumbered["frame"].cast(pl.Int64))


def test_a_hole_of_billions_of_frames_ends_every_track():
    table = table_of(lines(*CROSSING))
    ids = kt.track(pl.concat([table, table.with_columns(pl.col("frame") + 3 * 10**9)])).ids
    assert groups(ids) == groups(np.r_[table["truth"], table["truth"] + 2])


def test_real_times_place_uneven_frames():
    seconds = np.cumsum(np.random.default_rng(0).choice([0.04, 0.04, 0.04, 0.12, 0.2], 60))
    paths = np.stack([np.column_stack([200 * seconds + 16 * k, 0 * seconds + k]) for k in range(4)])
    table = table_of(paths).with_columns(time=np.repeat(seconds, 4))
    tracks = kt.track(table)
    assert is_solved(table, tracks.ids)
    assert not tracks.to_polars()["filled"].any()


def test_detections_at_the_same_place_get_two_tracks_alike_on_every_run():
    table = table_of(lines([(0, 0), (0, 0)], [(1, 1), (1, 1)]))
    ids = kt.track(table).ids
    assert sorted(map(len, groups(ids))) == [40, 40]
    assert (kt.track(table).ids == ids).all()


def test_clutter_is_told_from_targets_and_gaps_are_filled_near_the_truth():
    paths = wanderers(missed=0)
    seen = np.where(np.random.default_rng(1).random((12, 80, 1)) < 0.15, np.nan, paths)
    table = with_clutter(table_of(seen), 300)
    tracks = kt.track(table)
    assert share_right(table, tracks.ids) > 0.98
    assert (tracks.ids[table["truth"].to_numpy() < 0] < 0).mean() > 0.93
    rows = (
        tracks.to_polars()
        .with_columns(pl.col("truth").forward_fill().over("id"))
        .filter("filled", pl.col("truth") >= 0)
    )
    errors = np.linalg.norm(rows.select("x", "y").to_numpy() - paths[rows["truth"], rows["frame"]], axis=1)
    assert len(errors) > 100
    assert np.median(errors) < 0.6


@pytest.mark.parametrize("scene", ["crossing", "juggling", "balls", "crowd"])
def test_simulated_scenes(scene):
    made = simulate(scene)
    assert kt.evaluate(kt.track(made.detections, fps=made.fps), made.truth, radius=made.radius)["IDF1"] > 75


def test_a_shaking_camera_is_taken_out_and_put_back():
    paths = wanderers(30, 100, missed=0.05, spacing=40) + np.random.default_rng(2).normal(0, 3, (100, 2))
    table = table_of(paths)
    tracks = kt.track(table)
    rows = tracks.to_polars().drop_nulls("measured_x")
    assert share_right(table, tracks.ids) > 0.99
    assert (rows["x"] - rows["measured_x"]).abs().median() < 0.5


def test_ten_thousand_targets_in_a_frame():
    table = table_of(wanderers(10_000, 5, missed=0))
    assert share_right(table, kt.track(table).ids) > 0.97


def test_a_heap_in_one_place_gives_an_answer():
    ids = kt.track(table_of(np.zeros((3000, 3, 2)))).ids.reshape(3, -1)
    assert all(len(set(frame[frame >= 0])) == (frame >= 0).sum() for frame in ids)


def test_a_far_stray_harms_nothing():
    table = table_of(wanderers())
    ids = kt.track(pl.concat([table, table[300].with_columns(x=1e300, truth=pl.lit(-1, pl.Int64))])).ids
    assert share_right(table, ids[:-1]) > 0.98


def scored_boxes():
    """Real targets with high scores, and a detector's brief mistakes with low ones."""
    random = np.random.default_rng(0)
    paths = wanderers(40, 120, missed=0.02, spacing=80)
    for target, start in zip(range(10, 40), random.integers(0, 110, 30), strict=True):
        paths[target, :start] = paths[target, start + 10 :] = np.nan
    table = table_of(as_boxes(paths))
    false = table["truth"].to_numpy() >= 10
    return table.with_columns(score=np.where(false, 0.2, 0.85) + random.uniform(-0.1, 0.1, len(false))), false


@pytest.mark.parametrize(
    "score",
    [pl.col("score"), pl.col("score") * 100, pl.col("score") - 7, (pl.col("score") / (1 - pl.col("score"))).log()],
)
def test_what_a_score_is_worth_is_learned_on_any_scale(score):
    table, false = scored_boxes()
    ids = kt.track(table.with_columns(score)).ids
    assert (ids[false] < 0).mean() > 0.95
    assert share_right(table.filter(~false), ids[~false]) > 0.99


def test_a_steady_target_with_a_low_score_is_kept():
    table = table_of(as_boxes(lines([(0, 0), (0, 100), (0, 200)], [(2, 0)] * 3, noise=0.1)))
    assert is_solved(table, kt.track(table.with_columns(score=0.15 + 0.4 * pl.col("truth"))).ids)


@given(
    st.integers(0, 1000),
    st.sampled_from([1e-9, 0.37, 4096.0, 1e7]),
    st.sampled_from([0, -3e4]),
    st.sampled_from([2, 3]),
)
def test_units_origin_and_row_order_change_no_link(seed, unit, origin, axes):
    table = with_clutter(table_of(wanderers(8, 30, seed, axes=axes, spacing=8)), 60, seed)
    order = np.random.default_rng(seed).permutation(len(table))
    changed = table.with_columns((pl.col(list("xyz"[:axes])) + origin) * unit)[order]
    assert groups(kt.track(changed).ids[np.argsort(order)]) == groups(kt.track(table).ids)


def test_threads_change_nothing_and_spans_leave_no_seam():
    table = with_clutter(table_of(wanderers(220, 200, spacing=30)), 3000)
    one, three = (kt.track(table, threads=threads) for threads in (1, 3))
    assert one.to_polars().equals(three.to_polars())
    starts = one.to_polars().group_by("id").agg(pl.col("frame").min())["frame"]
    assert share_right(table, one.ids) > 0.99
    assert (starts > 10).sum() <= 5


@pytest.mark.filterwarnings("ignore:.*negative")
@given(
    st.lists(st.tuples(st.integers(0, 12), *[st.sampled_from([0, 1, 2, 3.5, -40, 1e6])] * 5), min_size=1, max_size=40),
    st.sampled_from([["x", "y"], ["left", "top", "width", "height", "score"]]),
    st.sampled_from([None, 0, 3]),
)
def test_any_table_gets_a_consistent_answer(rows, names, delay):
    table = pl.DataFrame([row[: 1 + len(names)] for row in rows], ["frame", *names], orient="row", strict=False)
    tracks = kt.track(table, delay=delay)
    result = tracks.to_polars()
    assert not result.select("frame", "id").is_duplicated().any()
    assert np.isfinite(result.select(names[:4]).to_numpy()).all()
    seen = result.filter(~pl.col("filled"))
    assert sorted(seen["row"]) == np.flatnonzero(tracks.ids >= 0).tolist()
    assert (tracks.ids[seen["row"]] == seen["id"].to_numpy()).all()
    assert result["link_confidence"].drop_nulls().is_between(0, 1).all()


@pytest.mark.parametrize("max_gap", [None, 0])
def test_there_is_room_for_crowds_that_come_after_long_holes(max_gap):
    frames, random = [*range(10), *[200] * 300, *[201] * 300, *[202] * 300, *[400] * 300], np.random.default_rng(0)
    table = pl.DataFrame({"frame": frames, "x": random.random(len(frames)), "y": random.random(len(frames))})
    assert not kt.track(table, max_gap=max_gap).to_polars().select("frame", "id").is_duplicated().any()
