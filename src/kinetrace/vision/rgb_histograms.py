"""Colour histograms of boxes, with NumPy and Numba alone."""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Image

_LEVELS = 6  # for each channel
_BANDS = 2  # the upper and the lower half of a box are counted apart
_ACROSS, _DOWN = 12, 32  # the grid of pixels that is sampled
_MIDDLE = 0.6  # the share of the width that is sampled; the sides are mostly background
_SMOOTHING = 0.1  # the share spread evenly over all bins, which keeps divergences finite
BINS = _BANDS * _LEVELS**3


def rgb_histograms(image: Image, boxes: Floats) -> Floats:
    """A positive distribution over ``BINS`` for each box; NaN for a box wholly outside the image."""
    shares = np.arange(_ACROSS) / (_ACROSS - 1) - 0.5, (np.arange(_DOWN) + 0.5) / _DOWN
    x = np.floor(boxes[:, 0, None] + boxes[:, 2, None] * (0.5 + _MIDDLE * shares[0]))
    y = np.floor(boxes[:, 1, None] + boxes[:, 3, None] * shares[1])
    columns, rows = np.clip(x, 0, image.shape[1] - 1), np.clip(y, 0, image.shape[0] - 1)
    pixels = image[rows.astype(np.int64)[:, :, None], columns.astype(np.int64)[:, None, :]]
    return _count(np.ascontiguousarray(pixels), (rows == y)[:, :, None] & (columns == x)[:, None, :])


@kernel
def _count(pixels: np.ndarray, inside: np.ndarray) -> Floats:
    counts = np.zeros((len(pixels), BINS))
    for box in range(len(pixels)):
        total = 0.0
        for row in range(_DOWN):
            for column in range(_ACROSS):
                if inside[box, row, column]:
                    place = row * _BANDS // _DOWN
                    for channel in range(3):
                        place = place * _LEVELS + pixels[box, row, column, channel] * _LEVELS // 256
                    counts[box, place] += 1
                    total += 1
        for place in range(BINS):
            counts[box, place] = (1 - _SMOOTHING) * counts[box, place] / total + _SMOOTHING / BINS
    return counts
