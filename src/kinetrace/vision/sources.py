"""Where images come from: a film, files, arrays or a stream."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError, require
from kinetrace.data.geometry import Floats, Ints
from kinetrace.vision.source import Source
from kinetrace.vision.stacks.opening import stack_of_array, stack_of_files
from kinetrace.vision.stacks.stack import Stack
from kinetrace.vision.stacks.vendors import VENDORS

STACK_SUFFIXES = {".tif", ".tiff", ".btf", ".lsm", ".stk", *VENDORS}
IMAGE_SUFFIXES = {".bmp", ".jp2", ".jpeg", ".jpg", ".pgm", ".png", ".ppm", ".webp", *STACK_SUFFIXES}
VIDEO_SUFFIXES = {".avi", ".gif", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".webm", ".wmv"}
_TEXT_CODECS = {"ansi", "bintext", "idf", "xbin"}  # FFmpeg would play a text file as a film of a terminal


def source_of(video: Any, axes: str | None = None, position: int | None = None) -> Source:
    """The source for a path, an array, a sequence of images or paths, or any other iterable of images."""
    source = video if isinstance(video, Source) else _source_of(video, axes, position)
    if not isinstance(source, Stack) and (axes is not None or position):
        raise InputError(f"axes and position are for stacks and arrays, and {source.name} is neither. Leave them out.")
    return source


def _source_of(video: Any, axes: str | None, position: int | None) -> Source:
    if isinstance(video, str | os.PathLike):
        path = _frames_of(Path(video).expanduser())
        if not path.exists():
            raise InputError(f"The video {path} does not exist. Give a video file or a folder of images.")
        paths = _images_in(path) if path.is_dir() else [path]
        if all(each.suffix.lower() in STACK_SUFFIXES for each in paths):
            return stack_of_files(paths, str(path), axes, position)
        return ImageList(paths, str(path)) if path.is_dir() else VideoFile(path)
    if is_array(video) and (axes is not None or video.ndim > 3 or video.shape[2] > 4):
        return stack_of_array(video, axes, position)
    if isinstance(video, np.ndarray):
        raise InputError(
            f"video has the shape {video.shape}. Give (frames, height, width) or (frames, height, width, 3)."
        )
    if isinstance(video, Sequence):
        return ImageList(video, "video")
    if isinstance(video, Iterable):
        return ImageStream(video)
    raise InputError(
        f"video is of type {type(video).__name__}. Give a video file, a folder of images or an iterable of arrays."
    )


def stack_of_frames(folder: Path) -> Stack:
    """A folder of TIFF files that are known to be a frame each."""
    paths = [path for path in _images_in(folder) if path.suffix.lower() in STACK_SUFFIXES] or _images_in(folder)
    return stack_of_files(paths, str(folder), None, None, each_a_frame=True)


def is_array(video: Any) -> bool:
    """Whether this is an array of images, in memory or lazy."""
    return getattr(video, "ndim", 0) >= 3 and hasattr(video, "dtype")


class VideoFile(Source):
    """A file that FFmpeg decodes, on several threads."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, str(path)
        with self._opened() as stream:
            rate = stream.average_rate or stream.guessed_rate
            self.fps = float(rate) if rate else None

    def count(self, enough: int | None = None) -> int:
        """Count packets, which needs no decoding: the header's number is absent or wrong in a file cut short."""
        with self._opened() as stream:
            return sum(1 for _ in islice(_shown(stream), enough))

    def times(self) -> Floats | None:
        """From the packets, which are stored in the order of decoding. A bare stream has no stamps."""
        with self._opened() as stream:
            ticks = np.sort(np.array([packet.pts for packet in _shown(stream)], float))
            is_stamped = len(ticks) and stream.time_base and (np.diff(ticks) > 0).all()
            return (ticks - ticks[0]) * float(stream.time_base) if is_stamped else None

    def read(self, skip: int) -> Iterator[Any]:
        """Decode from the start, because seeking goes by time and may land on another frame."""
        with self._opened() as stream:
            stream.thread_type = "AUTO"
            reformatter = require("av.video.reformatter", "video", "Reading a video").VideoReformatter()
            for frame in islice(stream.container.decode(stream), skip, None):
                is_deep_grey = frame.format.name.startswith("gray1")
                pixels = reformatter.reformat(frame, format="gray16le" if is_deep_grey else "bgr24").to_ndarray()
                # Players and OpenCV turn a phone's video upright, so that is what the detector saw.
                yield np.rot90(pixels, round(getattr(frame, "rotation", 0) / 90))

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        av = require("av", "video", "Reading a video")
        try:
            # An absolute path cannot be taken for a URL.
            with av.open(str(self.path.absolute()), metadata_errors="ignore") as container:
                stream = container.streams.best("video")
                if stream is None or stream.codec_context is None or stream.codec_context.name in _TEXT_CODECS:
                    raise InputError(f"{self.path} holds no video to decode. Give a video file or a folder of images.")
                yield stream
        except av.FFmpegError as error:
            raise InputError(
                f"{self.path} cannot be decoded ({error.strerror}). Check that it plays, or give a folder of images."
            ) from error


