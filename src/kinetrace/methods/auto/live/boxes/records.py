"""The records in which a frame of boxes is judged, with the networks' inputs."""

from math import sqrt

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.methods.auto.boxes.network import inputs_named
from kinetrace.methods.auto.live.boxes.geometry import Box, box_at
from kinetrace.methods.auto.live.boxes.norms import NORM_INPUTS
from kinetrace.motion.filter import Record, expected
from kinetrace.motion.lanes import load, on_axis

_PAST = "across", "down", "taller", "rise", "chance", "lead", "rival_lead"
LINK_INPUTS = inputs_named(
    # The filter's opinion, and overlaps with its forecast, the last box, the steady forecast and the steady box.
    "evidence", "fit", "gap", "long_gap", "spread", "speed",
    "overlap", "last_overlap", "steady_overlap", "still_overlap",
    # Misfits, in box sizes.
    "across", "bottom", "top", "wider", "taller", "steady_wider", "steady_taller", "steady_bottom", "ahead", "distance",
    # The new box.
    "trust", "standing", "rise", "steady_rise", "hidden", "duplicate", "border",
    # The track, and how often the scene gets new ones.
    "last_standing", "best_standing", "mean_trust", "last_hidden", "mean_duplicate", "last_border", "count", "age",
    "mean_gap", "last_chance", "mean_misfit", "travel", "room", "turnover",
    # Against the track's best other box, and the box's best other track.
    "lead", "overlap_lead", "rival_lead", "rival_overlap_lead", "rival_count", "rival_gap", "rival_choice", "exchange",
    # The same from a few boxes back, and from further back, by which a wrong turn can be undone.
    *(f"{when}_{name}" for when in ("recent", "earlier") for name in _PAST),
)  # fmt: skip
SHOW_INPUTS = inputs_named(
    "gap", "count", "chance", "trust", "standing", "hidden", "duplicate", "border", "room", "spread", "speed", "travel",
    "best_standing", "life_standing", "mean_standing", "mean_trust", "mean_duplicate", "mean_hidden", "mean_gap",
    "mean_chance", "mean_misfit", "wider", "taller", "astray", "overlap", "older_overlap", "covered", "covers",
    "scene_misfit", "scene_size_misfit", *NORM_INPUTS,
)  # fmt: skip
# None of these has a sign, so that the network cannot learn the bias of the detectors that it was trained on.
PLACE_INPUTS = inputs_named(
    "gap", "count", "hidden", "room", "speed", "astray", "strays_across", "strays_down", "steady_place", "steady_size",
    "scene_place", "scene_size", "scene_misfit", "scene_size_misfit",
)  # fmt: skip

# A candidate link: from the node `last` of the head in `slot`, to `node`.
PAIR = np.dtype(
    [
        ("inputs", LINK_INPUTS),
        *((name, "i4") for name in ("slot", "last", "node")),
        *((name, "f4") for name in ("gain", "overlap", "look", "chance")),
        ("past", "f4", 2),  # the misfit from a few boxes back, and from further back
    ]
)
# The best and second pair of a track or of a box by their gain, and its two greatest overlaps.
BEST = np.dtype([("pair", "i4", 2), ("gain", "f4", 2), ("overlap", "f4", 2)])
# A track at the current frame. It is shown where the filter puts it, pulled towards its last box and its steady one.
TRACK = np.dtype(
    [
        ("z", "f8", 4),
        ("box", "f8", 4),
        ("spread", "f4"),  # in box sizes
        ("node", "i4"),
        ("plain", "?"),  # so that `showing` was not needed
        ("best", BEST),
        ("box_best", BEST),  # of the frame's box with the same index
        ("pulls", "f4", (2, 4)),
        ("showing", SHOW_INPUTS),
        ("placing", PLACE_INPUTS),
    ],
    align=True,
)


@subroutine
def locate(belief: Record, last: Record, track: Record) -> None:
    """Note where a belief puts a track."""
    mean, variance = expected(belief, load(belief.mean)[0]), expected(belief, load(belief.covariance)[0])
    for axis in range(4):
        track.z[axis] = last.z[axis] + on_axis(mean, axis)
    track.box[0], track.box[1], track.box[2], track.box[3] = box_at(track.z)
    track.spread = sqrt(max(on_axis(variance, 0) + on_axis(variance, 1), 0.0) / last.size)


@subroutine
def box_of(track: Record) -> Box:
    """As last located."""
    return track.box[0], track.box[1], track.box[2], track.box[3]
