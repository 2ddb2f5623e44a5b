"""Tracks cut at their doubtful links, and the few crops that show each end of each part."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import track_order
from kinetrace.motion.filter import Records

_SURE = 0.95  # the confidence from which a link is taken as right,
_BRIEF = 0.25  # unless it spans more seconds than this
_COVERED = 0.33  # the share of a box that another may hide
_TRUSTED = 0.5
_DEPTHS = np.array([0.15, 0.6, 1.3])  # of the crops, in seconds from an end: at the very end a target is half hidden
_KEPT_APART = 1e3  # seconds put between tracklets, to search them all at once


class Tracklets(NamedTuple):
    """Stretches of track that each have clean crops, in the order of their tracks."""

    of_node: Ints  # -1 in clutter, and in a track without a clean crop
    first: Ints
    last: Ints
    confidence: Floats  # that it continues the tracklet before it; NaN where a track starts
    crops: Ints  # (tracklets, 2, depths): the nodes that show its start and its end


def cut_tracks(
    nodes: Records, ids: Ints, confidence: Floats, seconds: Floats, fixed: Flags, in_view: Flags
) -> Tracklets | None:
    """Cut once between each two safe stretches with clean crops, at the weakest link that is not ``fixed``.

    What lies between them, such as the boxes inside an occlusion, stays with its own side of that link.
    """
    order = track_order(ids)
    track, time, starts = ids[order], seconds[order], np.diff(ids[order], prepend=-1) != 0
    missed = (np.diff(time, prepend=0) > _BRIEF) & (np.diff(nodes["tick"][order], prepend=0) > 1)
    doubtful = ~starts & ~fixed[order] & ((confidence[order] < _SURE) | missed)
    stretch = np.cumsum(starts | doubtful)
    clean = np.flatnonzero((in_view & (nodes["hidden"] < _COVERED) & (nodes["trust"] > _TRUSTED))[order])
    clean = clean[np.bincount(stretch[clean])[stretch[clean]] > 1]
    if not len(clean):
        return None
    _, opening, owner = np.unique(stretch[clean], return_index=True, return_inverse=True)
    begins, ends = clean[opening], clean[np.append(opening[1:], len(clean)) - 1]

    first, joined = np.searchsorted(track, track[begins]), np.full(len(begins), np.nan)
    for k in np.flatnonzero(track[begins[1:]] == track[begins[:-1]]) + 1:
        links = ends[k - 1] + 1 + np.flatnonzero(doubtful[ends[k - 1] + 1 : begins[k] + 1])
        first[k], joined[k] = links[np.argmin(confidence[order[links]])], confidence[order[links]].prod()
    last = np.minimum(np.append(first[1:], len(order)), np.searchsorted(track, track[begins], "right")) - 1
    of_node, latest = np.full(len(ids), -1), np.searchsorted(first, np.arange(len(order)), "right") - 1
    of_node[order] = np.where(np.arange(len(order)) <= last[latest], latest, -1)
    return Tracklets(of_node, order[first], order[last], joined, order[clean[_near_ends(time[clean], owner, opening)]])


def _near_ends(time: Floats, owner: Ints, opening: Ints) -> Ints:
    """For each owner, the places whose times are nearest to the depths from its two ends."""
    key, closing = time + owner * (time.max() + _KEPT_APART), np.append(opening[1:], len(time)) - 1
    wanted = np.stack([key[opening, None] + _DEPTHS, key[closing, None] - _DEPTHS], axis=1)
    nearest = np.rint(np.interp(wanted, key, np.arange(len(key)))).astype(np.int64)
    return np.clip(nearest, opening[:, None, None], closing[:, None, None])