def _shown(stream: Any) -> Iterator[Any]:
    return (packet for packet in stream.container.demux(stream) if packet.size and not packet.is_discard)


class ImageList(Source):
    """Arrays, or the paths of image files."""

    def __init__(self, items: Any, name: str) -> None:
        self._items, self.name = items, name

    def count(self, enough: int | None = None) -> int:
        """The length of the list."""
        return len(self._items)

    def read(self, skip: int) -> Iterator[Any]:
        """Files are read one at a time."""
        return (_loaded(self._items[place]) for place in range(skip, len(self._items)))

    def frames(self, places: Ints) -> Iterator[np.ndarray]:
        """The others are not read."""
        return (_loaded(self._items[place]) for place in places)


class ImageStream(Source):
    """An iterable that is read once, forwards. The latest image is kept, so looking at the first costs nothing."""

    rereadable = False

    def __init__(self, items: Iterable[Any]) -> None:
        self._length = len(items) if isinstance(items, Sized) else None
        self._items = enumerate(items)
        self._latest: tuple[int, Any] = (-1, None)

    def count(self, enough: int | None = None) -> int | None:
        """Known only if the iterable has a length."""
        return self._length

    def read(self, skip: int) -> Iterator[Any]:
        """Go on from where the last reading stopped."""
        if skip < self._latest[0]:
            raise InputError("The frames are needed again, but video can be read only once. Give a list or a file.")
        if skip == self._latest[0]:
            yield _loaded(self._latest[1])
        for place, item in self._items:
            self._latest = place, item
            if place >= skip:
                yield _loaded(item)


def _frames_of(path: Path) -> Path:
    """A MOTChallenge sequence folder keeps its frames in img1, in another folder, or as one video."""
    if not any((path / part).is_dir() for part in ("img1", "det", "gt")):
        return path
    held = {image.parent for image in path.glob("*/*") if _is_image(image)}
    held = held or {video for video in path.iterdir() if video.suffix.lower() in VIDEO_SUFFIXES}
    if path / "img1" in held:
        return path / "img1"
    return held.pop() if len(held) == 1 and not any(map(_is_image, path.iterdir())) else path


def _is_image(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES and path.name[0] != "."


def _images_in(folder: Path) -> list[Path]:
    """In natural order, so that 2.png comes before 10.png."""
    paths = [path for path in folder.iterdir() if _is_image(path)]
    if not paths:
        raise InputError(
            f"The folder {folder} has no images ({', '.join(sorted(IMAGE_SUFFIXES))}). "
            "Give the folder that holds them, or a video file."
        )
    paths.sort(key=_natural)
    _warn_of_holes(paths)
    return paths


def _warn_of_holes(paths: list[Path]) -> None:
    """Images are counted, so one that is missing from a numbered series shifts all after it."""
    numbers = [re.findall("[0-9]{1,9}", path.stem)[-1:] for path in paths]
    steps = np.diff([int(number[0]) for number in numbers]) if all(numbers) else np.zeros(0)
    if len(steps) > 2 and steps.min() == np.median(steps) == 1 and steps.max() > 1:
        hole = int((steps > 1).argmax())
        warnings.warn(
            f"The images in {paths[0].parent} jump from {paths[hole].name} to {paths[hole + 1].name}, which are taken "
            "as successive frames. If any are missing, put them back.",
            stacklevel=2,
        )


def _natural(path: Path) -> tuple[list[Any], str]:
    parts = re.split(r"(\d+)", path.stem.lower())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name


def _loaded(item: Any) -> Any:
    if not isinstance(item, str | os.PathLike):
        return item
    cv2 = require("cv2", "video", "Reading images")
    try:
        data = np.fromfile(item, np.uint8)
    except OSError as error:
        raise InputError(f"The image {item} cannot be read ({error.strerror}). Check its name and rights.") from error
    pixels = cv2.imdecode(data, cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR) if data.size else None
    if pixels is None:
        raise InputError(f"The image {item} cannot be decoded. Replace it: without it the later frames would shift.")
    return pixels
