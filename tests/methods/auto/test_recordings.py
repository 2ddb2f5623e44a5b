"""Random recordings, and scenes that break one assumption each."""

from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pytest
import recordings
import trackpy
from recordings import draw, judge, link_f1
from walkers import as_boxes, is_solved, lines, share_right, table_of, wanderers

import kinetrace as kt

SEEDS = range(48)
ORDINARY = {"axes": 2, "crowd": 25, "step": 0.05, "life": np.inf, "missed": 0.1, "clutter": 0.05, "frames": 60}

pytestmark = pytest.mark.filterwarnings("ignore::kinetrace.TrackingWarning")


@cache
def judged(delay):
    drawn = [draw(seed) for seed in SEEDS]
    return pl.DataFrame([judge(each, kt.track(each.detections, delay=delay)) for each in drawn])


@cache
def by_trackpy():
    """Link F1 at the better of two ranges, which are set from the true step."""
    trackpy.quiet()
    scores = []
    for drawn in map(draw, SEEDS):
        table, step = pd.DataFrame(drawn.detections.to_dict()), drawn.traits["step"] * drawn.traits["unit"]
        runs = (trackpy.link(table, reach * step, memory=3, adaptive_stop=step / 9) for reach in (2.5, 5))
        scores.append(max(link_f1(drawn.target, run.sort_index()["particle"]) for run in runs))
    return np.array(scores)


@pytest.mark.parametrize(("delay", "least"), [(None, 94.5), (5, 90), (0, 85)])
def test_random_recordings_are_linked_well(delay, least):
    assert judged(delay)["F1"].mean() > least


def test_hardly_any_random_recording_is_behind_trackpy():
    assert (judged(None)["F1"].to_numpy() < by_trackpy() - 2).mean() <= 0.05


@pytest.mark.parametrize("delay", [None, 0])
def test_the_number_of_wrong_links_is_foreseen(delay):
    assert 1 / 1.5 < judged(delay)["expected"].sum() / judged(delay)["wrong"].sum() < 1.5


def test_smoothing_brings_positions_nearer_to_the_truth():
    blur = judged(None)["blur"]
    assert blur.mean() < 1
    assert (blur > 1.05).mean() <= 0.05


@pytest.mark.parametrize("delay", [None, 2])
@pytest.mark.parametrize("camera", dict.fromkeys(recordings.CAMERAS))
def test_a_moving_camera_costs_little(camera, delay):
    drawn = draw(0, motion=recordings.diffusing, camera=camera, **ORDINARY)
    assert link_f1(drawn.target, kt.track(drawn.detections, delay=delay).ids) > 95


@pytest.mark.parametrize("delay", [None, 2])
def test_short_lives_are_not_strung_together(delay):
    drawn = draw(0, motion=recordings.diffusing, camera=recordings.fixed, **ORDINARY | {"life": 4, "missed": 0})
    assert link_f1(drawn.target, kt.track(drawn.detections, delay=delay).ids) > 95


@pytest.mark.parametrize("delay", [None, 3])
def test_a_stage_that_jumps_farther_than_targets_are_apart(delay):
    paths = wanderers(30, 60, missed=0, spacing=60)
    paths[:, 30:] += (150, -90)
    tracks = kt.track(table := table_of(paths), delay=delay)
    assert share_right(table, tracks.ids) > 0.99
    assert len(tracks) == 30
    rows = tracks.to_polars().drop_nulls("measured_x")
    assert (rows["x"] - rows["measured_x"]).abs().max() < 2


def test_a_ring_that_turns_by_a_third_of_its_gaps_in_a_frame():
    random = np.random.default_rng(0)
    angle = 2 * np.pi / 24 * ((np.arange(24) + random.uniform(-0.2, 0.2, 24))[:, None] + np.arange(60) / 3)
    table = table_of(100 * np.dstack([np.cos(angle), np.sin(angle)]) + random.normal(0, 0.3, (24, 60, 2)))
    assert is_solved(table, kt.track(table).ids)


@pytest.mark.parametrize("boxes", [False, True])
def test_traffic_passes_parked_cars(boxes):
    parked = lines([(40 * k, 0) for k in range(20)], np.zeros((20, 2)), 80, noise=0.1)
    driving = lines([(-90 * k, 30) for k in range(3)], [(11, 0)] * 3, 80, noise=0.1)
    paths = np.vstack([parked, driving])
    table = table_of(as_boxes(paths, (30, 15)) if boxes else paths)
    assert is_solved(table, kt.track(table).ids)


def test_a_small_fast_class_is_followed_among_slow_ones():
    phase = np.arange(120) / 9
    ball = 200 + 180 * np.column_stack([np.sin(phase), np.cos(1.3 * phase)])
    paths = np.vstack([as_boxes(wanderers(10, 120, missed=0, spacing=130), (30, 80)), as_boxes(ball[None], (9, 9))])
    table = table_of(paths).with_columns((pl.col("truth") == 10).cast(int).alias("class"))
    assert is_solved(table, kt.track(table).ids)


@pytest.mark.parametrize("delay", [None, 2])
def test_a_jittering_grid_gives_a_track_for_each_point(delay):
    grid = 10 * np.indices((40, 40)).reshape(2, -1).T
    table = table_of(lines(grid, 0 * grid, 5, noise=1))
    assert is_solved(table, kt.track(table, delay=delay).ids)


def reports(seed=0):
    """Ships that each report about once a minute, at times of their own, on both sides of the date line."""
    random = np.random.default_rng(seed)
    seconds = random.uniform(0, 60, (15, 1)) + random.uniform(45, 75, (15, 50)).cumsum(1)
    start, velocity = random.uniform(-0.2, 0.2, (2, 15, 1)), random.normal(0, 2e-5, (2, 15, 1))
    east, north = start + velocity * seconds + random.normal(0, 3e-5, (2, 15, 50))
    columns = {"time": seconds.round(), "lon": (east + 360) % 360 - 180, "lat": 52 + north}
    columns["truth"] = np.indices(seconds.shape)[0]
    return pl.DataFrame({name: values.ravel() for name, values in columns.items()}).sort("time")


def test_reports_at_their_own_times_are_linked_and_come_back_in_degrees():
    tracks = kt.track((table := reports()).drop("truth"))
    assert is_solved(table, tracks.ids)
    rows = tracks.to_polars().sort("row")
    assert rows.select("x", "y").to_numpy() == pytest.approx(table.select("lon", "lat").to_numpy(), abs=1e-3)
    assert "its own times" in tracks.summary()


@pytest.mark.parametrize("kind", ["camera", "lives", "flow"])
def test_a_stream_resumes_exactly_whatever_it_has_learned(kind, tmp_path):
    traits = {"camera": {"camera": recordings.rotating}, "lives": {"life": 4}, "flow": {"motion": recordings.eddies}}
    drawn = draw(0, **ORDINARY | {"step": 0.14} | traits[kind])
    frames = [rows.drop("frame").to_numpy() for rows in drawn.detections.partition_by("frame")]
    whole, resumed = kt.Tracker(delay=2), kt.Tracker(delay=2)
    for number, points in enumerate(frames):
        assert resumed.update(points).tolist() == whole.update(points).tolist()
        if number % 7 == 2:
            resumed.save(tmp_path / "state")
            resumed = kt.Tracker.load(tmp_path / "state")
    assert resumed.flush().equals(whole.flush())
