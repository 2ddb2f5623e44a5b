"""Code that was written for ByteTrack runs with Tracker in its place."""

import pickle

import numpy as np
import pandas as pd
import pytest
import supervision as sv
from live_scenes import live_methods, walkers, without_images

import kinetrace as kt

pytestmark = without_images
SCORES, CLASSES = [0.9, 0.8, 0.7], [2, 7, 2]


@pytest.mark.parametrize("apart", [{"scores": SCORES}, {"scores": SCORES, "classes": CLASSES}])
def test_further_columns_are_scores_and_classes(apart):
    wide, plain = kt.Tracker(method="gnn"), kt.Tracker(method="gnn")
    for tracker, width in (wide, 4 + len(apart)), (plain, 4):
        assert tracker.update(np.empty((0, width))).tolist() == []
    for frame in range(5):
        table = np.column_stack([walkers(frame), *apart.values()]).astype(np.float32)
        ids = plain.update(table[:, :4], **dict(zip(apart, table.T[4:], strict=True)))
        assert wide.update(table).tolist() == ids.tolist()
    rows = wide.flush()
    assert rows.equals(plain.flush()) and rows.sort("row")["score"].to_list() == pytest.approx(SCORES * 5)


@live_methods
@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
@pytest.mark.parametrize("classes", [CLASSES, [0.0, 1.0, 0.0], ["car", "bus", "car"]])
def test_a_missing_class_is_null_and_harms_no_other_frame(method, classes, missing):
    tracker = kt.Tracker(method=method)
    ids = [tracker.update(walkers(f), classes=[*classes[:2], missing if f == 15 else classes[2]]) for f in range(25)]
    assert ids[14].tolist() == ids[-1].tolist() and ids[15][:2].tolist() == ids[14][:2].tolist()
    rows = tracker.flush().filter(filled=False).sort("row")
    assert rows["class"].to_list() == [None if row == 47 else classes[row % 3] for row in rows["row"]]


def test_a_name_among_numbers_is_another_class_than_any_of_them():
    tracker = kt.Tracker(method="gnn")
    ids = [tracker.update(walkers(0), classes=classes).tolist() for classes in ([0, 1, 2], ["car", 1, 2], [0, 1.0, 2])]
    assert ids[0] == ids[2] and ids[0][1:] == ids[1][1:] and ids[1][0] == 3
    tracker = pickle.loads(pickle.dumps(tracker))
    assert tracker.flush().sort("row")["class"].to_list() == ["0", "1", "2", "car", "1", "2", "0", "1", "2"]


def test_update_with_detections_leaves_out_what_is_in_no_track():
    tracker = kt.Tracker(frame_rate=30)
    assert len(tracker.update_with_detections(sv.Detections.empty()).tracker_id) == 0
    for frame in range(20):
        boxes = np.vstack([[9, 9, 0, 0], walkers(frame)])
        with pytest.warns(UserWarning, match="negative size"):
            tracked = tracker.update_with_detections(sv.Detections(boxes, data={"note": np.arange(4)}))
    assert sorted(tracked.tracker_id) == [0, 1, 2] and tracked.data["note"].tolist() == [1, 2, 3]
    with pytest.raises(kt.InputError, match="call update"):
        tracker.update_with_detections(walkers(0))


@pytest.mark.parametrize("name", ["lost_track_buffer", "track_buffer"])
@pytest.mark.parametrize(("missed", "is_kept"), [(10, True), (11, False)])
def test_the_buffer_counts_frames_at_thirty_a_second(name, missed, is_kept):
    tracker = kt.Tracker(method="gnn", frame_rate=10, **{name: 30})
    first, second = (tracker.update(walkers(0), timestamp=frame / 10).tolist() for frame in (0, missed + 1))
    assert (first == second) == is_kept


def test_thresholds_are_passed_over_with_a_warning_and_a_misspelling_is_not():
    with pytest.warns(UserWarning, match="minimum_matching_threshold, track_activation_threshold"):
        kt.Tracker(track_activation_threshold=0.25, minimum_matching_threshold=0.8)
    with pytest.raises(TypeError, match="max_gaps"):
        kt.Tracker(max_gaps=3)
