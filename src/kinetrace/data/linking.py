"""What a method returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import Recording


class Estimates(NamedTuple):
    """Trajectory rows, in any order: one for each detection in a track, and one for each filled frame."""

    frame: Ints
    id: Ints
    geometry: Floats
    index: Ints  # type: ignore[assignment]  # the detection's place in the recording; -1 in a filled gap

    @classmethod
    def stacked(cls, parts: "list[Estimates]") -> "Estimates":
        """The rows of all the parts."""
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class Events(NamedTuple):
    """Divisions or merges, with an entry for each of the two tracks that begin or end there."""

    branch: Ints  # a detection of that track
    trunk: Ints  # one of the mother, or of what the two became
    confidence: Floats


@dataclass(frozen=True, eq=False)
class Linking:
    """A method's answer. Arrays have one entry for each detection of the recording."""

    ids: Ints  # any non-negative numbers; -1 is clutter
    estimates: Estimates
    confidence: Floats | None = None  # of the link to the track's previous detection; NaN at a start
    runner_up: Ints | None = None  # the next likeliest previous detection; -1 for none
    model: Any = None
    notes: tuple[str, ...] = ()  # sentences for the summary
    warnings: tuple[str, ...] = ()  # reasons not to believe the result, each with a cure
    events: dict[str, Events] = field(default_factory=dict)  # those asked for, by their column in `data/lineage.py`


def stable_order(keys: Ints) -> Ints:
    """A stable argsort. NumPy sorts 16-bit numbers by radix, which is several times quicker, so use one or two."""
    if len(keys) < 2000 or (span := int(keys.max()) - int(keys.min())) >= 2**32:
        return np.argsort(keys, kind="stable")
    keys = keys - keys.min()
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    return order if span < 2**16 else order[np.argsort((keys >> 16).astype(np.uint16)[order], kind="stable")]


def track_order(ids: Ints) -> Ints:
    """The places of the detections that are in a track: by id, and within a track as they come."""
    return stable_order(ids)[np.count_nonzero(ids < 0) :]


def consecutive(ids: Ints) -> tuple[Ints, Ints]:
    """The two ends of every link, given ids in time order."""
    order = stable_order(ids)
    ids = ids[order]
    linked = (ids[1:] == ids[:-1]) & (ids[1:] >= 0)
    return order[:-1][linked], order[1:][linked]


def neighbours_in_track(ids: Ints) -> tuple[Ints, Ints]:
    """For each detection the one before it and the one after it in its track, or -1."""
    (i, j), (before, after) = consecutive(ids), np.full((2, len(ids)), -1)
    before[j], after[i] = i, j
    return before, after


def interpolate(recording: Recording, ids: Ints, longest_gap: int = 1000) -> Estimates:
    """The detections as measured, with straight lines across gaps of up to ``longest_gap`` missed frames."""
    frame, geometry, tracked = recording.frame, recording.geometry, np.flatnonzero(ids >= 0)
    before, after = consecutive(ids)
    near = frame[after] - frame[before] - 1 <= longest_gap
    seen = Estimates(frame[tracked], ids[tracked], geometry[tracked], tracked)
    return Estimates.stacked([seen, straight_fills(frame, geometry, ids, before[near], after[near])])


def straight_fills(frame: Ints, geometry: Floats, ids: Ints, before: Ints, after: Ints) -> Estimates:
    """A row for each frame that the links from detections ``before`` to detections ``after`` miss."""
    missed = frame[after] - frame[before] - 1
    steps = np.arange(missed.sum()) - np.repeat(np.cumsum(missed) - missed, missed) + 1
    before, after = np.repeat(before, missed), np.repeat(after, missed)
    share = (steps / (frame[after] - frame[before]))[:, None]
    places = geometry[before] + share * (geometry[after] - geometry[before])
    return Estimates(frame[before] + steps, ids[before], places, np.full(len(steps), -1))


def with_skipped_frames(estimates: Estimates, every: int) -> Estimates:
    """With straight lines between each track's rows that are at most ``every`` frames apart."""
    order = np.argsort(estimates.frame, kind="stable")
    frame, ids, geometry = estimates.frame[order], estimates.id[order], estimates.geometry[order]
    before, after = consecutive(ids)
    near = frame[after] - frame[before] <= every
    return Estimates.stacked([estimates, straight_fills(frame, geometry, ids, before[near], after[near])])
