"""Pyramids of colour histograms in the a and b channels of Lab (NOMT, section 5.3)."""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.errors import require
from kinetrace.data.geometry import Flags, Floats
from kinetrace.data.request import Image

LEVELS = 4  # for each of a and b
GRID = 3
PARTS = 1 + GRID * GRID  # the whole box, then its cells
BINS = PARTS * LEVELS * LEVELS
SAMPLES = 48  # along each side of a box, whatever its size
BIN_WIDTH = 14.0  # centred on grey, near which most real colours lie; it puts one person above the paper's theta of 0.8


def lab_histograms(image: Image, boxes: Floats) -> Floats:
    """A row of ``BINS`` for each box. Each part sums to 1 / ``PARTS``.

    A cell outside the image takes the colours of the rest of its box, and a box outside it has a flat histogram.
    """
    if not len(boxes):
        return np.zeros((0, BINS))
    cv2 = require("cv2", "video", "Colour histograms")
    steps = (np.arange(SAMPLES) + 0.5) / SAMPLES
    x, y = (boxes[:, [axis]] + boxes[:, [axis + 2]] * steps for axis in (0, 1))
    columns, rows = np.clip(x, 0, image.shape[1] - 1), np.clip(y, 0, image.shape[0] - 1)
    pixels = image[rows.astype(np.int64)[:, :, None], columns.astype(np.int64)[:, None, :]]
    lab = cv2.cvtColor(pixels.reshape(-1, SAMPLES, 3), cv2.COLOR_BGR2Lab).reshape(pixels.shape)
    counts = _count(lab, (x >= 0) & (x < image.shape[1]), (y >= 0) & (y < image.shape[0]))
    counts = counts.reshape(len(boxes), PARTS, -1)
    counts = np.where(counts.any(axis=2, keepdims=True), counts, counts[:, :1] + 1e-12)
    return (counts / (PARTS * counts.sum(axis=2, keepdims=True))).reshape(len(boxes), BINS)


@kernel
def intersection(a: Floats, b: Floats) -> float:
    """The paper's K: 1 for equal histograms, 0 for those with no colour in common."""
    shared = 0.0
    for k in range(len(a)):
        shared += min(a[k], b[k])
    return shared


@kernel
def _count(lab: Image, column_seen: Flags, row_seen: Flags) -> Floats:
    """A sample is shared between its nearest bins, or grey, which lies on an edge, would flicker between them."""
    counts = np.zeros((len(lab), PARTS, LEVELS, LEVELS))
    for box in range(len(lab)):
        for row in range(SAMPLES):
            for column in range(SAMPLES):
                if not (row_seen[box, row] and column_seen[box, column]):
                    continue
                part = 1 + row * GRID // SAMPLES * GRID + column * GRID // SAMPLES
                a = min(max((lab[box, row, column, 1] - 128.0) / BIN_WIDTH + (LEVELS - 1) / 2, 0.0), LEVELS - 1.000001)
                b = min(max((lab[box, row, column, 2] - 128.0) / BIN_WIDTH + (LEVELS - 1) / 2, 0.0), LEVELS - 1.000001)
                for i in range(int(a), int(a) + 2):
                    for j in range(int(b), int(b) + 2):
                        share = (1 - abs(a - i)) * (1 - abs(b - j))
                        counts[box, part, i, j] += share
                        counts[box, 0, i, j] += share
    return counts
