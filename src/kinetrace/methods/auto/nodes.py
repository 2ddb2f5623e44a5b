"""A detection as a node of the graph of links. Evidence is in nats: a track's log odds against being clutter.

A node's fields are in groups, by the stage that writes them. They share one record so that a sweep finds them together.
"""

import numpy as np

from kinetrace.data.geometry import Ints
from kinetrace.motion.filter import MEASUREMENT, Records

LONGEST = 255  # the longest link, in steps
SAFE_LLR = 5.0  # a link with this much support is not examined without a rival
AGES = 5  # of a track, in detections, that are told apart; the last stands for all the rest
OPEN, BORDER, CROWD = ZONES = range(3)

_SURVEYED = [
    *MEASUREMENT,
    ("frame", "i8"),  # rises with every frame; the same as `tick`, unless frames are staggered
    ("centre", "f4", 3),  # before shared motion is removed, for the limit on speed
    ("kind", "i4"),  # class
    ("zone", "i4"),
    ("trust", "f4"),  # 0 to 1: what the score says
    ("duplicate", "f4"),  # the greatest IoU with a box of a higher score
    ("score_llr", "f4"),  # evidence from the score
    ("weak", "?"),  # may continue a track, but not start one
    ("locked", "?"),  # `prev` must stay as it is
]
_SWEPT = [
    ("listed", "?"),  # in `Front.later`
    ("prev", "i4"),
    ("next", "i4"),
    ("like", "f4"),  # log likelihood given the track so far
    ("noise_scale", "f4"),  # the regimes' mean variance
    ("velocity", "f4", 3),  # the forecast of the next step; only in a stream
    ("margin", "f4"),  # the evidence lost by the best alternative to the link from `prev`
    ("rival", "i4"),  # the previous node in that alternative
    ("slot", "i4"),  # of the node's head
    ("column", "i4"),  # in the current assignment
    ("support", "f4"),  # the least evidence for the link from `prev` and the next two; negative in clutter
]
_TALLIED = [  # constant during a sweep
    ("next_before", "i4"),
    ("gain", "f4"),  # the evidence that the node adds to its track
    ("llr", "f4"),  # the gain, against a death and a birth
    ("rest", "f8"),  # the gains from here to the track's end, and its death
    ("total", "f8"),  # the gains from the track's start to here
    ("track", "i4"),  # the track's first node
    ("depth", "i4"),  # how many nodes come before it in the track
    ("length", "i4"),  # of the track
    ("kept", "?"),  # the track is likelier a target than clutter
]
_CONSTRAINED = [
    ("group", "i4"),  # for a node that the user has marked, its row in `Graph.relations`
    ("mark_before", "i4"),  # the nearest marked nodes in the track
    ("mark_after", "i4"),
]
NODE = np.dtype([*_SURVEYED, *_SWEPT, *_TALLIED, *_CONSTRAINED], align=True)


def blank_nodes(count: int) -> Records:
    """Unlinked nodes."""
    blank = np.zeros(1, NODE)
    for name in ("prev", "next", "next_before", "rival", "column", "group", "mark_before", "mark_after"):
        blank[name] = -1
    blank["size"], blank["agility"], blank["noise_scale"], blank["margin"] = 1, 1, 1, np.inf
    return np.tile(blank.view(np.uint8), count).view(NODE)


def take(nodes: Records, which: Ints | None = None) -> Records:
    """Copies of some nodes, or of all; as bytes, which is many times quicker than field by field."""
    raw = nodes.view(np.uint8).reshape(len(nodes), NODE.itemsize)
    return (raw.copy() if which is None else raw[which]).reshape(-1).view(NODE)


def unlinked(nodes: Records) -> Records:
    """Copies that hold only what was measured and described, in one population and no flow."""
    copies = blank_nodes(len(nodes))
    for name, *_ in _SURVEYED:
        if name not in ("agility", "flow"):
            copies[name] = nodes[name]
    return copies
