"""The records that a sweep works on."""

from functools import cache
from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.nodes import AGES, LONGEST, ZONES, blank_nodes
from kinetrace.motion.dynamics import aligned
from kinetrace.motion.filter import LAW, Records, belief_record, forecast_record
from kinetrace.motion.looks import LOOK, LOOK_BELIEF, LOOK_LAW
from kinetrace.solvers.assignment import Matching, workspace
from kinetrace.solvers.grid import Grid, empty_grid

OPTIONS = 8  # candidates kept for a head, in this frame and again in later ones

SCORING = np.dtype(
    [
        ("looks", LOOK_LAW),
        ("gap", "f4", (len(ZONES), LONGEST + 1)),  # log prior of a link, by its head's zone and its length
        ("birth", "f4", (len(ZONES), LONGEST + 1)),  # evidence of a start, by zone and steps since the first frame
        ("death", "f4", (len(ZONES), LONGEST + 1)),  # and of an end, by steps until the last
        ("survival", "f4", AGES),  # log chance that a track of this age goes on, where lives are short
        ("likelihood_weight", "f8"),  # the weight of the likelihood
        ("offset", "f8"),  # turns a tempered likelihood into evidence
        ("class_change", "f8"),
        ("max_speed", "f8"),  # in z's units a step
        ("shear", "f8"),  # how fast the flow changes from place to place, for each step
        ("slack", "f8"),  # how far under its thresholds a candidate is still examined
        ("allowance", "f8"),  # what looks may add to a candidate that motion alone would pass over
        ("first_tick", "i8"),
        ("last_tick", "i8"),
        ("reach", "i8"),  # the longest new link
        ("weak_reach", "i8"),  # and the longest after what looks like clutter
        ("lookahead", "i8"),  # nodes of a tail that a join is filtered through
        ("forecasting", "i8"),  # whether nodes are given their velocity
        ("shortest", "i8"),  # of a kept track
    ]
)
# Where a sweep stands. Only links between nodes from `first` up to `stop` may change.
CURSOR = np.dtype([(name, "i8") for name in ("first", "stop", "heads", "later", "scanned", "rows", "columns", "ids")])


@cache
def _head_record(axes: int) -> np.dtype:
    """A track as the sweep has followed it so far."""
    fields = [
        ("option", "i4", 2 * OPTIONS),
        ("surplus", "f4", 2 * OPTIONS),  # an option's evidence on its first step, less the thresholds
        ("evidence", "f8"),
        ("node", "i8"),
        ("mark", "i8"),  # the last marked node
        ("options", "i8"),
        ("row", "i8"),  # in the current assignment, or -1
        ("padding", "i8", 3),
        ("forecast", forecast_record(axes)),  # for the current frame
        ("state", [("motion", belief_record(axes)), ("look", LOOK_BELIEF)]),
    ]
    return np.dtype(fields)


class Graph(NamedTuple):
    """The detections, and what has been learned about them."""

    nodes: Records
    laws: Records
    scoring: Records  # one record
    looks: Records  # one for each node, or none
    relations: np.ndarray  # between groups: 1 for the same target, -1 for different ones


class Front(NamedTuple):
    """The tracks that reach the sweep's current frame."""

    cursor: Records  # one record
    heads: Records
    later: Ints  # nodes beyond the current frame that a head may link to
    scratch: Records  # two heads


class Association(NamedTuple):
    """Room for one frame's assignment of heads (rows) to nodes (columns)."""

    head_of: Ints
    node_of: Ints
    unmatched: Floats  # by column: the value of leaving it unmatched
    starts: Ints
    columns: Ints
    gains: Floats
    matching: Matching
    grid: Grid


def bare_graph(nodes: Records, laws: Records, scoring: Records) -> Graph:
    """A graph without looks or relations."""
    return Graph(nodes, laws, scoring, np.zeros(0, LOOK), np.zeros((0, 0), np.int8))


def blank_graph() -> Graph:
    """One that serves only for its types, to compile a kernel by."""
    return bare_graph(blank_nodes(1), np.zeros(1, LAW), np.zeros(1, SCORING))


def room(capacity: int, axes: int) -> tuple[Front, Association]:
    """Space for ``capacity`` heads and as many tails. Memory is only touched as it is used."""
    edges, head = capacity * (2 * OPTIONS + 1), _head_record(axes)
    front = Front(np.zeros(1, CURSOR), aligned(capacity, head), np.empty(capacity, np.int64), aligned(2, head))
    head_of, node_of, starts = np.empty((3, capacity + 1), np.int64)
    matching, grid = workspace(capacity, capacity), empty_grid(capacity)
    return front, Association(
        head_of, node_of, np.empty(capacity), starts, np.empty(edges, np.int64), np.empty(edges), matching, grid
    )
