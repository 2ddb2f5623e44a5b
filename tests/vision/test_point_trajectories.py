import clips
import numpy as np
import pytest

from kinetrace.vision.point_trajectories import FLOWS, SPACING, PointTracker


def panning(width, height, step, frames=4):
    """Views of one textured floor, whose content moves left by `step` pixels a frame."""
    floor = clips.draw(np.zeros((0, 1, 2)), ((width + step * frames) // 2 + 1, height // 2)).images[0]
    floor = floor.repeat(2, axis=0).repeat(2, axis=1)
    floor = np.clip(floor + np.random.default_rng(0).normal(0, 5, floor.shape), 0, 255).astype(np.uint8)
    return [np.ascontiguousarray(floor[:, step * t : step * t + width]) for t in range(frames)]


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize(("width", "height", "step"), [(160, 120, 2), (1280, 720, 6)])
def test_points_move_with_the_image_in_its_own_pixels(flow, width, height, step):
    tracker = PointTracker(flow)
    first, *_, last = [tracker.step(image) for image in panning(width, height, step)]
    survivors, before, after = np.intersect1d(first.ids, last.ids, return_indices=True)
    assert len(survivors) > 0.8 * len(first.ids) > 50
    assert np.median(last.xy[after] - first.xy[before], axis=0) == pytest.approx([-3 * step, 0], abs=0.2 * step)
    assert (last.xy >= 0).all() and (last.xy < [width, height]).all()
    assert (np.diff(last.ids) > 0).all()


def test_new_points_keep_their_distance_and_a_still_image_adds_none():
    tracker, image = PointTracker(), panning(160, 120, 0)[0]
    first, second = tracker.step(image), tracker.step(image)
    distance = np.linalg.norm(first.xy[:, None] - first.xy, axis=2)
    assert distance[np.triu_indices(len(distance), 1)].min() > SPACING
    assert second.ids.tolist() == first.ids.tolist()


@pytest.mark.parametrize(("back", "survive"), [(-12, True), (-3, True), (-1, False), (12, False)])
def test_a_point_ends_when_the_flows_disagree_by_over_ten_pixels(back, survive, monkeypatch):
    tracker, image = PointTracker(), panning(160, 120, 0)[0]
    flows = [np.tile(np.float32([shift, 0]), (120, 160, 1)) for shift in (12, back)]
    monkeypatch.setattr(tracker, "_both_ways", lambda *_: flows)
    first = tracker.step(image)
    alive = np.isin(first.ids, tracker.step(image).ids)
    assert alive.tolist() == (survive & (first.xy[:, 0] + 12 < 160)).tolist()


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (500, 3), (33, 4000)])
def test_images_of_odd_shapes(flow, shape):
    tracker, random = PointTracker(flow), np.random.default_rng(0)
    for _ in range(3):
        points = tracker.step(random.integers(0, 256, (*shape, 3), np.uint8))
        assert (points.xy >= 0).all() and (points.xy <= shape[::-1]).all()
