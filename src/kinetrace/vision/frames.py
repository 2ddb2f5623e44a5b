"""Images by frame number, streamed from a video file, a folder of images or an iterable of arrays."""

from collections.abc import Iterator
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.request import Image
from kinetrace.vision.images import ImageConverter, grey_or_bgr, require_size
from kinetrace.vision.source import Source
from kinetrace.vision.sources import source_of

_ROUNDING = 0.0011  # in seconds: some containers keep stamps to a millisecond


class Video:
    """The ``Frames`` of a source whose first image is frame ``start``. The images it yields must not be written to."""

    def __init__(self, source: Source, start: int) -> None:
        self.start, self.fps, self.rereadable, self.levelled = start, source.fps, source.rereadable, source.levelled
        self._source = source
        self._convert = ImageConverter()
        for _, image in self.onwards(start):
            self.size: tuple[int, int] = image.shape[1], image.shape[0]
            return
        raise InputError(f"{source.name} has no image that can be decoded. Give the frames that the detector saw.")

    @cached_property
    def count(self) -> int | None:
        """The number of images; None for an iterable without a length."""
        return self._source.count()

    def uneven_times(self, frames: Ints) -> Floats | None:
        """The seconds at these frames if the rate varies, as a phone's or a screen recording's does; else None."""
        times = self._source.times()
        if times is None or len(times) < 3 or frames.max(initial=self.start) - self.start >= len(times):
            return None
        steps = np.diff(times)
        usual = np.median(steps)
        is_even = np.abs(steps - usual).max() <= max(0.1 * usual, _ROUNDING)
        return None if is_even else times[frames - self.start].round(6)

    def onwards(self, first: int) -> Iterator[tuple[int, Image]]:
        """Every frame from ``first`` to the end, with its number."""
        self._require_begun(first)
        for number, pixels in enumerate(self._source.read(first - self.start), first):
            yield number, self._convert(pixels, f"Frame {number} of {self._source.name}")

    def between(self, first: int, last: int) -> Iterator[tuple[int, Image]]:
        """Every frame from ``first`` to ``last`` inclusive with its number, or an InputError if they run out."""
        if last < first:
            return
        reached = None
        for reached, image in self.onwards(first):
            yield reached, image
            if reached == last:
                return
        raise self._too_short(f"before frame {first}" if reached is None else f"at frame {reached}", last)

    def require(self, first: int, last: int) -> None:
        """Refuse now if it can be known that some of these frames are missing."""
        self._require_begun(first)
        needed = last - self.start + 1
        count = self._source.count(needed)
        if count is not None and count < needed:
            raise self._too_short(f"at frame {self.start + count - 1}, after {count:,} images", last)

    def _require_begun(self, first: int) -> None:
        if first < self.start:
            raise InputError(
                f"Frame {first} is needed, but the first image of {self._source.name} counts as frame {self.start}. "
                "Set video_start to the frame number of the first image."
            )

    def _too_short(self, where: str, last: int) -> InputError:
        return InputError(
            f"{self._source.name} ends {where}, but frame {last} is needed. Give the whole video, "
            f"or set video_start if its first image is not frame {self.start}."
        )


def checked_frames(source: Source, places: Ints) -> Iterator[np.ndarray]:
    """Frames at the camera's own depth, all of one size."""
    first = None
    for place, frame in zip(places, source.frames(places), strict=False):
        name = f"Image {place + 1} of {source.name}"
        pixels = frame if source.depth > 1 else grey_or_bgr(frame, name)
        require_size(pixels, first := first or pixels.shape[:2], name)
        yield pixels


def open_frames(video: Any, *, start: int | None = None, covering: tuple[int, int] | None = None) -> Video:
    """Open frames and decode the first, so that a mistake shows before any long work.

    ``covering`` is the first and last frame number that will be needed. ``start`` is the number of the first image:
    by default 0 if ``covering`` begins at 0, and otherwise 1.
    """
    if start is None:
        start = 0 if covering is not None and covering[0] == 0 else 1
    if isinstance(start, bool) or not isinstance(start, Integral | int) or abs(start) >= 2**62:
        raise InputError(f"video_start is {start!r}. Give the frame number of the first image, a whole number.")
    frames = Video(source_of(video), int(start))
    if covering is not None:
        frames.require(int(covering[0]), int(covering[1]))
    return frames
