"""From associated detections to continuous trajectories (section 6.2)."""

from typing import Any, NamedTuple

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import frame_starts
from kinetrace.methods.base import Settled
from kinetrace.methods.ledger import no_rows
from kinetrace.methods.nomt.scene import Scene

# Seconds over which a centre's and a size's random acceleration grows to the detector's noise.
STEADY_CENTRE, STEADY_SIZE = 0.2, 1.0
_FASTEST_FPS = 60.0  # a faster camera is there to catch quicker motion, so smooth over no more frames than at this rate
_REMEMBERED = 50  # detections of a track before the rows that are being settled


class Marks(NamedTuple):
    """Detections that belong to targets, in time order."""

    frame: Ints
    id: Ints
    box: Floats
    margin: Floats
    row: Ints


def marks_of(scene: Scene, first: int, last: int | None = None) -> Marks:
    """Those among some of a scene's detections."""
    places = first + np.flatnonzero(scene.id[first:last] >= 0)
    return Marks(*(getattr(scene, name)[places] for name in Marks._fields))


class Trails:
    """Keeps detections whose ids are final, and gives out each frame's rows once, from all that is known by then."""

    def __init__(self, fps: float) -> None:
        self._agility = (min(fps, _FASTEST_FPS) * np.repeat([STEADY_CENTRE, STEADY_SIZE], 2)) ** -3.0
        self._parts: list[Marks] = []
        self._final: int | None = None  # the last frame given out, or that before the first

    def add(self, marks: Marks, frame: int) -> None:
        """Enter detections that leave the window as ``frame`` arrives."""
        self._parts.append(marks)
        self._final = frame - 1 if self._final is None else self._final

    def settle(self, upto: int, provisional: Marks, alive: Ints) -> Settled:
        """The rows of the frames up to ``upto`` that were not given out before."""
        if self._final is None or upto <= self._final:
            return no_rows(4)
        marks = _joined([*self._parts, provisional])
        order = np.argsort(marks.id, kind="stable")
        tracks, starts = _taken(marks, order), frame_starts(marks.id[order])
        rows = self._rows(tracks, starts, self._final + 1, upto)

        lengths, waiting = np.diff(starts), np.add.reduceat(tracks.frame > upto, starts[:-1], dtype=np.int64)
        from_end = np.repeat(starts[1:] - waiting, lengths) - np.arange(len(order))
        needed = (np.repeat(waiting > 0, lengths) | np.isin(tracks.id, alive)) & (from_end <= _REMEMBERED)
        kept = np.sort(order[needed & (order < len(order) - len(provisional.id))])
        self._parts, self._final = [_taken(marks, kept)], upto
        return rows

    def _rows(self, tracks: Marks, starts: Ints, first: int, last: int) -> Settled:
        """A track counts if it has two detections or more, and their median score is not negative."""
        begins, ends = starts[:-1], starts[1:]
        margins = tracks.margin[np.lexsort((tracks.margin, tracks.id))]
        counts = (ends - begins > 1) & (margins[(begins + ends - 1) // 2] + margins[(begins + ends) // 2] >= 0)
        begins, ends = begins[counts], ends[counts]
        centred = np.hstack([tracks.box[:, :2] + tracks.box[:, 2:] / 2, tracks.box[:, 2:]])
        frame, mark, estimate = _smoothed(tracks.frame, centred, begins, ends, self._agility)
        ids = np.repeat(tracks.id[begins], tracks.frame[ends - 1] - tracks.frame[begins] + 1)
        due = (frame >= first) & (frame <= last)
        mark, centre, size = mark[due], estimate[due, :2], np.maximum(estimate[due, 2:], 0)
        measured, row = np.where(mark[:, None] < 0, np.nan, tracks.box[mark]), np.where(mark < 0, -1, tracks.row[mark])
        return Settled(frame[due], ids[due], np.hstack([centre - size / 2, size]), measured, row, row * np.nan)

    def state(self) -> dict[str, Any]:
        """All that is needed to resume."""
        return {"final": self._final, "marks": _joined(self._parts)._asdict() if self._parts else None}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._final, self._parts = state["final"], [Marks(**state["marks"])] if state["marks"] else []


def _joined(parts: list[Marks]) -> Marks:
    return Marks(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _taken(marks: Marks, which: Ints) -> Marks:
    return Marks._make(column[which] for column in marks)


@kernel
def _smoothed(frame: Ints, values: Floats, begins: Ints, ends: Ints, agility: Floats) -> tuple[Ints, Ints, Floats]:
    """For every frame that the tracks span: its number, its detection or -1, and the estimate."""
    total = 0
    for k in range(len(begins)):
        total += frame[ends[k] - 1] - frame[begins[k]] + 1
    numbers, mark, estimate, at = np.empty(total, np.int64), np.full(total, -1), np.full((total, 4), np.nan), 0
    for k in range(len(begins)):
        span = frame[ends[k] - 1] - frame[begins[k]] + 1
        for step in range(span):
            numbers[at + step] = frame[begins[k]] + step
        for i in range(begins[k], ends[k]):
            mark[at + frame[i] - frame[begins[k]]] = i
        for axis in range(4):
            for i in range(begins[k], ends[k]):
                estimate[at + frame[i] - frame[begins[k]], axis] = values[i, axis]
            kalman_smooth(estimate[at : at + span, axis], agility[axis])
        at += span
    return numbers, mark, estimate


@kernel
def kalman_smooth(series: Floats, agility: float) -> None:
    """Smooth in place at constant velocity; NaN is a gap. ``agility`` is process over sensor variance."""
    n = len(series)
    position, velocity, pp, pv, vv = series[0], 0.0, 1e8, 0.0, 1e4
    saved = np.zeros((n, 6))
    for t in range(n):
        saved[t, 0], saved[t, 1], saved[t, 2] = position, pp, pv
        if not np.isnan(series[t]):
            surprise, gain, pull = series[t] - position, pp / (pp + 1), pv / (pp + 1)
            saved[t, 3], saved[t, 4], saved[t, 5] = surprise / (pp + 1), gain, pull
            position, velocity = position + gain * surprise, velocity + pull * surprise
            pp, pv, vv = gain, pull, vv - pull * pv
        position, pp, pv, vv = position + velocity, pp + 2 * pv + vv, pv + vv, vv + agility
    on_position = on_velocity = 0.0  # the backward pass of Bryson and Frazier, which inverts nothing
    for t in range(n - 1, -1, -1):
        on_velocity += on_position
        on_position += saved[t, 3] - saved[t, 4] * on_position - saved[t, 5] * on_velocity
        series[t] = saved[t, 0] + saved[t, 1] * on_position + saved[t, 2] * on_velocity
