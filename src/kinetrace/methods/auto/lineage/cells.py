"""Detections and their links so far, as a lineage is solved from them, and the lineage that results."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.footage import Overlaps
from kinetrace.data.geometry import Flags, Floats, Ints


class Cells(NamedTuple):
    """Detections in time order. A merge is a division in :meth:`reversed` cells."""

    tick: Ints  # from 0
    place: Floats  # without the shared motion
    centre: Floats  # with it, for the limit on speed
    kind: Ints
    size: Floats | None  # the log of an area or a volume
    overlaps: Overlaps | None
    before: Ints  # the link so far, or -1
    confidence: Floats  # of that link
    fixed: Flags  # whether its plain links must stay as they are
    whole: Flags  # whether it may not divide
    has_past: Flags  # whether it comes from an event that is already settled, and so takes no link in
    has_future: Flags

    def reversed(self) -> Self:
        """With time running backwards, so that cell n becomes cell ``len - 1 - n``."""
        last, later = len(self.tick) - 1, np.flatnonzero(self.before >= 0)
        before, confidence = np.full(last + 1, -1), np.zeros(last + 1)
        before[last - self.before[later]], confidence[last - self.before[later]] = last - later, self.confidence[later]
        arrays: dict = {
            name: each[::-1].copy() for name, each in self._asdict().items() if isinstance(each, np.ndarray)
        }
        flipped = self._replace(**arrays)
        overlaps = self.overlaps and Overlaps(
            last - self.overlaps.later, last - self.overlaps.earlier, self.overlaps.iou
        )
        return flipped._replace(
            tick=self.tick[-1] - flipped.tick,
            overlaps=overlaps,
            before=before,
            confidence=confidence,
            has_past=flipped.has_future,
            has_future=flipped.has_past,
        )


class Forest(NamedTuple):
    """Links, of which two leave each mother."""

    before: Ints
    confidence: Floats  # of the link; NaN where there is none
    rival: Ints  # the next likeliest cell before, or -1
    division: Floats  # for a daughter, the confidence of the whole division; NaN for any other cell
