"""What images say of detections beyond their columns."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Floats, Ints


class Overlaps(NamedTuple):
    """The pairs of masks in successive frames that share pixels."""

    earlier: Ints
    later: Ints
    iou: Floats

    def among(self, rows: Ints) -> Self:
        """The pairs of these rows, as places in ``rows``."""
        place = np.full(max(rows.max(initial=0), self.later.max(initial=0), self.earlier.max(initial=0)) + 1, -1)
        place[rows] = np.arange(len(rows))
        kept = (place[self.earlier] >= 0) & (place[self.later] >= 0)
        return self._replace(earlier=place[self.earlier[kept]], later=place[self.later[kept]], iou=self.iou[kept])


class Footage(NamedTuple):
    """The images that detections were found in."""

    source: Any  # a `vision.source.Source`, with its axes, channel and position settled
    start: int  # the frame number of the first
    numbered: Callable[[np.ndarray], np.ndarray] | None = None  # for masks: a frame as the column `label` numbers it
    overlaps: Overlaps | None = None
    every: int = 1  # only every n-th image was searched

    def masks(self, first: int, last: int) -> Iterator[np.ndarray]:
        """The label images of these frames, inclusive."""
        assert self.numbered is not None
        return map(self.numbered, self.source.frames(np.arange(first, last + 1) - self.start))


def looked_up(labels: np.ndarray, known: Ints, values: Ints, otherwise: Any) -> np.ndarray:
    """For each pixel, the value of its label among the ascending ``known`` ones, or ``otherwise``."""
    place = np.searchsorted(known, labels)
    return np.where(np.append(known, -1)[place] == labels, np.append(values, 0)[place], otherwise)
