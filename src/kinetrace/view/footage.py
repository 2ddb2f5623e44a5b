"""Which images are shown under the tracks, and at what brightness."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kinetrace.data.checks import whole
from kinetrace.data.errors import require
from kinetrace.data.footage import Footage
from kinetrace.data.request import silent
from kinetrace.vision.source import Source
from kinetrace.vision.sources import VideoFile, source_of

_MASK_GREY = 50
_SAMPLED = 5  # frames


class Levelled(Source):
    """A source in 8 bits: deep images between the recording's own black and white, and masks as a plain grey."""

    levelled = True

    def __init__(self, source: Source, window: tuple[float, float] | None) -> None:
        self._source, self._window, self.name, self.fps = source, window, source.name, source.fps

    def count(self, enough: int | None = None) -> int | None:
        """As the source's."""
        return self._source.count(enough)

    def read(self, skip: int) -> Iterator[Any]:
        """The images after the first ``skip``."""
        for image in self._source.read(skip):
            if self._window is None:
                yield (image != 0) * np.uint8(_MASK_GREY)
            else:
                black, white = self._window
                yield (np.nan_to_num((image - np.float32(black)) / (white - black)).clip(0, 1) * 255).astype(np.uint8)


def shown(video: Any, axes: str | None, channel: int | None, position: int | None) -> tuple[Source, Footage | None]:
    """The images to draw on; and if they are masks, those, counted from 0."""
    source = source_of(video, axes, whole("position", position, 0))
    if isinstance(source, VideoFile) or not source.rereadable or not source.count(1):
        return source, None
    require("cv2", "video", "Drawing frames")
    from kinetrace.vision.detection.choosing import sample_frames, with_channel
    from kinetrace.vision.detection.labels import Labels, are_labels

    source, _ = with_channel(source, whole("channel", channel, 0), "auto", None, silent)
    sample = sample_frames(source, silent, _SAMPLED)
    if are_labels(sample, source.depth > 1):
        return Levelled(source, None), Footage(source, 0, Labels.fit(sample, source.depth > 1).numbered)
    if sample[0].dtype == np.uint8:
        return source, None
    pictures = np.array([frame.max(0) if source.depth > 1 else frame for frame in sample], np.float32).ravel()
    values = np.nan_to_num(pictures[:: 1 + len(pictures) // 4_000_000], posinf=0, neginf=0)
    black, white = np.quantile(values, [0.001, 1 - max(1e-4, 4 * len(sample) / len(values))], method="lower")
    return Levelled(source, (float(black), float(white) if white > black else float(black) + 1)), None
