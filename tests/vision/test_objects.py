"""Objects by the user's function, skipped frames, and what is said when a model cannot be had."""

import sys

import numpy as np
import polars as pl
import pytest
from clips import BOX, write_images
from command_line import run
from detectors import NAMED, NUMBERED, supervision

import kinetrace as kt

FRAMES = 31


def clip():
    """A red square that moves right by 3 pixels a frame, and a blue one that moves down by 2."""
    images = np.zeros((FRAMES, 120, 160, 3), np.uint8)
    for t, image in enumerate(images):
        image[5:25, 10 + 3 * t : 30 + 3 * t, 2] = image[30 + 2 * t : 50 + 2 * t, 130:150, 0] = 255
    return list(images)


def squares(image):
    """Red is class 2 and blue is class 0, as their channels are in BGR."""
    rows = [np.nonzero(image[..., channel]) for channel in (2, 0)]
    corners = np.array([[x.min(), y.min(), x.max() + 1, y.max() + 1] for y, x in rows], float)
    return corners, np.array([0.9, 0.6]), np.array([2, 0])


def table(image):
    return np.column_stack(squares(image))


@pytest.mark.parametrize("form", [*NAMED, *NUMBERED, "supervision"])
def test_a_function_may_return_any_detectors_result(form):
    wrap = (NAMED | NUMBERED).get(form, supervision)
    found = kt.detect(clip()[:2], detector=lambda image: wrap(*squares(image))).to_polars()
    red, blue = ("car", "person") if form in NAMED else (2, 0)
    assert found.columns == ["frame", *BOX, "score", "class"]
    assert found.rows()[2:] == [(2, 13, 5, 20, 20, 0.9, red), (2, 130, 32, 20, 20, 0.6, blue)]


def test_plain_boxes_have_no_score_or_class_and_a_frame_may_be_empty():
    found = kt.detect(clip()[:3], detector=lambda image: [] if image[5, 10, 2] else squares(image)[0]).to_polars()
    assert found.columns == ["frame", *BOX]
    assert found["frame"].to_list() == [2, 2, 3, 3]


def test_nothing_found_gives_no_track():
    with pytest.warns(kt.TrackingWarning, match="no detections"):
        assert len(kt.track(clip(), detector=lambda image: [], classes="car", every=2)) == 0


def test_a_function_that_draws_leaves_the_frames_alone():
    images = clip()
    kt.detect(images, detector=lambda image: image.fill(9) or [])
    assert np.array_equal(images, clip())


@pytest.mark.parametrize("options", [{"classes": "Car"}, {"classes": np.array(["car"])}, {"threshold": 0.7}])
def test_classes_and_the_threshold_choose_among_objects(options):
    found = kt.detect(clip(), detector=lambda image: NAMED["pipeline"](*squares(image)), **options)
    assert found.to_polars()["class"].to_list() == ["car"] * FRAMES


def test_a_class_that_never_came_is_warned_of():
    with pytest.warns(UserWarning, match="table found no 'car'. Choose among 0, 2"):
        assert kt.detect(clip(), detector=table, classes=["car", 2]).to_polars()["class"].to_list() == [2] * FRAMES


@pytest.mark.parametrize("method", ["auto", "gnn"])
@pytest.mark.parametrize("way", ["at once", "from Detections", "from a table"])
def test_skipped_frames_are_not_searched_and_are_filled(method, way):
    searched = []
    options = {"detector": lambda image: searched.append(1) or table(image), "every": 3}
    if way == "at once":
        tracks = kt.track(clip(), method=method, **options)
    elif way == "from Detections":
        tracks = kt.track(kt.detect(clip(), **options), method=method)
    else:
        tracks = kt.track(kt.detect(clip(), **options).to_polars(), method=method, every=3)
    red = tracks.to_polars().filter(pl.col("id") == tracks.ids[0])
    assert len(searched) == 11 and len(tracks) == 2
    assert red["frame"].to_list() == list(range(1, FRAMES + 1))
    assert red["filled"].to_list() == [t % 3 > 0 for t in range(FRAMES)]
    assert red["left"].to_numpy() == pytest.approx(10 + 3 * np.arange(FRAMES), abs=0.5)


def test_a_gap_too_long_to_fill_stays_empty():
    frames = np.r_[0:60:3, 300:360:3]
    points = pl.DataFrame({"frame": frames, "x": 0.1 * frames, "y": 0.0})
    tracks = kt.track(points, every=3, fps=30, targets=1)
    assert tracks.to_polars()["frame"].to_list() == [*range(58), *range(300, 358)]


def test_the_command_line_skips_frames_for_any_kind_of_target(tmp_path):
    folder = write_images(tmp_path / "clip", clip())
    assert run("detect", folder, "--find", "moving", "--every", 10, "-o", tmp_path / "found.csv")[0] == 0
    assert pl.read_csv(tmp_path / "found.csv")["frame"].unique().sort().to_list() == [1, 11, 21, 31]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"classes": "car"}, "Only objects have classes"),
        ({"detector": table, "find": "moving"}, "Leave out one of the two"),
        ({"detector": table, "size": 5}, "no use for size"),
        ({"detector": table, "classes": []}, "Give the name or number"),
        ({"detector": table, "every": 0}, "every is 0"),
        ({"detector": lambda image: [[1, 2]]}, "did not return corner boxes"),
        ({"detector": lambda image: [[50, 50, 10, 10]]}, "did not return corner boxes"),
        ({"detector": lambda image: None}, "are None"),
        ({"detector": lambda image: squares(image)[0], "classes": "car"}, "returns no classes"),
        ({"detector": 3}, "a model's name or folder, or a function"),
        ({"detector": "./nowhere"}, "no folder"),
        ({"detector": "yolo11n.pt"}, "give it as a function"),
    ],
)
def test_mistakes_are_named(options, said):
    with pytest.raises(kt.InputError, match=said):
        kt.detect(clip(), **options)


def test_masks_are_not_skipped():
    with pytest.raises(kt.InputError, match="Leave out every"):
        kt.detect([(image[..., 2] > 0).astype(np.uint8) for image in clip()], find="labels", every=2)


def test_a_detector_is_for_images_and_a_batch_takes_no_function(tmp_path):
    with pytest.raises(kt.InputError, match="detector is for images"):
        kt.track(pl.DataFrame({"frame": [1], "x": [0], "y": [0]}), detector=table)
    with pytest.raises(kt.InputError, match="For a function, use track"):
        kt.track_files(["clip.mp4"], tmp_path / "results", detector=table)


@pytest.mark.parametrize("missing", ["torch", "transformers"])
def test_without_the_extra_the_message_says_what_to_install(missing, monkeypatch, tmp_path):
    for module in "torch", "transformers":
        monkeypatch.setitem(sys.modules, module, None if module == missing else sys)
    status, _, said = run(
        "track", write_images(tmp_path / "clip", clip()), "--find", "objects", "-o", tmp_path / "t.csv"
    )
    assert status == 2
    assert f"needs {missing}" in said and 'pip install "kinetrace[neural]"' in said
