"""Where targets leave the scene (Eq. 37)."""

import numpy as np

from kinetrace.data.geometry import Flags, Floats
from kinetrace.methods.tsml.tracklets import Tracklets

_LOOK_BACK = 5  # detections over which a tracklet's last heading is measured
_BORDER = 0.1  # of a box's size
_OUTER_BAND = 0.15  # of the image's size; only here can exits be learned, since elsewhere targets are merely hidden
_CELLS = 8
_RELIABLE = 10  # detections
_LEAST_ENDS = 2


def leaving(tracklets: Tracklets, size: tuple[int, int]) -> Flags:
    """The tracklets that end at the image's border, heading out."""
    boxes, heading = tracklets.recording.geometry[tracklets.last], _heading(tracklets)
    low, high = boxes[:, :2] - _BORDER * boxes[:, 2:], boxes[:, :2] + (1 + _BORDER) * boxes[:, 2:]
    return np.asarray((((low <= 0) & (heading < 0)) | ((high >= size) & (heading > 0))).any(1))


def learned_exits(tracklets: Tracklets, continued: Flags, size: tuple[int, int]) -> Flags:
    """The tracklets that end where, for a static camera, reliable ones mostly end for good.

    The map grows in time order: a tracklet is judged by those that ended before it.
    """
    place, heading = tracklets.recording.centres[tracklets.last] / size, _heading(tracklets)
    outward = (((place < _OUTER_BAND) & (heading < 0)) | ((place > 1 - _OUTER_BAND) & (heading > 0))).any(1)
    cells = np.clip(place * _CELLS, 0, _CELLS - 1).astype(np.int64) @ [1, _CELLS]
    reliable = tracklets.lengths >= _RELIABLE
    votes, exits = np.zeros(_CELLS**2), np.zeros(len(tracklets), bool)
    for tracklet in np.flatnonzero(outward)[np.argsort(tracklets.ends[outward], kind="stable")]:
        exits[tracklet] = votes[cells[tracklet]] >= _LEAST_ENDS
        votes[cells[tracklet]] += reliable[tracklet] * (-2 if continued[tracklet] else 1)
    return exits


def _heading(tracklets: Tracklets) -> Floats:
    """How far each centre moved at the end, or zero along an axis where that may be jitter."""
    recording = tracklets.recording
    earlier = tracklets.members[np.maximum(tracklets.bounds[1:] - 1 - _LOOK_BACK, tracklets.bounds[:-1])]
    moved = recording.centres[tracklets.last] - recording.centres[earlier]
    return np.where(np.abs(moved) > _BORDER * recording.geometry[tracklets.last, 2:], moved, 0.0)
