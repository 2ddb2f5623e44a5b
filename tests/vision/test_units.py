"""Laying detections on a video: fractions of the image, and frames at uneven times."""

from fractions import Fraction

import av
import numpy as np
import polars as pl
import pytest
from clips import BOX, meet_and_turn_back, write_images, write_video

import kinetrace as kt
from kinetrace.api.detecting import detect
from kinetrace.data.trajectories import Trajectories
from kinetrace.view.showing import subject
from kinetrace.vision.frames import open_frames

CLIP = meet_and_turn_back(hidden=10)
SIZE = np.tile(CLIP.images[0].shape[1::-1], 2)
FRACTIONS = CLIP.detections.with_columns(pl.col(axis) / size for axis, size in zip(BOX, SIZE, strict=True))
MILLISECONDS = np.cumsum([0] + [40] * 14 + [120] + [40] * 9 + [80] * 10)


def test_fractions_are_tracked_as_their_pixels_are_and_stay_fractions():
    in_pixels, in_fractions = (kt.track(boxes, video=CLIP.images) for boxes in (CLIP.detections, FRACTIONS))
    assert CLIP.is_solved_by(in_fractions.ids) and not CLIP.is_solved_by(kt.track(FRACTIONS).ids)
    np.testing.assert_allclose(in_fractions.to_polars()[BOX].to_numpy() * SIZE, in_pixels.to_polars()[BOX], atol=1e-3)


def test_a_speed_limit_is_in_fractions_too():
    assert CLIP.is_solved_by(kt.track(FRACTIONS, video=CLIP.images, max_speed=0.05).ids)


def test_fractions_are_drawn_over_the_whole_image():
    shown = subject(Trajectories(FRACTIONS, tuple(BOX)), [], None, video=CLIP.images)
    np.testing.assert_allclose(shown.scene.geometry, CLIP.detections[BOX])


def test_fractions_in_a_format_of_pixels_get_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="fractions of the image"):
        kt.track(FRACTIONS).save(tmp_path / "a.txt")


def uneven_video(path, codec):
    """A block that moves 100 pixels a second."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=25)
        stream.width, stream.height, stream.pix_fmt = 240, 64, "yuv420p"
        for moment in MILLISECONDS:
            image = np.full((64, 240, 3), 60, np.uint8)
            image[20:40, 10 + moment // 10 : 26 + moment // 10] = 220
            frame = av.VideoFrame.from_ndarray(image, format="bgr24")
            frame.pts, frame.time_base = int(moment), Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "ffv1"), ("a.mp4", "libx264")])
def test_detections_in_a_video_of_variable_rate_have_their_times(tmp_path, name, codec):
    found = detect(uneven_video(tmp_path / name, codec), find="moving").table
    assert found.height > 30
    np.testing.assert_allclose(found["time"], MILLISECONDS[found["frame"] - 1] / 1000)


def test_tracking_takes_the_times_from_the_video(tmp_path):
    video = uneven_video(tmp_path / "a.mp4", "libx264")
    noise = np.random.default_rng(0).normal(0, 0.3, len(MILLISECONDS))
    boxes = pl.DataFrame({"frame": range(len(noise)), "left": 10 + MILLISECONDS / 10 + noise})
    boxes = boxes.with_columns(top=20, width=16, height=20)
    found, told, even = (
        kt.track(table, video=video, **options).to_polars()["left"]
        for table, options in ((boxes, {}), (boxes.with_columns(time=MILLISECONDS / 1000), {}), (boxes, {"fps": 25}))
    )
    np.testing.assert_allclose(found, told)
    assert not found.equals(even)


@pytest.mark.parametrize("fps", [Fraction(30000, 1001), 240])
def test_stamps_rounded_to_a_millisecond_are_even(tmp_path, fps):
    frames = open_frames(write_video(tmp_path / "a.mkv", CLIP.images, fps=fps))
    assert frames.uneven_times(np.arange(1, 61)) is None


def test_an_image_missing_from_a_series_gets_a_warning(tmp_path):
    (write_images(tmp_path, CLIP.images[:9]) / "000004.png").unlink()
    with pytest.warns(UserWarning, match="from 000003.png to 000005.png"):
        open_frames(tmp_path)
