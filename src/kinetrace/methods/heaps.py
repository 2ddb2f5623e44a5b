"""Heaps of identical detections, such as placeholders, on which matching would take cubic time."""

import warnings

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints

MOST_ALIKE = 100  # a detector may give one box for each of its classes


def outside_heaps(frame: Ints, geometry: Floats) -> Flags:
    """All rows but the surplus of each heap. They are sorted by frame, geometry and score, so the best stay."""
    kept = np.ones(len(frame), bool)
    kept[:-MOST_ALIKE] = frame[:-MOST_ALIKE] != frame[MOST_ALIKE:]
    kept[:-MOST_ALIKE] |= (geometry[:-MOST_ALIKE] != geometry[MOST_ALIKE:]).any(axis=1)
    if not kept.all():
        warnings.warn(
            f"Over {MOST_ALIKE} rows of a frame are at exactly one place, and those beyond that number get id -1. "
            "If they are placeholders, remove them or leave their coordinates empty.",
            stacklevel=2,
        )
    return kept
