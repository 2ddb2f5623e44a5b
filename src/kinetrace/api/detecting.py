"""A video in, detections out."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kinetrace.api.reading import read
from kinetrace.data.checks import positive
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError, require
from kinetrace.data.request import Progress, silent
from kinetrace.vision.frames import open_frames
from kinetrace.vision.sources import IMAGE_SUFFIXES, VIDEO_SUFFIXES, source_of

KINDS = ("auto", "moving", "bright", "dark")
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
    from kinetrace.vision.detection.choosing import choose_detector, sample_frames

    frames, source = open_frames(video, start=video_start), source_of(video)
    count = frames.count or 1
    detector = choose_detector(sample_frames(source, count, progress), find, size, threshold)
    images = source.read(0) if detector.axes == ("x", "y") else (image for _, image in frames.onwards(frames.start))
    found = []
    for image in images:
        found.append(detector(image))
        progress("detecting", len(found), count)
    frame = frames.start + np.repeat(np.arange(len(found)), [len(rows) for rows in found])
    columns = dict(zip((*detector.axes, "score"), np.concatenate(found).round(4).T, strict=True))
    path = Path(video) if isinstance(video, str | Path) else None
    table = pl.DataFrame({"frame": frame, **columns})
    if (times := frames.uneven_times(frame)) is not None:
        table = table.with_columns(time=times)
    described = f"a video, as {detector}"
    return Detections(table, detector.axes, None, path, described, frames.fps, path, frames.start)


def open_input(
    source: Path, reading: dict[str, Any], options: dict[str, Any], progress: Progress | None = None
) -> tuple[Detections, dict[str, Any]]:
    """A path's detections, read or found in a video, and the options of ``track`` to go with them."""
    if not is_video(source):
        return read(source, **reading), options
    found = detect(source, video_start=options.get("video_start"), progress=progress)
    return found, options | {"video": options.get("video") or source}
