"""K shortest paths on an occupancy grid (Berclaz, Fleuret, Türetken and Fua 2011), as the SMOT paper runs it.

The best set of paths is a min-cost flow. Empty cells all cost the same, so a walk through them is one arc here, and the
graph has a node only for each occupied cell.
"""

from dataclasses import dataclass

import numpy as np

from kinetrace.data.checks import require_between
from kinetrace.data.errors import require
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import Linking, interpolate
from kinetrace.data.pairs import components
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Method
from kinetrace.motion.frame_index import FrameIndex

OCCUPIED, EMPTY = 0.9, 0.25  # the probability of a target in a cell with a detection, and in one without
PATH_COST = 0.5  # or a target on the border would leave and enter again in every frame
LONGEST_GAP = 15
NEIGHBOURS = 4  # arcs from a cell to each later frame
PRECISION = 10_000  # the solver takes whole numbers


@dataclass(frozen=True, kw_only=True)
class KSP(Method):
    """Paths through a grid that enter and leave at its border, or in the first and last frames.

    Attributes:
        grid: The cells along each axis of the space that the detections cover. A cell holds one target.
        depth: The most cells that a target moves in a frame.
    """

    grid: int = 64
    depth: int = 3

    def __post_init__(self) -> None:
        require_between("grid", self.grid, 2, 10_000, whole=True)
        require_between("depth", self.depth, 1, 10_000, whole=True)

    def link(self, recording: Recording, request: Request) -> Linking:
        """Occupy the grid, price the walks between its cells, and take the cheapest flow."""
        points = recording.centres - recording.centres.min(axis=0)
        cells = np.minimum(points / np.where(points.any(axis=0), points.max(axis=0), 1) * self.grid, self.grid - 1)
        places = np.column_stack([recording.frame, recording.classes, cells.astype(np.int64)])
        places, detections = np.unique(places, axis=0, return_index=True)
        frame, cells, points = places[:, 0], places[:, 2:], points[detections]

        nodes, longest = np.arange(len(frame)), LONGEST_GAP if request.max_gap is None else request.max_gap
        steps = np.arange(min(longest, LONGEST_GAP) + 1) + 1
        index = FrameIndex(frame, places[:, 1], cells.astype(np.float64))
        tails, heads = index.pairs(nodes, nodes, steps, NEIGHBOURS, self.depth, norm=np.inf)
        speed = np.linalg.norm(points[heads] - points[tails], axis=1) / (frame[heads] - frame[tails])
        tails, heads = (ends[speed <= (request.max_speed or np.inf)] for ends in (tails, heads))

        from_border = np.ceil(np.minimum(cells, self.grid - 1 - cells).min(axis=1) / self.depth)
        tie_break = 0.01 * np.linalg.norm(cells[heads] - cells[tails], axis=1) / self.depth
        visited, walked = cheapest_paths(
            entering=PATH_COST + _cost(EMPTY) * np.minimum(from_border, frame - frame[0]),
            staying=np.full(len(nodes), _cost(OCCUPIED)),
            leaving=_cost(EMPTY) * np.minimum(from_border, frame[-1] - frame),
            arcs=(tails, heads),
            walking=_cost(EMPTY) * (frame[heads] - frame[tails] - 1) + tie_break,
        )
        ids = np.full(len(recording), -1)
        ids[detections[visited]] = components(len(nodes), np.column_stack([tails, heads])[walked])[visited]
        return Linking(ids, interpolate(recording, ids))


def cheapest_paths(
    entering: Floats, staying: Floats, leaving: Floats, arcs: tuple[Ints, Ints], walking: Floats
) -> tuple[Flags, Flags]:
    """The nodes and arcs of the disjoint paths, however many, whose total cost is least."""
    solver = require("ortools.graph.python.min_cost_flow", "papers", "The method ksp").SimpleMinCostFlow()
    count = len(staying)
    inlet, outlet, outside = np.arange(count), count + np.arange(count), np.full(count, 2 * count)
    tails = np.concatenate([inlet, outlet[arcs[0]], outside, outlet])
    heads = np.concatenate([outlet, inlet[arcs[1]], inlet, outside])
    costs = np.rint(PRECISION * np.concatenate([staying, walking, entering, leaving])).astype(np.int64)
    # Source and sink are one node, so that the number of paths is free.
    added = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, np.ones_like(costs), costs)
    if (status := solver.solve()) != solver.OPTIMAL:
        raise RuntimeError(f"The min-cost flow ended with {status}.")
    used = solver.flows(added) > 0
    return used[:count], used[count : count + len(walking)]


def _cost(probability: float) -> float:
    return -np.log(probability / (1 - probability))
