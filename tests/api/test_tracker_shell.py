"""Tracker's checks, backlog and files, which no method has a say in."""

import pickle

import numpy as np
import polars as pl
import pytest
from live_scenes import walkers

import kinetrace as kt
from kinetrace.io import state


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"detections": None}, "are None"),
        ({"detections": np.zeros((3, 7))}, r"shape \(3, 7\).*fifth column"),
        ({"detections": np.full((3, 6), 0.9)}, "0.9, which is no class"),
        ({"detections": [1, 2, 3, 4]}, r"shape \(4,\)"),
        ({"detections": [["a", "b"]]}, "not a table of numbers"),
        ({"scores": [1, 2]}, "one for each of the 3"),
        ({"scores": ["a"] * 3}, "not numbers"),
        ({"classes": [1]}, "one for each of the 3"),
        ({"frame": 7}, "the image, not its number"),
        ({"timestamp": "noon"}, "seconds"),
        ({"features": np.zeros((3, 2))}, "no use for features"),
    ],
)
def test_a_bad_frame_is_refused_and_leaves_no_trace(call, message):
    tracker = kt.Tracker(method="gnn")
    with pytest.raises(kt.InputError, match=message):
        tracker.update(**{"detections": walkers(0)} | call)
    tracker.update(walkers(0, boxes=False))
    assert tracker.flush().sort("row").select("frame", "row").rows() == [(0, 0), (0, 1), (0, 2)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": -1}, "delay is -1"),
        ({"fps": 0}, "fps is 0"),
        ({"frame_rate": 0}, "frame_rate is 0"),
        ({"fps": 25, "frame_rate": 30}, "only one of them"),
        ({"method": "smot"}, "cannot run live"),
        ({"targets": 3}, "no use for targets"),
        ({"method": "ldct", "model": "absent.json"}, "absent.json cannot be read"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises(kt.InputError, match=message):
        kt.Tracker(**{"method": "gnn"} | options)


@pytest.mark.parametrize("limit", [("MOST_FRAMES", 64), ("MOST_ROWS", 192)])
def test_uncollected_rows_give_way_with_a_warning_unless_all_are_kept(limit, monkeypatch):
    monkeypatch.setattr(f"kinetrace.methods.live.backlog.{limit[0]}", limit[1])
    options = {"method": "gnn", "delay": 20, "min_score": 0}  # the scores only number the rows
    bounded, complete = kt.Tracker(**options), kt.Tracker(**options, keep_all=True)
    for frame in range(200):
        for tracker in (bounded, complete):
            tracker.update(walkers(frame), scores=np.arange(3) + 3 * frame)
    with pytest.warns(UserWarning, match="324 oldest.*keep_all"):
        newest = bounded.flush()
    everything = complete.flush()
    assert everything["row"].to_list() == everything["score"].to_list() and everything["row"].n_unique() == 600
    assert newest.equals(everything[324:])


def test_tables_join_even_if_the_first_frame_was_empty():
    tracker, parts = kt.Tracker(method="gnn"), []
    for detections in (np.empty((0, 4)), walkers(0)):
        tracker.update(detections, classes=np.full(len(detections), 7), timestamp=0.5 + len(detections))
        parts.append(tracker.settled())
    assert pl.concat(parts).select("frame", "width", "class", "time").rows() == [(1, 40, 7, 3.5)] * 3


def test_settings_survive_a_file(tmp_path):
    kt.Tracker(method=kt.methods.GNN(gate=0.01)).save(tmp_path / "state")
    tracker = kt.Tracker.load(tmp_path / "state")
    assert [tracker.update(walkers(frame))[0] for frame in range(2)] == [0, 3]


def test_foreign_damaged_and_newer_files_are_refused(tmp_path, monkeypatch):
    path, tracker = tmp_path / "state", kt.Tracker(method="gnn")
    with pytest.raises(kt.InputError, match="Cannot read"):
        kt.Tracker.load(path)
    tracker.save(path)
    for content in (path.read_bytes()[:200], b"", pickle.dumps(tracker)):
        path.write_bytes(content)
        with pytest.raises(kt.InputError, match="not a saved tracker"):
            kt.Tracker.load(path)
    with monkeypatch.context() as patch:
        patch.setattr(state, "VERSION", state.VERSION + 1)
        tracker.save(path)
    with pytest.raises(kt.InputError, match="Upgrade"):
        kt.Tracker.load(path)
