import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinetrace import InputError
from kinetrace.data.recording import Recording
from kinetrace.vision.alfd import affinities, snapshot, votes
from kinetrace.vision.alfd_training import tally, weights_from
from kinetrace.vision.alfd_weights import load_weights
from kinetrace.vision.point_trajectories import Points


def random_frame(random):
    ids = np.flatnonzero(random.random(80) < 0.8)
    boxes = random.uniform([-10, -10, 0, 0], [60, 60, 70, 70], (random.integers(0, 4), 4))
    return boxes, Points(ids, random.uniform(0, 100, (len(ids), 2)).astype(np.float32))


def one_way(box, points, other_box, other_points):
    counts, later = np.zeros((16, 18)), dict(zip(*other_points, strict=True))
    for point, xy in zip(*points, strict=True):
        here = (xy - box[:2]) / box[2:]
        if point in later and ((here >= 0) & (here < 1)).all():
            there = (later[point] - other_box[:2]) / other_box[2:]
            outside = np.abs(there - 0.5).max() - 0.5
            place = int(4 * there[1]) * 4 + int(4 * there[0]) if outside < 0 else 16 if outside < 0.25 else 17
            counts[int(4 * here[1]) * 4 + int(4 * here[0]), place] += 1
    return counts.ravel()


@given(st.integers(0, 10**6))
def test_descriptor_and_affinity_follow_their_definition(seed):
    random = np.random.default_rng(seed)
    (boxes, points), (others, later), weights = random_frame(random), random_frame(random), random.uniform(-1, 1, 288)
    expected = np.zeros((len(boxes), len(others), 288))
    for i, j in np.ndindex(expected.shape[:2]):
        expected[i, j] = one_way(boxes[i], points, others[j], later) + one_way(others[j], later, boxes[i], points)
    a, b = snapshot(boxes, points), snapshot(others, later)
    np.testing.assert_array_equal(votes(a, b), expected)
    np.testing.assert_allclose(affinities(a, b, weights), expected @ weights / (expected.sum(-1) + 20), atol=1e-12)


def test_voting_counts_a_false_detection_against_the_match():
    """One still point. A perfect box is followed by itself, and by a false one that has the point in the same cell."""
    true, false = [0.0, 0, 40, 40], [0.0, 0, 20, 20]
    recording = Recording(np.array([1, 2, 2]), np.array([true, true, false]), np.arange(3), np.zeros(3, int))
    truth = Recording(np.array([1, 2]), np.array([true, true]), np.arange(2), np.zeros(2, int), ids=np.array([0, 0]))
    point = Points(np.array([7]), np.float32([[1, 1]]))
    table = weights_from(tally(recording, truth, [(1, point), (2, point)])).table
    for_it, against = 0.5 * 0.5, 0.5 * 0.25
    assert table[0, 0] == round((for_it - against) / (for_it + against), 3)
    assert np.count_nonzero(table) == 1


def test_shipped_weights_favour_points_that_keep_their_place():
    table = load_weights().table.reshape(20, 16, 18)
    assert (table[:, np.arange(16), np.arange(16)].mean(axis=1) > 0.5).all()
    assert (table[:, :, 17] < -0.5).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "Upgrade"),
        ({"format": "other"}, "train alfd"),
        ({"weights": [[0.5]]}, "damaged"),
        ({"weights": [[float("nan")] * 288] * 20}, "damaged"),
        ({"weights": "text"}, "damaged"),
    ],
)
def test_weights_come_back_from_their_file_unless_it_was_changed(change, message, tmp_path):
    load_weights().save(path := tmp_path / "weights.json")
    np.testing.assert_array_equal(load_weights(path).table, load_weights().table)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        load_weights(path)
