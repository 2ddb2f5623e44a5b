"""Cutting touching targets apart where their blob narrows."""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Ints

NECK = 0.5  # a neck is at most this share as thick as the thickest place on either side
LEAST_PART = 0.5  # of a typical blob's area
WISP = 0.1  # of a blob's thickness: a thinner end, such as a shadow, is left outside the box


@kernel
def divided(labels: np.ndarray, boxes: Ints, chosen: Ints, typical_area: float) -> Ints:
    """Rows of label, left, top, width and height, for the parts of the ``chosen`` regions."""
    waiting = [(k, boxes[k, 0], boxes[k, 1], boxes[k, 2], boxes[k, 3]) for k in chosen]
    finished = waiting[:0]
    while waiting:
        label, left, top, width, height = waiting.pop()
        columns, rows = np.zeros(width, np.int64), np.zeros(height, np.int64)
        for y in range(height):
            for x in range(width):
                if labels[top + y, left + x] == label:
                    columns[x] += 1
                    rows[y] += 1
        across, down = _neck(columns, typical_area), _neck(rows, typical_area)
        if across:
            waiting += [(label, left, top, across, height), (label, left + across, top, width - across, height)]
        elif down:
            waiting += [(label, left, top, width, down), (label, left, top + down, width, height - down)]
        else:
            (x, width), (y, height) = _body(columns), _body(rows)
            finished.append((label, left + x, top + y, width, height))
    parts = np.empty((len(finished), 5), np.int64)
    for k, part in enumerate(finished):
        for field in range(5):
            parts[k, field] = part[field]
    return parts


@kernel
def _neck(thickness: Ints, typical_area: float) -> int:
    """The narrowest place that leaves enough on both sides, or 0."""
    thickest_after, total = np.zeros(len(thickness) + 1, np.int64), 0
    for k in range(len(thickness) - 1, -1, -1):
        thickest_after[k] = max(thickest_after[k + 1], thickness[k])
        total += thickness[k]
    best, narrowest, before, thickest_before = 0, NECK, 0, 0
    for k in range(len(thickness)):
        if min(before, total - before) >= LEAST_PART * typical_area:
            share = thickness[k] / min(thickest_before, thickest_after[k])
            if share < narrowest:
                best, narrowest = k, share
        before += thickness[k]
        thickest_before = max(thickest_before, thickness[k])
    return best


@kernel
def _body(thickness: Ints) -> tuple[int, int]:
    """The start and the length of what is left without thin ends."""
    least, first, last = WISP * max(thickness), 0, len(thickness) - 1
    while thickness[first] < least:
        first += 1
    while thickness[last] < least:
        last -= 1
    return first, last - first + 1
