import cv2
import numpy as np
import polars as pl
import pytest
from clips import draw, write_images, write_video
from command_line import run
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import kinetrace as kt
from kinetrace.api.detecting import detect, is_video
from kinetrace.data.geometry import BOX, iou
from kinetrace.simulate.microscope import spot_image
from kinetrace.vision.detection.necks import divided

GRID = np.stack(np.meshgrid(*[np.arange(20.0, 120, 28)] * 2), -1).reshape(-1, 2)


def slide(height, sigma=1.5, seed=0, noisy=True, ground=400.0, frames=3):
    rng = np.random.default_rng(seed)
    places = GRID + rng.uniform(-3, 3, (frames, *GRID.shape))
    images = [spot_image(each, height, sigma, np.full((128, 128), ground), rng if noisy else None) for each in places]
    return np.array(images), places


def errors(found, places):
    """The distance from each true spot to the nearest found, which must be as many."""
    assert found.axes == ("x", "y") and len(found) == places.shape[0] * places.shape[1]
    return np.array(
        [cdist(true, found.table.filter(frame=k + 1).select("x", "y")).min(1) for k, true in enumerate(places)]
    )


@settings(max_examples=12)
@given(st.floats(1, 3.5), st.sampled_from([-300, 300]), st.sampled_from([1e-4, 1, 50]), st.integers(0, 99))
def test_spots_of_any_size_sign_and_scale_are_found_unaided(sigma, height, scale, seed):
    images, places = slide(height, sigma, seed)
    assert np.median(errors(detect(images * scale), places)) < 0.2


def test_centres_are_exact_without_noise():
    images, places = slide(300, noisy=False)
    assert errors(detect(images), places).max() < 0.05
    between_pixels = np.array([[[20.5, 30.5]]])
    image = spot_image(between_pixels[0], 200, 2, np.zeros((64, 64)), None).astype(np.uint8)
    assert errors(detect([image]), between_pixels).max() < 0.05


def test_faint_spots_in_16_bits_are_not_lost_to_8():
    images, places = slide(60, ground=20)
    assert errors(detect((images + 40_000).astype(np.uint16)), places).max() < 1


@pytest.mark.parametrize("radius", [3, 8])
def test_flat_discs_are_one_spot_each(radius):
    _, places = slide(0)
    images = np.full((3, 256, 256), 200, np.uint8)
    for image, centres in zip(images, (2 * places).round().astype(int).tolist(), strict=True):
        for centre in centres:
            cv2.circle(image, centre, radius, 40, -1, cv2.LINE_AA)
    assert errors(detect(images), (2 * places).round()).max() < 0.2


def test_a_plain_target_before_a_busy_wall_is_no_ghost():
    wall = np.random.default_rng(0).integers(100, 256, (30, 90, 1), np.uint8).repeat(3, 0).repeat(3, 1).repeat(3, 2)
    images = [cv2.rectangle(wall.copy(), (x, 20, 20, 40), (30, 30, 30), -1) for x in range(5, 245, 24)]
    assert detect(images, find="moving").table["left"].to_list() == pytest.approx(range(5, 245, 24), abs=1)


def test_spots_on_a_bright_cell():
    images, places = slide(300)
    cell = spot_image(np.array([[60.0, 70.0]]), 1500, 25, np.zeros((128, 128)), None)
    assert errors(detect(images + cell), places).max() < 0.7


@pytest.mark.parametrize("find", ["auto", "bright", "moving"])
@pytest.mark.parametrize("shape", [(6, 100, 100), (3, 1, 5), (3, 5, 5)])
@pytest.mark.parametrize("noise", [0, 3])
def test_nothing_is_found_in_nothing(find, shape, noise):
    assert len(detect(np.random.default_rng(0).normal(100, noise, shape).astype(np.uint8), find=find)) == 0


def walk(frames=40, rest=0):
    x = 10 + 5.0 * np.maximum(np.arange(frames) - rest, 0)
    return draw(np.stack([np.column_stack([x, 0 * x + 10]), np.column_stack([230 - x, 0 * x + 90])]), (260, 150))


def overlaps(found, clip):
    assert found.axes == BOX and len(found) == len(clip.truth)
    ours, true = (table.sort("frame", "top").select(BOX).to_numpy() for table in (found.table, clip.truth))
    return iou(ours, true)


def test_moving_targets_are_boxed_while_the_light_fades():
    clip = walk()
    images = [cv2.convertScaleAbs(image, alpha=1 - k / 130) for k, image in enumerate(clip.images)]
    assert overlaps(detect(images), clip).min() > 0.8


def test_a_target_that_rests_most_of_the_time_leaves_no_ghost():
    clip = walk(rest=25)
    assert overlaps(detect(clip.images), clip).min() > 0.8


def test_touching_targets_are_cut_at_the_neck_and_a_large_one_is_not():
    labels = np.zeros((40, 90), np.int32)
    labels[5:25, 0:10] = labels[10:30, 12:22] = labels[15:17, 10:12] = 1
    labels[0:40, 40:70] = labels[38:39, 70:90] = 2
    parts = divided(labels, np.array([[0] * 4, [0, 5, 22, 25], [40, 0, 50, 40]]), np.array([1, 2]), 200.0)
    assert sorted(parts.tolist()) == [[1, 0, 5, 10, 20], [1, 10, 10, 12, 20], [2, 40, 0, 30, 40]]


def test_a_moving_camera_is_noticed():
    floor = cv2.GaussianBlur(
        np.random.default_rng(0).integers(0, 2, (30, 60), np.uint8).repeat(8, 0).repeat(8, 1) * 200, (5, 5), 0
    )
    with pytest.warns(UserWarning, match="camera seems to move"):
        detect([floor[:, k : k + 240] for k in range(0, 200, 13)], find="moving")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"find": "red"}, "auto, moving"),
        ({"size": 1e6}, "from 1 to"),
        ({"threshold": -1}, "above 0"),
        ({"find": "moving"}, "3 frames"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(kt.InputError, match=message):
        detect(np.zeros((2, 20, 20), np.uint8), **options)


def test_a_video_is_tracked_in_one_command_or_in_two(tmp_path):
    clip = walk()
    video = write_video(tmp_path / "walk.avi", clip.images)
    assert "moving blobs" in run("detect", video, "-o", tmp_path / "found.csv")[2]
    for source, result in ((video, "one.csv"), (tmp_path / "found.csv", "two.csv")):
        assert run("track", source, "-o", tmp_path / result, "--method", "gnn")[0] == 0
        assert kt.evaluate(tmp_path / result, clip.truth)["IDF1"] > 97
    assert pl.read_csv(tmp_path / "found.csv")["frame"].min() == 1


def test_a_folder_with_labels_is_not_a_video(tmp_path):
    folder = write_images(tmp_path, np.zeros((2, 8, 8), np.uint8))
    assert is_video(folder)
    for name in ("000001.txt", "000002.txt"):
        (folder / name).touch()
    assert not is_video(folder)
