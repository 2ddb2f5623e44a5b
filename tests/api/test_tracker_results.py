"""Detectors' results go into Tracker.update as they are."""

from types import SimpleNamespace

import numpy as np
import pytest
from detectors import NAMED, NAMES, NUMBERED, processor, ultralytics
from live_scenes import walkers

import kinetrace as kt

SCORES, NUMBERS = np.array([0.9, 0.8, 0.7]), np.array([2, 0, 2])


@pytest.mark.parametrize("form", NAMED | NUMBERED)
def test_a_result_is_tracked_as_its_arrays_are(form):
    given, plain = kt.Tracker(method="gnn"), kt.Tracker(method="gnn")
    for frame in range(8):
        count = 0 if frame in (0, 4) else 3
        corners, scores, numbers = walkers(frame)[:count], SCORES[:count], NUMBERS[:count]
        classes = [NAMES[number] for number in numbers] if form in NAMED else numbers
        ids = given.update((NAMED | NUMBERED)[form](corners, scores, numbers))
        assert ids.tolist() == plain.update(corners, scores=scores, classes=classes).tolist()
    rows = given.flush()
    assert sorted(ids) == [0, 1, 2]
    assert rows.equals(plain.flush())


def test_scores_and_classes_given_apart_come_first():
    tracker = kt.Tracker(method="gnn")
    for frame in range(4):
        tracker.update(ultralytics(walkers(frame), SCORES, NUMBERS), scores=[1, 1, 1], classes=[5, 5, 5])
    assert tracker.flush().select("score", "class").unique().rows() == [(1, 5)]


@pytest.mark.parametrize(
    ("result", "said"),
    [
        ([processor(walkers(0), SCORES, NUMBERS)] * 2, "results of 2 images"),
        (SimpleNamespace(boxes=None, obb=None, names=NAMES), "has no boxes"),
        ([{"box": {"x1": 0}, "score": 1, "label": "car"}], "a box with xmin"),
        ({"logits": [1]}, "a result of Ultralytics or transformers"),
    ],
)
def test_other_results_are_refused(result, said):
    with pytest.raises(kt.InputError, match=said):
        kt.Tracker(method="gnn").update(result)
