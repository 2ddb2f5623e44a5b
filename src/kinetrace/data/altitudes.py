"""Altitudes for the rows that lack one, so that they can be tracked."""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints

_NEARBY_ROWS = 1000  # beyond the next frame, among which a missing altitude is looked for
_ON_THE_WAY = 0.1  # the squared distance from that way, as a share of the one to the nearer row


def lend_altitudes(frame: Ints, metres: Floats, *, ahead: bool) -> None:
    """Give each row without an altitude that of the nearest row in a nearby frame, which is likely its own target's.

    Rows are sorted by frame. Later frames are looked at only if ``ahead``; then a row that lies on the way from
    the nearest earlier row to the nearest later one gets the altitude in between.
    """
    missing = np.flatnonzero(np.isnan(metres[:, 2]))
    first = np.searchsorted(frame, frame[missing] - 1) - _NEARBY_ROWS
    stop = np.searchsorted(frame, frame[missing] + ahead, "right") + ahead * _NEARBY_ROWS
    _lend(frame, metres, missing, first.clip(0), stop.clip(max=len(frame)))


@kernel
def _lend(frame: Ints, metres: Floats, missing: Ints, first: Ints, stop: Ints) -> None:
    for k, row in enumerate(missing):
        least, nearest = np.full(2, np.inf), np.full(2, row)  # before and after
        for other in range(first[k], stop[k]):
            apart, side = abs(frame[other] - frame[row]), int(other > row)
            # Weighed by the frames between, as another target's old trail may pass nearer than the last report.
            cost = ((metres[other, 0] - metres[row, 0]) ** 2 + (metres[other, 1] - metres[row, 1]) ** 2) * apart
            if apart and cost < least[side] and not np.isnan(metres[other, 2]):
                least[side], nearest[side] = cost, other
        before, after = nearest[0], nearest[1]
        altitude = metres[before if least[0] <= least[1] else after, 2] if min(least[0], least[1]) < np.inf else 0.0
        if max(least[0], least[1]) < np.inf:
            share, off = (frame[row] - frame[before]) / (frame[after] - frame[before]), 0.0
            for axis in range(2):
                off += (metres[before, axis] * (1 - share) + metres[after, axis] * share - metres[row, axis]) ** 2
            if off <= _ON_THE_WAY * min(least[0], least[1]):
                altitude = metres[before, 2] * (1 - share) + metres[after, 2] * share
        metres[row, 2] = altitude
