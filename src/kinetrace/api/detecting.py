"""A video in, detections out."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from kinetrace.api.options import positive
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError, require
from kinetrace.data.request import Progress, silent
from kinetrace.vision.frames import open_frames
from kinetrace.vision.images import ImageConverter
from kinetrace.vision.sources import IMAGE_SUFFIXES, Source, source_of

if TYPE_CHECKING:
    from kinetrace.vision.detection.blobs import Blobs
    from kinetrace.vision.detection.spots import Spots

KINDS = ("auto", "moving", "bright", "dark")
VIDEO_SUFFIXES = {".avi", ".gif", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".webm", ".wmv"}
SAMPLE_FRAMES = 31
SAMPLE_BYTES = 400_000_000
SPOT_FRAMES = 8
LARGEST_SIZE = 1000


def is_video(path: Path) -> bool:
    """Whether a path is a film, a stack of images, or a folder of images that has no labels beside them."""
    if not path.is_dir():
        return path.suffix.lower() in VIDEO_SUFFIXES | IMAGE_SUFFIXES
    entries = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
    labels = sum(entry.suffix.lower() == ".txt" for entry in entries)
    images = sum(entry.suffix.lower() in IMAGE_SUFFIXES for entry in entries)
    return images > labels and labels <= 1 and not any(entry.is_dir() for entry in entries)


def detect(
    video: Any,
    *,
    find: str = "auto",
    size: float | None = None,
    threshold: float | None = None,
    video_start: int | None = None,
    progress: Progress | None = None,
) -> Detections:
    """Choose a detector from a sample of the frames, then run it on all of them. Frames count from 1 by default."""
    if find not in KINDS:
        raise InputError(f"find is {find!r}. Choose one of {', '.join(KINDS)}.")
    size, threshold, progress = positive("size", size), positive("threshold", threshold), progress or silent
    if size is not None and not 1 <= size <= LARGEST_SIZE:
        raise InputError(f"size is {size:g}. Give a target's width in pixels, from 1 to {LARGEST_SIZE}.")
    require("cv2", "video", "Detecting")
    frames, source = open_frames(video, start=video_start), source_of(video)
    count = frames.count or 1
    detector = _detector(_sample(source, count, progress), find, size, threshold)
    images = source.read(0) if detector.axes == ("x", "y") else (image for _, image in frames.onwards(frames.start))
    found = []
    for image in images:
        found.append(detector(image))
        progress("detecting", len(found), count)
    frame = frames.start + np.repeat(np.arange(len(found)), [len(rows) for rows in found])
    columns = dict(zip((*detector.axes, "score"), np.concatenate(found).round(4).T, strict=True))
    path = Path(video) if isinstance(video, str | Path) else None
    table = pl.DataFrame({"frame": frame, **columns})
    described = f"a video, as {detector}"
    return Detections(table, detector.axes, None, path, described, frames.fps, path, frames.start)


def _sample(source: Source, count: int, progress: Progress) -> list[np.ndarray]:
    """Frames from all through the recording, at the camera's own depth. One of another size is refused."""
    sample: list[np.ndarray] = []
    convert, wanted = ImageConverter(), set()
    for place, pixels in enumerate(source.read(0)):
        if not place:
            affordable = int(np.clip(SAMPLE_BYTES // pixels.nbytes, 5, SAMPLE_FRAMES))
            wanted = set(np.linspace(0, count - 1, affordable).round().astype(int).tolist())
        if place in wanted or pixels.shape != sample[0].shape:
            convert(pixels, f"Image {place + 1} of {source.name}")
            sample.append(pixels)
        progress("sampling", place + 1, count)
    return sample


def _detector(sample: list[np.ndarray], find: str, size: float | None, threshold: float | None) -> "Spots | Blobs":
    """Spots where the picture is mostly round marks of one sign, and otherwise whatever moves."""
    from kinetrace.vision.detection import blobs, spots

    if find != "moving":
        greys = [spots.grey(image) for image in _spread_out(sample)]
        seen = spots.survey(greys, {"bright": 1, "dark": -1}.get(find), size)
        if find != "auto" or len(sample) < 3 or seen.convincing:
            return spots.Spots.fit(greys, seen.sign, size or seen.sigma * spots.WIDTH_PER_SIGMA, threshold)
    if len(sample) < 3:
        raise InputError("Telling what moves from the background takes at least 3 frames. Find bright or dark spots.")
    images = list(map(ImageConverter(), sample))
    if blobs.camera_moves(images):
        warnings.warn("The camera seems to move, so the blobs will not be targets. Use another detector.", stacklevel=3)
    return blobs.Blobs(images, size, threshold)


def _spread_out(sample: list[np.ndarray]) -> Iterator[np.ndarray]:
    return (sample[k] for k in np.unique(np.linspace(0, len(sample) - 1, SPOT_FRAMES).round().astype(int)))
