import sys

import av
import cv2
import numpy as np
import pytest
from clips import meet_and_turn_back, write_images, write_video
from PIL import Image

from kinetrace import InputError
from kinetrace.vision.frames import open_frames
from kinetrace.vision.images import ImageConverter

IMAGES = meet_and_turn_back(frames=12).images


def stack(path, images):
    assert cv2.imwritemulti(str(path), images)
    return path


SOURCES = {
    "file": lambda folder: write_video(folder / "a:b.mkv", IMAGES),
    "folder in natural order": lambda folder: write_images(folder, IMAGES, "shot{}.png"),
    "MOTChallenge folder": lambda folder: write_images(folder / "img1", IMAGES).parent,
    "TIFF stack": lambda folder: stack(folder / "stack.tif", IMAGES),
    "paths": lambda folder: sorted(write_images(folder, IMAGES).iterdir()),
    "list": lambda _: IMAGES,
    "array": lambda _: np.array(IMAGES),
    "generator": lambda _: iter(IMAGES),
    "Pillow": lambda _: [Image.fromarray(image[..., ::-1]) for image in IMAGES],
}


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize("first", [1, 3])
def test_every_source_gives_the_same_numbered_images(kind, first, tmp_path):
    frames = open_frames(SOURCES[kind](tmp_path), covering=(first, 12))
    assert frames.size == IMAGES[0].shape[1::-1]
    assert frames.count == (None if kind == "generator" else 12)
    numbers, images = zip(*frames.between(first, 12), strict=True)
    assert numbers == tuple(range(first, 13))
    np.testing.assert_array_equal(images, IMAGES[first - 1 :])


@pytest.mark.parametrize(("start", "first", "place"), [(None, 0, 0), (None, 1, 0), (None, 4, 3), (0, 4, 4), (-2, 0, 2)])
def test_which_image_is_which_frame(start, first, place):
    [(_, image)] = open_frames(IMAGES, start=start, covering=(first, first)).between(first, first)
    np.testing.assert_array_equal(image, IMAGES[place])


@pytest.mark.parametrize("kind", [kind for kind in SOURCES if kind != "generator"])
def test_a_short_video_is_refused_on_opening(kind, tmp_path):
    with pytest.raises(InputError, match=r"ends at frame 12, after 12 images, but frame 13 is needed.*video_start"):
        open_frames(SOURCES[kind](tmp_path), covering=(1, 13))


def test_a_file_cut_short_is_refused_whatever_its_header_says(tmp_path):
    path = write_video(tmp_path / "cut.avi", IMAGES)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="frame 12 is needed"):
        open_frames(path, covering=(1, 12))


def test_a_generator_is_read_once_and_no_further_than_needed():
    images = iter(IMAGES)
    frames = open_frames(images, covering=(1, 99))
    assert [number for number, _ in frames.between(1, 3)] == [1, 2, 3]
    assert images.__length_hint__() == 9
    with pytest.raises(InputError, match="only once"):
        list(frames.between(1, 3))
    with pytest.raises(InputError, match="ends at frame 12, but frame 99"):
        list(frames.between(4, 99))


def test_a_turned_video_reads_as_in_opencv(tmp_path):
    path = tmp_path / "phone.mp4"
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mpeg4", rate=10)
        stream.height, stream.width = IMAGES[0].shape[:2]
        stream.set_display_rotation(90)
        container.mux(stream.encode(av.VideoFrame.from_ndarray(IMAGES[0], format="bgr24")) + stream.encode())
    frames, expected = open_frames(path), cv2.VideoCapture(str(path)).read()[1]
    assert (frames.fps, frames.size) == (10, IMAGES[0].shape[:2])
    assert np.abs(next(frames.between(1, 1))[1].astype(int) - expected).mean() < 2


@pytest.mark.parametrize("white", [255, 1023, 4095, 65535])
@pytest.mark.parametrize("kind", ["file", "folder", "list"])
def test_deep_grey_images_use_the_whole_range(white, kind, tmp_path):
    grey = np.arange(256).reshape(16, 16)
    video = [(grey * white / 255).round().astype(np.uint16), (grey // 4 * white / 255).round().astype(np.uint16)]
    if kind == "file":
        video = write_video(tmp_path / "deep.mkv", video, pixel_format="gray16le", given_as="gray16le")
    elif kind == "folder":
        video = write_images(tmp_path, video)
    (_, bright), (_, dim) = open_frames(video).between(1, 2)
    np.testing.assert_array_equal(bright, np.dstack([grey] * 3))
    np.testing.assert_array_equal(dim, bright // 4)


@pytest.mark.parametrize(
    "pixels", [IMAGES[0] / 255, IMAGES[0].astype(float), np.dstack([IMAGES[0], IMAGES[0][..., 0]])]
)
def test_floats_and_alpha(pixels):
    np.testing.assert_array_equal(ImageConverter()(pixels), IMAGES[0])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("noise.mp4", b"not a video" * 99, "cannot be decoded"),
        ("empty.mp4", b"", "cannot be decoded"),
        ("det.txt", b"1,-1,10,10,20,40,0.9\n" * 999, "holds no video|cannot be decoded"),
        ("bad.tif", b"not an image", "cannot be decoded"),
    ],
)
def test_files_that_are_no_video(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}.*({message})"):
        open_frames(tmp_path / name)


@pytest.mark.parametrize(
    ("video", "options", "message"),
    [
        ("absent.mp4", {}, "does not exist"),
        (["absent.png"], {}, "absent.png cannot be read"),
        (7, {}, "of type int"),
        ([], {}, "no image"),
        ([None], {}, "Frame 1 of video is of type NoneType"),
        (IMAGES[0], {}, "frames, height, width"),
        (IMAGES, {"start": 1.5}, "whole number"),
        (IMAGES, {"start": 5, "covering": (1, 3)}, "Frame 1 is needed.*video_start"),
    ],
)
def test_mistakes(video, options, message):
    with pytest.raises(InputError, match=message):
        open_frames(video, **options)


def test_faults_in_a_folder(tmp_path):
    with pytest.raises(InputError, match="has no images"):
        open_frames(tmp_path)
    write_images(tmp_path, [IMAGES[0], IMAGES[1][:50], IMAGES[2]])
    (tmp_path / "000003.png").write_bytes(b"")
    with pytest.raises(InputError, match=r"Frame 2 .* one size"):
        list(open_frames(tmp_path).between(1, 2))
    with pytest.raises(InputError, match=r"000003\.png cannot be decoded"):
        list(open_frames(tmp_path).between(3, 3))


def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch):
    path = write_video(tmp_path / "clip.mkv", IMAGES)
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(InputError, match=r"kinetrace\[video\]"):
        open_frames(path)
