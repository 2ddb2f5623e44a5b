"""What the window must get right without a cost of birth, and what that cost may depend on."""

import numpy as np
import polars as pl
import pytest

import kinetrace as kt
from kinetrace.methods import NOMT

BLANK = np.full((120, 400, 3), 128, np.uint8)  # no points, so ALFD says nothing


def boxes(frames, left, top=10.0, score=0.9):
    columns = {"frame": list(frames), "left": left, "top": top, "width": 24.0, "height": 48.0, "score": score}
    return pl.DataFrame(columns).cast({"left": float})


def ids_of(detections, images=(BLANK,) * 60, **settings):
    return kt.track(detections, video=list(images), method=NOMT(**settings), min_score=-np.inf).ids


@pytest.mark.filterwarnings("ignore:No track was found")
@pytest.mark.parametrize("birth", [0, 0.6, 2])
@pytest.mark.parametrize("length", [1, 2, 3, 6])
def test_a_distant_target_does_not_decide_whether_a_blip_is_a_track(length, birth):
    blip = boxes(range(15, 15 + length), 20)
    alone = ids_of(blip, birth=birth) >= 0
    assert alone.tolist() == [length > 1] * length
    for frames in (range(1, 41), range(1, 15), range(22, 41)):
        beside = ids_of(pl.concat([blip, boxes(frames, 300)]), birth=birth)[:length] >= 0
        assert beside.tolist() == alone.tolist()


def test_a_young_target_goes_on_though_its_first_boxes_point_the_wrong_way():
    frames = np.array([1, 2, *range(8, 30)])
    left = 50.0 + 2 * frames + np.append([3, -3], np.zeros(22))
    assert set(ids_of(boxes(frames, left), birth=0, epsilon=0)) == {0}


def test_a_target_that_walks_into_other_light_keeps_its_id():
    images = [BLANK + np.uint8([0, 0, 70 * (t >= 20)]) for t in range(45)]
    assert set(ids_of(boxes(range(1, 46), 10 + 2 * np.arange(45)), images, birth=0)) == {0}


def test_a_stray_detection_does_not_capture_a_later_target():
    ids = ids_of(pl.concat([boxes([1], 50), boxes(range(20, 40), 50)]), birth=0)
    assert ids[0] == -1
    assert len(set(ids[1:])) == 1 and ids[1] >= 0


def test_a_settled_target_waits_longer_than_a_stray():
    assert set(ids_of(boxes([*range(1, 11), *range(40, 55)], 50), birth=0)) == {0}


def test_a_target_that_begins_beside_a_lost_one_is_another():
    ids = ids_of(pl.concat([boxes(range(1, 16), 50), boxes(range(18, 40), 68)]), birth=0)
    assert ids.tolist() == [0] * 15 + [1] * 22
