"""Tracklets, and the flow over detections that makes the first ones (section 3.1)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Flags, Floats, Ints, iou
from kinetrace.data.linking import track_order
from kinetrace.data.recording import Recording, frame_starts
from kinetrace.data.request import Request
from kinetrace.data.scores import detection_log_odds
from kinetrace.solvers.greedy_paths import greedy_paths
from kinetrace.solvers.neighbours import extents, touching

SHORTEST_TRACK = 3  # detections, unless min_length is given
_TIE_BREAK = 0.01  # the cost of a transition without overlap; the paper's transitions are free


@dataclass(frozen=True, eq=False)
class Tracklets:
    """Runs of detections without a gap. Tracklet k is ``members[bounds[k]:bounds[k + 1]]``, in time order."""

    recording: Recording
    members: Ints  # places in the recording
    bounds: Ints
    step: int  # frames from one detection to the next

    @classmethod
    def of(cls, recording: Recording, ids: Ints, step: int = 1) -> Self:
        """From each detection's tracklet, -1 for none."""
        members = track_order(ids)
        return cls(recording, members, frame_starts(ids[members]), step)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, tracklet: int) -> Ints:
        return self.members[self.bounds[tracklet] : self.bounds[tracklet + 1]]

    @cached_property
    def first(self) -> Ints:
        """Each tracklet's first detection."""
        return self.members[self.bounds[:-1]]

    @cached_property
    def last(self) -> Ints:
        """Each tracklet's last detection."""
        return self.members[self.bounds[1:] - 1]

    @cached_property
    def begins(self) -> Ints:
        """Each tracklet's first frame."""
        return self.recording.frame[self.first]

    @cached_property
    def ends(self) -> Ints:
        """Each tracklet's last frame."""
        return self.recording.frame[self.last]

    @cached_property
    def lengths(self) -> Ints:
        """Each tracklet's number of detections."""
        return np.diff(self.bounds)

    def apart(self, detections: int) -> tuple[Ints, Ints]:
        """The earlier and the later of every two members of a tracklet that are this many detections apart."""
        owner = np.repeat(np.arange(len(self)), self.lengths)
        places = np.flatnonzero(owner[detections:] == owner[:-detections])
        return self.members[places], self.members[places + detections]

    def cut(self, places: Ints) -> Self:
        """With new tracklets beginning at these places in ``members``."""
        return replace(self, bounds=np.union1d(self.bounds, places))

    def take(self, which: Flags) -> Self:
        """Some of the tracklets."""
        members, bounds = self.members[np.repeat(which, self.lengths)], np.append(0, np.cumsum(self.lengths[which]))
        return replace(self, members=members, bounds=bounds)

    def spread(self, labels: Ints) -> Ints:
        """A label for each detection from one for each tracklet; -1 outside them."""
        ids = np.full(len(self.recording), -1)
        ids[self.members] = np.repeat(labels, self.lengths)
        return ids


def initial_tracklets(recording: Recording, request: Request, overlap: float) -> Tracklets:
    """Eq. 8: paths through the detections in consecutive frames, by dynamic programming."""
    if not recording.is_boxes:
        raise InputError("The methods tsml and dp need boxes, and these are points. Use the method auto or smot.")
    odds, step = detection_log_odds(recording.score, len(recording)), _frame_step(recording, request.max_gap)
    solid = np.flatnonzero((recording.geometry[:, 2:] > 0).all(1))
    sources, targets, shared = _transitions(recording.take(solid), step, overlap, request.max_speed)
    ids = np.full(len(recording), -1)
    # Each detection is worth -log(1 - p), so all are used: their scores have been weighed already.
    ids[solid] = greedy_paths(-np.logaddexp(0, odds[solid]), sources, targets, _TIE_BREAK * (1 - shared), 0.0)
    return Tracklets.of(recording, ids, step)


def long_enough(ids: Ints, min_length: int | None) -> Ints:
    """The ids of the tracks with enough detections, else -1. A detection in no tracklet is a track of one."""
    ids = np.where(ids < 0, ids.max(initial=-1) + np.cumsum(ids < 0), ids)
    return np.where(np.bincount(ids)[ids] >= (min_length or SHORTEST_TRACK), ids, -1)


def _frame_step(recording: Recording, max_gap: int | None) -> int:
    """A detector that ran on every n-th frame makes those frames consecutive."""
    steps = np.diff(recording.frame[recording.starts[:-1]])
    step = int(np.gcd.reduce(steps)) if len(steps) > 2 else 1
    return step if max_gap is None or step - 1 <= max_gap else 1


def _transitions(recording: Recording, step: int, overlap: float, max_speed: float | None) -> tuple[Ints, Ints, Floats]:
    """Pairs that overlap by enough. The gate is loosened where even the best matches overlap little."""
    sources, targets, shared = overlapping(recording, step)
    best = np.zeros(len(recording))
    np.maximum.at(best, sources, shared)
    gate = min(overlap, 0.7 * np.median(best[best > 0])) if len(shared) else overlap
    allowed = (shared > gate) & (recording.classes[sources] == recording.classes[targets])
    if max_speed is not None:
        allowed &= np.linalg.norm(recording.centres[targets] - recording.centres[sources], axis=1) <= max_speed * step
    return sources[allowed], targets[allowed], shared[allowed]


def overlapping(recording: Recording, step: int) -> tuple[Ints, Ints, Floats]:
    """Every pair of boxes that overlap in consecutive frames, in order, with their intersection over union."""
    boxes = extents(recording.geometry)
    sources, targets = touching(boxes, boxes, recording.frame + step, recording.frame)
    shared = iou(recording.geometry[sources], recording.geometry[targets])
    order = np.lexsort((targets, sources))
    order = order[shared[order] > 0]
    return sources[order], targets[order], shared[order]
