"""Altitudes for the rows that lack one, so that they can be tracked."""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints

_NEARBY_ROWS = 1000  # beyond the next frame, among which a missing altitude is looked for


def lend_altitudes(frame: Ints, metres: Floats, *, ahead: bool) -> None:
    """Give each row without an altitude that of the nearest row in a nearby frame, which is likely its own target's.

    Rows are sorted by frame. Later frames are looked at only if ``ahead``.
    """
    missing = np.flatnonzero(np.isnan(metres[:, 2]))
    first = np.searchsorted(frame, frame[missing] - 1) - _NEARBY_ROWS
    stop = np.searchsorted(frame, frame[missing] + ahead, "right") + ahead * _NEARBY_ROWS
    _lend(frame, metres, missing, first.clip(0), stop.clip(max=len(frame)))


@kernel
def _lend(frame: Ints, metres: Floats, missing: Ints, first: Ints, stop: Ints) -> None:
    for k, row in enumerate(missing):
        least, altitude = np.inf, 0.0
        for other in range(first[k], stop[k]):
            apart = abs(frame[other] - frame[row])
            # Weighed by the frames between, as another target's old trail may pass nearer than the last report.
            cost = ((metres[other, 0] - metres[row, 0]) ** 2 + (metres[other, 1] - metres[row, 1]) ** 2) * apart
            if apart and cost < least and not np.isnan(metres[other, 2]):
                least, altitude = cost, metres[other, 2]
        metres[row, 2] = altitude
