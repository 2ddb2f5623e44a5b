"""Tracklets as chains of detections, and the stretches of them that are fitted."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.recording import Recording
from kinetrace.motion.frame_index import FrameIndex


class Stretches(NamedTuple):
    """Sequences laid end to end, with NaN in missed frames. The k-th runs from ``starts[k]`` to ``starts[k + 1]``."""

    samples: Floats
    starts: Ints


class Tracklets:
    """Every detection of a recording, each with at most one link to a later one and one to an earlier one."""

    def __init__(self, recording: Recording) -> None:
        self.frame, self.points = recording.frame, np.ascontiguousarray(recording.centres)
        self.index = FrameIndex(self.frame, recording.classes, self.points)
        self.extent = np.ptp(self.points, axis=0)
        self.next, self.previous = np.full((2, len(recording)), -1)

    def link(self, ends: Ints, starts: Ints) -> None:
        """Make each start follow its end."""
        self.next[ends], self.previous[starts] = starts, ends

    def cut(self, ends: Ints) -> None:
        """Undo the links that leave these detections."""
        self.previous[self.next[ends]], self.next[ends] = -1, -1

    def isolate(self, detections: Ints) -> None:
        """Undo the links that reach or leave these detections."""
        self.cut(detections[self.next[detections] >= 0])
        self.cut(self.previous[detections[self.previous[detections] >= 0]])

    def ids(self) -> Ints:
        """For each detection, the first of its tracklet."""
        return _firsts(self.previous)

    def lengths(self) -> Ints:
        """For each detection, the number in its tracklet."""
        ids = self.ids()
        return np.bincount(ids)[ids]

    def gaps(self) -> Ints:
        """For each link, the frames that it misses."""
        return (self.frame[self.next] - self.frame - 1)[self.next >= 0]

    def velocities(self, ends: Ints) -> Floats:
        """Along the links that leave these detections."""
        starts = self.next[ends]
        return (self.points[starts] - self.points[ends]) / (self.frame[starts] - self.frame[ends])[:, None]

    def turns(self, middles: Ints) -> Floats:
        """The change of velocity at these detections."""
        return self.velocities(middles) - self.velocities(self.previous[middles])

    def bends(self, middles: Ints) -> Floats:
        """The size of that change."""
        return np.linalg.norm(self.turns(middles), axis=1)

    def distance(self, a: Ints, b: Ints) -> Floats:
        """Between detections."""
        return np.linalg.norm(self.points[a] - self.points[b], axis=-1)

    def pace(self, a: Ints, b: Ints) -> Floats:
        """The distance for each frame between detections."""
        return self.distance(a, b) / np.maximum(np.abs(self.frame[b] - self.frame[a]), 1)

    def walk(self, origins: Ints, backwards: bool, frames: Ints, most: int) -> tuple[Ints, Ints]:
        """The farthest detection within so many frames and ``most`` detections, and their count, origin included."""
        return _walk(origins, self.previous if backwards else self.next, self.frame, frames, most)

    def stretches(self, first: Ints, last: Ints, join: tuple[Ints, Ints] | None = None) -> Stretches:
        """The samples from each first to its last, as if the ends in ``join`` were linked to its starts."""
        starts = np.append(0, np.cumsum(self.frame[last] - self.frame[first] + 1))
        samples = np.full((starts[-1], self.points.shape[1]), np.nan)
        _gather(first, last, *(join or (last, last)), self.next, self.frame, self.points, starts, samples)
        return Stretches(samples, starts)


@kernel
def disjoint(groups: Ints, count: int) -> Flags:
    """Going down rows of detections, padded with -1, those that share none with a row already taken."""
    used, taken = np.zeros(count + 1, np.bool_), np.ones(len(groups), np.bool_)
    for k in range(len(groups)):
        for detection in groups[k]:
            taken[k] &= detection < 0 or not used[detection]
        for detection in groups[k]:
            used[detection] |= taken[k]
    return taken


@kernel
def _firsts(previous: Ints) -> Ints:
    firsts = np.empty_like(previous)
    for k in range(len(previous)):
        firsts[k] = k if previous[k] < 0 else firsts[previous[k]]
    return firsts


@kernel
def _walk(origins: Ints, onward: Ints, frame: Ints, frames: Ints, most: int) -> tuple[Ints, Ints]:
    farthest, counts = np.empty_like(origins), np.empty_like(origins)
    for k in range(len(origins)):
        at, count = origins[k], 1
        while count < most and onward[at] >= 0 and abs(frame[onward[at]] - frame[origins[k]]) <= frames[k]:
            at, count = onward[at], count + 1
        farthest[k], counts[k] = at, count
    return farthest, counts


@kernel
def _gather(
    first: Ints, last: Ints, end: Ints, start: Ints, onward: Ints, frame: Ints, points: Floats, at: Ints, out: Floats
) -> None:
    for k in range(len(first)):
        detection = first[k]
        while True:
            for c in range(points.shape[1]):
                out[at[k] + frame[detection] - frame[first[k]], c] = points[detection, c]
            if detection == last[k]:
                break
            detection = start[k] if detection == end[k] else onward[detection]
