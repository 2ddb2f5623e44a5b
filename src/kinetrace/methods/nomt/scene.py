"""What NOMT remembers: the detections in the window, and the latest ones of each clean target (section 4)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import track_order
from kinetrace.data.recording import frame_starts
from kinetrace.methods.base import Sighting
from kinetrace.methods.nomt.evidence import Evidence
from kinetrace.methods.nomt.rules import Rules
from kinetrace.vision.lab_histograms import BINS


class Scene(NamedTuple):
    """Detections in time order. The last ``len(affinity)`` are the window, and the ids of the others are final."""

    frame: Ints
    slot: Ints  # the place within its frame
    box: Floats
    margin: Floats
    kind: Ints  # the class
    row: Ints
    colour: Floats
    id: Ints
    affinity: NDArray[np.float32]  # ALFD, from each detection of the window to each earlier one; 0 where unknown


class Targets(NamedTuple):
    """Clean targets. The k-th has the detections ``members[starts[k]:starts[k + 1]]``, all before the window."""

    id: Ints
    starts: Ints
    members: Ints


def empty_scene() -> Scene:
    """Before the first frame."""
    whole, affinity = np.zeros(0, np.int64), np.zeros((0, 0), np.float32)
    return Scene(whole, whole, np.zeros((0, 4)), np.zeros(0), whole, whole, np.zeros((0, BINS)), whole, affinity)


def first_open(scene: Scene) -> int:
    """Where the window begins."""
    return len(scene.frame) - len(scene.affinity)


def with_frame(scene: Scene, sighting: Sighting, evidence: Evidence) -> Scene:
    """Add a frame's detections to the window, without ids."""
    count, known, waiting = len(sighting.geometry), len(scene.frame), len(scene.affinity)
    affinity = np.zeros((waiting + count, known + count), np.float32)
    affinity[:waiting, :known] = scene.affinity
    for frame, to_frame in evidence.affinity.items():
        first, last = np.searchsorted(scene.frame, [frame, frame + 1])
        affinity[waiting:, first:last] = to_frame[:, scene.slot[first:last]]
    new = Scene(
        frame=np.full(count, sighting.frame),
        slot=np.arange(count),
        box=sighting.geometry,
        margin=evidence.margin,
        kind=sighting.classes,
        row=sighting.rows,
        colour=evidence.colour,
        id=np.full(count, -1),
        affinity=affinity,
    )
    return Scene._make([*(np.concatenate(parts) for parts in zip(scene[:-1], new[:-1], strict=True)), affinity])


def slide(scene: Scene, start: int, rules: Rules) -> Scene:
    """Close the frames before ``start``. Forget clutter, retired targets, and each target's oldest detections."""
    closed = max(int(np.searchsorted(scene.frame, start)), first_open(scene))
    ids, starts, members = _grouped(scene.id[:closed])
    unseen = start - scene.frame[members[starts[1:] - 1]]
    alive = (unseen <= _patience(np.diff(starts), rules)) | np.isin(ids, scene.id[closed:])
    from_end = np.repeat(starts[1:], np.diff(starts)) - np.arange(len(members))
    keep: Flags = np.arange(len(scene.frame)) >= closed
    keep[members] = np.repeat(alive, np.diff(starts)) & (from_end <= rules.history)
    affinity = np.compress(keep, scene.affinity[closed - first_open(scene) :], axis=1)
    return Scene._make([*(column[keep] for column in scene[:-1]), affinity])


def _patience(detections: Ints, rules: Rules) -> Ints:
    """Frames before the window in which each target must have been seen. Strays go early, or they capture others."""
    earned = max(rules.first_wait - rules.window, 1) + rules.further_wait * (detections - 1)
    return np.where(detections < rules.recent, np.minimum(earned, rules.active), rules.active)


def clean_targets(scene: Scene) -> Targets:
    """The targets without their detections in the window."""
    return _grouped(scene.id[: first_open(scene)])


def _grouped(ids: Ints) -> Targets:
    members = track_order(ids)
    starts = frame_starts(ids[members])
    return Targets(ids[members[starts[:-1]]], starts, members)
