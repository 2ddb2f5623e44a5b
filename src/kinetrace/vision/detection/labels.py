"""Label images: a segmentation in which each object is filled with its own number, and the background with 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy import ndimage

from kinetrace.data.errors import InputError
from kinetrace.data.footage import Overlaps
from kinetrace.data.geometry import Floats, Ints

_FILLED = 0.5  # the least share of an object's pixels that equal the next one
_EDGED = 0.3  # the least share of borders that are no step of one grey level, as a smooth picture's are
_RUNS = 1.5  # the most stretches of one label in a row of pixels, on average
_PACKED = 8  # the fewest objects in an image without any background
_SURVEYED = 4_000_000  # pixels


def are_labels(sample: Sequence[np.ndarray], deep: bool) -> bool:
    """Whether frames are flat patches of whole numbers on 0, which no camera gives."""
    if any(frame.ndim != 2 + deep or not _is_whole(frame) for frame in sample):
        return False
    same = borders = edges = np.int64(0)
    for frame in sample[:: max(1, len(sample) * sample[0].size // _SURVEYED)]:
        left, right = frame[..., :-1], frame[..., 1:]
        differ = left != right
        a, b = left[differ].astype(float), right[differ].astype(float)
        same, borders = same + np.count_nonzero(left) - np.count_nonzero(a), borders + len(a)
        edges += np.count_nonzero((a * b == 0) | (np.abs(a - b) > 1))
    if not borders or same < _FILLED * (same + borders / 2) or edges < _EDGED * borders:
        return False
    frame = max(sample, key=lambda each: int(np.count_nonzero(each)))
    numbers = np.count_nonzero(np.unique(frame))
    return bool((frame.min() == 0 or numbers >= _PACKED) and (numbers == 1 or _are_whole_objects(frame)))


def _are_whole_objects(frame: np.ndarray) -> bool:
    """Whether a number comes about once in a row of pixels. A compressed video is flat too, but repeats its levels."""
    rows = frame.reshape(-1, frame.shape[-1])
    row, column = np.nonzero((rows != 0) & (np.diff(rows, prepend=rows[:, :1] * 0) != 0))
    number = np.unique(rows[row, column], return_inverse=True)[1]
    return len(row) <= _RUNS * len(np.unique(number * len(rows) + row))


def _is_whole(frame: np.ndarray) -> bool:
    return bool(
        frame.min() >= 0 and (frame.dtype.kind != "f" or ((frame % 1 == 0).all() and float(frame.max()) < 2**53))
    )


@dataclass
class Labels:
    """A detector of masks, to be given the frames in order. In a binary image each connected piece is an object."""

    axes: tuple[str, ...]
    binary: bool
    extras = ("label", "area")
    _pairs: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)
    _last: tuple[Ints, Ints, Floats] | None = None  # the pixels in masks, their objects, and the objects' areas
    _rows: int = 0

    @classmethod
    def fit(cls, sample: Sequence[np.ndarray], deep: bool) -> Self:
        """One number for all objects makes a binary image."""
        highest = max(frame.max() for frame in sample)
        alike = all(((frame == 0) | (frame == highest)).all() for frame in sample)
        is_binary = alike and (highest in (255, 65535) or max(_pieces(frame).max() for frame in sample) > 1)
        return cls(("x", "y", "z")[: 2 + deep], bool(is_binary))

    def __str__(self) -> str:
        return "binary masks" if self.binary else "label images"

    def numbered(self, frame: np.ndarray) -> np.ndarray:
        """The frame with the numbers that its detections have as ``label``."""
        if frame.ndim != len(self.axes) or not _is_whole(frame):
            raise InputError("Labels must be whole numbers from 0, in one channel. Save the masks as 16-bit TIFF.")
        return _pieces(frame) if self.binary else frame

    def __call__(self, frame: np.ndarray) -> Floats:
        """Rows of the centroid, the label and the area in pixels. The first pixel's centre is at 0."""
        values = self.numbered(frame).ravel()
        pixels = np.flatnonzero(values != 0)
        labels, objects = compacted(values[pixels].astype(np.int64))
        area = np.bincount(objects).astype(float)
        centroid = [np.bincount(objects, along) / area for along in np.unravel_index(pixels, frame.shape)[::-1]]
        if self._last is not None:
            self._pairs.append(self._overlaps(self._last, pixels, objects, area, values.size))
        self._last, self._rows = (pixels, objects, area), self._rows + len(area)
        return np.column_stack([*centroid, labels, area])

    def overlaps(self) -> Overlaps:
        """Of all frames so far, as rows of the detections."""
        nothing = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        return Overlaps(*map(np.concatenate, zip(nothing, *self._pairs, strict=True)))

    def _overlaps(
        self, last: tuple[Ints, Ints, Floats], pixels: Ints, objects: Ints, area: Floats, size: int
    ) -> tuple[Ints, Ints, Floats]:
        before = np.full(size, -1, np.int32)
        before[last[0]] = last[1]
        under = before[pixels].astype(np.int64)
        keys, pair = compacted((under * len(area) + objects)[under >= 0])
        (i, j), shared = np.divmod(keys, max(len(area), 1)), np.bincount(pair)
        return self._rows - len(last[2]) + i, self._rows + j, shared / (last[2][i] + area[j] - shared)


def compacted(values: Ints) -> tuple[Ints, Ints]:
    """The distinct values and each value's place among them; by counting, where that is quicker than sorting."""
    if values.max(initial=0) > 8 * len(values):
        return np.unique(values, return_inverse=True)
    present = np.bincount(values) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[values]


def _pieces(frame: np.ndarray) -> np.ndarray:
    return ndimage.label(frame != 0)[0]
