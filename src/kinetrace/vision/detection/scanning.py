"""Running a detector over a whole recording, a frame at a time."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError, require
from kinetrace.data.footage import Footage
from kinetrace.data.geometry import BOX
from kinetrace.data.request import Progress
from kinetrace.vision.detection.labels import Labels
from kinetrace.vision.detection.objects import Objects
from kinetrace.vision.frames import checked_frames
from kinetrace.vision.images import ImageConverter
from kinetrace.vision.source import Source

if TYPE_CHECKING:
    from kinetrace.vision.detection.choosing import Detector


class Found(NamedTuple):
    """Detections, and how they came about."""

    table: pl.DataFrame
    axes: tuple[str, ...]
    footage: Footage
    detector: str
    notes: tuple[str, ...]


def scan(
    source: Source,
    start: int,
    find: "str | Objects",
    size: float | None,
    threshold: float | None,
    channel: int | None,
    every: int,
    progress: Progress,
) -> Found:
    """Choose a channel and a detector from a sample of the frames, then run it on every n-th of them."""
    require("cv2", "video", "Detecting")
    from kinetrace.vision.detection.choosing import choose_detector, with_channel

    source, notes = with_channel(source, channel, find if isinstance(find, str) else "auto", size, progress)
    detector = choose_detector(source, find, size, threshold, progress) if isinstance(find, str) else find
    if every > 1:
        notes += (f"one frame in {every}",)
    return run(detector, source, start, progress, every)._replace(notes=notes)


def run(detector: "Detector | Objects", source: Source, start: int, progress: Progress, every: int = 1) -> Found:
    """No more than one frame is in memory."""
    if every > 1 and isinstance(detector, Labels):
        raise InputError("Masks are linked by their overlaps from frame to frame. Leave out every.")
    found, places = [], np.arange(0, source.count() or 1, every)
    images = checked_frames(source, places)
    for image in map(ImageConverter(), images) if detector.axes == BOX else images:
        found.append(detector(image))
        progress("detecting", len(found), len(places))
    frame = start + np.repeat(places[: len(found)], [len(rows) for rows in found])
    columns = dict(zip((*detector.axes, *detector.extras), np.concatenate(found).round(4).T, strict=True))
    table, footage = pl.DataFrame({"frame": frame, **columns}), Footage(source, start, every=every)
    if isinstance(detector, Objects):
        table = detector.finished(table)
    if isinstance(detector, Labels):
        table = table.cast(dict.fromkeys(detector.extras, pl.Int64))
        footage = footage._replace(
            numbered=Labels(detector.axes, detector.binary).numbered, overlaps=detector.overlaps()
        )
    return Found(table, detector.axes, footage, str(detector), ())
