"""Running a detector over a whole recording, a frame at a time."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from kinetrace.data.errors import require
from kinetrace.data.footage import Footage
from kinetrace.data.geometry import BOX
from kinetrace.data.request import Progress
from kinetrace.vision.detection.labels import Labels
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
    find: str,
    size: float | None,
    threshold: float | None,
    channel: int | None,
    progress: Progress,
) -> Found:
    """Choose a channel and a detector from a sample of the frames, then run it on all of them."""
    require("cv2", "video", "Detecting")
    from kinetrace.vision.detection.choosing import choose_detector, with_channel

    source, notes = with_channel(source, channel, find, size, progress)
    return run(choose_detector(source, find, size, threshold, progress), source, start, progress)._replace(notes=notes)


def run(detector: "Detector", source: Source, start: int, progress: Progress) -> Found:
    """No more than one frame is in memory."""
    found, count = [], source.count() or 1
    images = checked_frames(source, np.arange(count))
    for image in map(ImageConverter(), images) if detector.axes == BOX else images:
        found.append(detector(image))
        progress("detecting", len(found), count)
    frame = start + np.repeat(np.arange(len(found)), [len(rows) for rows in found])
    columns = dict(zip((*detector.axes, *detector.extras), np.concatenate(found).round(4).T, strict=True))
    table, footage = pl.DataFrame({"frame": frame, **columns}), Footage(source, start)
    if isinstance(detector, Labels):
        table = table.cast(dict.fromkeys(detector.extras, pl.Int64))
        footage = footage._replace(
            numbered=Labels(detector.axes, detector.binary).numbered, overlaps=detector.overlaps()
        )
    return Found(table, detector.axes, footage, str(detector), ())
