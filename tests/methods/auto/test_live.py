from pathlib import Path

import numpy as np
import polars as pl
import pytest
from walkers import as_boxes, is_solved, lines, share_right, table_of, wanderers, with_clutter

import kinetrace as kt

DELAYS = pytest.mark.parametrize("delay", [0, 5, 15])


@DELAYS
def test_a_target_that_starts_from_rest_keeps_its_id(delay):
    table = table_of([[(max(t - 40, 0) * walks, y) for t in range(80)] for walks, y in ((1, 0), (0, 60))])
    ids = kt.track(table, delay=delay).ids.reshape(-1, 2)
    assert (ids != ids[0]).sum() <= (delay == 0)  # at once, one step may be doubted


@DELAYS
def test_slow_targets_on_whole_pixels_keep_their_ids(delay):
    random = np.random.default_rng(0)
    table = table_of(lines(random.uniform(0, 300, (10, 2)), random.normal(0, 0.05, (10, 2)), 60, noise=0.05).round())
    assert is_solved(table, kt.track(table, delay=delay).ids)


@pytest.mark.parametrize("frames", [[0, 4], [0, 10, 20, 30, 40], [0, 3, 4, 5, 9]])
@DELAYS
def test_a_detection_is_written_once_and_in_its_own_frame(frames, delay):
    rows = kt.track(pl.DataFrame({"frame": frames, "x": 0.0, "y": 0.0}), delay=delay).to_polars()
    assert rows.filter(~pl.col("filled")).select("row", "frame").rows() == list(enumerate(frames))


def test_an_identity_is_not_handed_over_beyond_max_speed():
    paths = lines([(0, 0), (500, 0)], [(1, 0), (1, 0)], 60, noise=0.05)
    paths[0, 20:], paths[1, :30] = np.nan, np.nan
    table = table_of(paths)
    assert (kt.track(table, delay=0, targets=1).ids[-20:] == 0).all()
    assert (kt.track(table, delay=0, targets=1, max_speed=5).ids[20:] == -1).all()


def test_a_missed_target_is_carried_on_near_where_it_is():
    paths = wanderers(missed=0, frames=150, spacing=60)
    table = table_of(np.where(np.random.default_rng(1).random((12, 150, 1)) < 0.15, np.nan, paths))
    rows = kt.track(table, delay=0).to_polars().with_columns(pl.col("truth").forward_fill().over("id")).filter("filled")
    errors = np.linalg.norm(rows.select("x", "y").to_numpy() - paths[rows["truth"], rows["frame"]], axis=1)
    assert len(errors) > 200
    assert np.median(errors) < 1


def test_waiting_helps_in_clutter():
    table = with_clutter(table_of(wanderers(20, 200, missed=0.25, spacing=12)), 3000)
    at_once, later = (share_right(table, kt.track(table, delay=delay).ids) for delay in (0, 15))
    assert 1 - later < (1 - at_once) / 2


def test_a_state_of_version_1_resumes():
    """The file is a tracker with delay=3 and keep_all=True that has seen the first 12 frames of these boxes."""
    boxes = as_boxes(lines([(0, 0), (0, 50), (0, 100)], [(2, 0)] * 3, 30, noise=0.1))
    tracker = kt.Tracker.load(Path(__file__).parent / "stored" / "tracker-v1.state")
    for frame in range(12, 30):
        corners = np.hstack([boxes[:, frame, :2], boxes[:, frame, :2] + boxes[:, frame, 2:]])
        tracker.update(corners)
    rows = tracker.flush()
    assert sorted(rows["row"]) == list(range(90))
    assert rows.select("id", pl.col("row") % 3).n_unique() == rows["id"].n_unique() == 3
