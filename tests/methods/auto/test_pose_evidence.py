import numpy as np
import pytest

import kinetrace as kt
from kinetrace.data.linking import consecutive
from kinetrace.simulate.animals import Herd, herd

BODY = np.array([30, 20 + 8j, 20 - 8j, -20 + 8j, -20 - 8j, -30])


def switches(truth, ids):
    both = (truth >= 0) & (ids >= 0)
    i, j = consecutive(truth[both])
    return int((ids[both][i] != ids[both][j]).sum())


def by_centres(found, **options):
    return kt.track(found.table.select("frame", "x", "y"), **options).ids


def two(poses):
    """From (frame, animal, keypoint) as complex numbers."""
    noise = np.random.default_rng(0).normal(0, 0.3, (*poses.shape, 2))
    keypoints = (poses[..., None].view(float) + noise).reshape(-1, len(BODY), 2)
    frame, truth = np.divmod(np.arange(len(keypoints)), 2)
    return kt.read(Herd(frame, keypoints, truth, None).table()), truth


def bouncing():
    """They meet at right angles to each other and back away, so that their centres seem to cross."""
    away = 3 * np.abs(np.arange(-40, 41))[:, None, None] * np.array([[1], [-1]])
    return two(500 + 500j + away + BODY * np.array([[1], [1j]]))


def test_keypoints_undo_a_swap_that_centres_make():
    found, truth = bouncing()
    assert switches(truth, by_centres(found)) == 2
    tracks = kt.track(found)
    assert switches(truth, tracks.ids) == 0 and len(tracks) == 2
    assert set(tracks.doubts(2)["frame"]) <= {40, 41}


@pytest.mark.parametrize("pair", [{"same": [(0, 161)]}, {"different": [(0, 160)]}])
def test_the_user_overrules_keypoints(pair):
    ids = kt.track(bouncing()[0], **pair).ids
    assert ids[0] == ids[161] != ids[160]


def test_a_correction_elsewhere_does_not_bring_the_swap_back():
    found, truth = bouncing()
    assert switches(truth, kt.track(found, same=[(0, 10), (150, 160)]).ids) == 0


def test_animals_that_do_cross_with_one_heading_are_not_made_to_bounce():
    time = np.arange(-40, 41)[:, None, None]
    found, truth = two(500 + 500j + time * np.array([[3 + 2j], [3 - 2j]]) + BODY)
    assert switches(truth, kt.track(found).ids) == 0


@pytest.mark.parametrize("targets", [None, 2])
def test_lone_keypoints_go_to_their_animal_and_strays_do_not(targets):
    poses = 500 + np.arange(120)[:, None, None] + np.array([[0], [100 + 200j]]) + BODY
    poses[10:110:12, 0, 1:] = complex(np.nan, np.nan)
    poses[60, 1] += 300
    found, truth = two(poses)
    ids, real = kt.track(found, targets=targets).ids, np.arange(240) != 121
    assert np.array_equal(ids[real], truth[real]) and ids[121] not in (0, 1)
    assert not np.array_equal(by_centres(found, targets=targets)[real], truth[real])


def test_whole_poses_halve_the_switches_among_touching_animals():
    ours = centres = 0
    for seed, (skeleton, animals, stride) in enumerate([("fly", 5, 2), ("mouse", 4, 1), ("fish", 8, 1)]):
        made = herd(skeleton, animals, 400, seed=50 + seed, stride=stride, hiding=0.3)
        found = kt.read(made.table())
        tracks = kt.track(found, targets=animals)
        assert len(tracks) == animals and not tracks.to_polars().select("frame", "id").is_duplicated().any()
        ours += switches(made.truth, tracks.ids)
        centres += switches(made.truth, by_centres(found, targets=animals))
    assert ours <= centres / 2


@pytest.mark.parametrize("limit", [{"max_gap": 0}, {"max_gap": 2}, {"max_speed": 8}])
def test_limits_hold_for_poses(limit):
    found = kt.read(herd("mouse", 4, 150, hiding=0.4).table())
    i, j = consecutive(kt.track(found, **limit).ids)
    frame, centre = found.table["frame"].to_numpy(), found.table.select("x", "y").to_numpy()
    steps = frame[j] - frame[i]
    assert steps.min() >= 1 and steps.max() <= limit.get("max_gap", np.inf) + 1
    assert (np.linalg.norm(centre[j] - centre[i], axis=1) / steps).max() <= limit.get("max_speed", np.inf)
