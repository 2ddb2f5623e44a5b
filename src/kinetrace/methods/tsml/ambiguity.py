"""Cutting tracklets where their boxes alone cannot say which target goes on, so that appearance decides."""

import numpy as np

from kinetrace.data.geometry import iou
from kinetrace.methods.tsml.tracklets import Tracklets, overlapping

# A rival's IoU, as a share of a transition's own, that puts the transition in doubt:
_TIE = 0.8  # if the rival's tracklet goes on beside it
_MERGE = 0.35  # if that ends or begins there, since one box may then stand for two targets


def cut_where_ambiguous(tracklets: Tracklets) -> Tracklets:
    """Cut each transition that has a close rival for either of its two detections."""
    recording, members = tracklets.recording, tracklets.members
    earlier, later = tracklets.apart(1)
    following, previous = np.full((2, len(recording)), -1)
    following[earlier], previous[later] = later, earlier
    arrival = np.full(len(recording) + 1, np.inf)  # the IoU with the previous detection; the spare place answers for -1
    arrival[later] = iou(recording.geometry[earlier], recording.geometry[later])

    sources, targets, shared = overlapping(recording, tracklets.step)
    rival = (following[sources] != targets) & (recording.classes[sources] == recording.classes[targets])
    sources, targets, shared = sources[rival], targets[rival], shared[rival]
    splits = shared > np.where(previous[targets] < 0, _MERGE, _TIE) * arrival[following[sources]]
    merges = shared > np.where(following[sources] < 0, _MERGE, _TIE) * arrival[targets]
    return tracklets.cut(np.flatnonzero(np.isin(members, np.append(following[sources[splits]], targets[merges]))))
