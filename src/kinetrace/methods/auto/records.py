"""The records that the kernels share. Evidence is in nats: a track's log odds against being clutter."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.motion.dynamics import aligned
from kinetrace.motion.filter import BELIEF, MEASUREMENT, Records
from kinetrace.motion.looks import LOOK, LOOK_BELIEF, LOOK_LAW
from kinetrace.solvers.assignment import Matching, workspace
from kinetrace.solvers.grid import Grid, empty_grid

LONGEST = 255  # the longest link, in steps
OPTIONS = 8  # candidates kept for a head, in this frame and again in later ones
OPEN, BORDER, CROWD = ZONES = range(3)

NODE = np.dtype(
    [
        *MEASUREMENT,
        ("centre", "f4", 3),  # before shared motion is removed, for the limit on speed
        ("kind", "i4"),  # class
        ("zone", "i4"),
        ("trust", "f4"),  # 0 to 1: what the score says
        ("shadow", "f4"),  # the greatest IoU with a box of a higher score
        ("worth", "f4"),  # evidence from the score
        ("prev", "i4"),
        ("next", "i4"),
        # Written by the sweep as it passes.
        ("like", "f4"),  # log likelihood given the track so far
        ("wildness", "f4"),  # the regimes' mean variance
        ("margin", "f4"),  # the evidence lost by the best alternative to the link from `prev`
        ("rival", "i4"),  # the previous node in that alternative
        ("slot", "i4"),  # of the node's head
        ("column", "i4"),  # in the current assignment
        ("hold", "f4"),  # how firmly the node is attached to `prev`; negative in clutter
        # Written by `tally`, and constant during a sweep.
        ("next_before", "i4"),
        ("gain", "f4"),  # the evidence that the node adds to its track
        ("bond", "f4"),  # the gain, against ending one track and starting another
        ("mark_after", "i4"),  # the first marked node from here on
        ("rest", "f8"),  # the gains from here to the track's end, and its ending
        ("total", "f8"),  # the gains from the track's start to here
        ("track", "i4"),  # the track's first node
        ("depth", "i4"),  # how many nodes come before it in the track
        ("length", "i4"),  # of the track
        ("kept", "?"),  # the track is likelier a target than clutter
        # The user's word.
        ("group", "i4"),  # for a marked node, its row in `World.relations`
        ("mark_before", "i4"),
        ("locked", "?"),  # `prev` must stay as it is
        ("listed", "?"),  # in `Front.later`
        ("minor", "?"),  # may continue a track, but not start one
    ],
    align=True,
)
STATE = np.dtype([("motion", BELIEF), ("look", LOOK_BELIEF)])
# A track as the sweep has followed it so far.
HEAD = np.dtype(
    [
        ("state", STATE),
        ("forecast", BELIEF),  # for the current frame
        ("option", "i4", 2 * OPTIONS),
        ("promise", "f4", 2 * OPTIONS),  # an option's evidence on its first step, less the prices
        ("evidence", "f8"),
        ("node", "i8"),
        ("mark", "i8"),  # the last marked node
        ("options", "i8"),
        ("row", "i8"),  # in the current assignment, or -1
        ("padding", "i8", 3),
    ]
)
RULES = np.dtype(
    [
        ("looks", LOOK_LAW),
        ("gap", "f4", (len(ZONES), LONGEST + 1)),  # log prior of a link, by its head's zone and its length
        ("birth", "f4", (len(ZONES), LONGEST + 1)),  # evidence of a start, by zone and steps since the first frame
        ("death", "f4", (len(ZONES), LONGEST + 1)),  # and of an end, by steps until the last
        ("temper", "f8"),  # the weight of the likelihood
        ("offset", "f8"),  # turns a tempered likelihood into evidence
        ("class_change", "f8"),
        ("max_speed", "f8"),  # in z's units a step
        ("slack", "f8"),  # how far under its prices a candidate is still examined
        ("allowance", "f8"),  # what looks may add to a candidate that motion alone would pass over
        ("weak_price", "f8"),
        ("least_bond", "f8"),
        ("firm", "f8"),  # a link that holds this well is not examined without a rival
        ("first_tick", "i8"),
        ("last_tick", "i8"),
        ("reach", "i8"),  # the longest new link
        ("weak_reach", "i8"),  # and the longest after what looks like clutter
        ("look", "i8"),  # nodes of a tail that a join is filtered through
        ("shortest", "i8"),  # of a kept track
    ]
)
# Where a sweep stands. Only links between nodes from `first` up to `stop` may change.
CURSOR = np.dtype([(name, "i8") for name in ("first", "stop", "heads", "later", "scanned", "rows", "columns", "ids")])


class World(NamedTuple):
    """The detections, and what has been learned about them."""

    nodes: Records
    laws: Records
    rules: Records  # one record
    looks: Records  # one for each node, or none
    relations: np.ndarray  # between groups: 1 for the same target, -1 for different ones


class Front(NamedTuple):
    """The tracks that reach the sweep's current frame."""

    cursor: Records  # one record
    heads: Records
    later: Ints  # nodes beyond the current frame that a head may link to
    scratch: Records


class Problem(NamedTuple):
    """Room for one frame's assignment of heads (rows) to nodes (columns)."""

    head_of: Ints
    node_of: Ints
    reserve: Floats  # by column: the value of leaving it unmatched
    starts: Ints
    columns: Ints
    gains: Floats
    matching: Matching
    grid: Grid


def blank_nodes(count: int) -> Records:
    """Unlinked nodes."""
    blank = np.zeros(1, NODE)
    for name in ("prev", "next", "next_before", "rival", "column", "group", "mark_before", "mark_after"):
        blank[name] = -1
    blank["size"], blank["wildness"], blank["margin"] = 1, 1, np.inf
    return np.tile(blank.view(np.uint8), count).view(NODE)


def bare_world(nodes: Records, laws: Records, rules: Records) -> World:
    """A world without looks or relations."""
    return World(nodes, laws, rules, np.zeros(0, LOOK), np.zeros((0, 0), np.int8))


def room(capacity: int) -> tuple[Front, Problem]:
    """Space for ``capacity`` heads and as many tails. Memory is only touched as it is used."""
    edges = capacity * (2 * OPTIONS + 1)
    front = Front(np.zeros(1, CURSOR), aligned(capacity, HEAD), np.empty(capacity, np.int64), aligned(2, STATE))
    head_of, node_of, starts = np.empty((3, capacity + 1), np.int64)
    matching, grid = workspace(capacity, capacity), empty_grid(capacity)
    return front, Problem(
        head_of, node_of, np.empty(capacity), starts, np.empty(edges, np.int64), np.empty(edges), matching, grid
    )
