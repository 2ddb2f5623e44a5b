"""Settled rows, and the bookkeeping of methods that decide each frame once and for all."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.base import Settled, Sighting

_LONGEST_FILL = 1000
_NEVER = -(2**62)


def no_rows(width: int) -> Settled:
    """No rows, of geometry with ``width`` columns."""
    whole, geometry = np.zeros(0, np.int64), np.zeros((0, width))
    return Settled(whole, whole, geometry, geometry, whole, np.zeros(0))


def joined(parts: Sequence[Settled]) -> Settled:
    """One or more batches of rows as one."""
    return Settled(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def chosen(rows: Settled, which: Flags | Ints) -> Settled:
    """Some of the rows."""
    return Settled._make(column[which] for column in rows)


def rows_of(sighting: Sighting, which: Ints) -> Sighting:
    """A sighting of some of the detections."""
    frame, clock, geometry, score, classes, rows, image, features = sighting
    score, features = None if score is None else score[which], None if features is None else features[which]
    return Sighting(frame, clock, geometry[which], score, classes[which], rows[which], image, features)


class Ledger:
    """Holds decided rows for ``delay`` frames, which is long enough to draw straight lines across short gaps."""

    def __init__(self, width: int, delay: int) -> None:
        self._delay = delay
        self._now = _NEVER
        self._final = _NEVER  # no frame up to this one may gain a row
        self._parts = [no_rows(width)]

    def record(self, sighting: Sighting, ids: Ints, last_frame: Ints, last_geometry: Floats) -> None:
        """Enter a frame's tracked detections, each with its track's previous sighting (for a new track, this one)."""
        frame, geometry, count = sighting.frame, sighting.geometry, len(ids)
        self._parts.append(
            Settled(np.full(count, frame), ids, geometry, geometry, sighting.rows, np.full(count, np.nan))
        )
        final = max(self._final, frame - 1 - min(self._delay, _LONGEST_FILL))
        missed = frame - 1 - np.maximum(last_frame, final)
        if (missed > 0).any():
            missed = np.maximum(missed, 0)
            owner = np.repeat(np.arange(count), missed)
            back = np.arange(len(owner)) - np.repeat(np.cumsum(missed) - missed, missed) + 1
            share = (back / (frame - last_frame[owner]))[:, None]
            line = geometry[owner] + share * (last_geometry[owner] - geometry[owner])
            no_row, unknown = np.full(len(owner), -1), np.full(len(owner), np.nan)
            self._parts.append(Settled(frame - back, ids[owner], line, np.full_like(line, np.nan), no_row, unknown))
        self._final, self._now = max(self._final, frame - self._delay), frame

    def settled(self) -> Settled:
        """Hand over the rows that have waited long enough."""
        rows = joined(self._parts)
        final = rows.frame <= self._final
        self._parts = [chosen(rows, ~final)]
        return chosen(rows, final)

    def flush(self) -> Settled:
        """Hand over every row."""
        self._final = self._now
        return self.settled()

    def state(self) -> dict[str, Any]:
        """The waiting rows."""
        return {"final": self._final, "now": self._now, "rows": joined(self._parts)._asdict()}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._final, self._now, self._parts = state["final"], state["now"], [Settled(**state["rows"])]
