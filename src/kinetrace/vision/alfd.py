"""The aggregated local flow descriptor: where the points of one box lie in another (NOMT, section 3.2)."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.vision.point_trajectories import Points, Singles

GRID = 4
CELLS = GRID * GRID
NEAR, FAR = CELLS, CELLS + 1  # outside a box by less than a quarter of its sides, and by more
PLACES = CELLS + 2
BINS = CELLS * PLACES  # the cell in one box, then the place relative to the other
DAMPING = 20.0  # the paper's lambda: few points make a weak descriptor


class Snapshot(NamedTuple):
    """One frame's boxes and points. Box b holds the points ``inside[starts[b]:starts[b + 1]]``."""

    boxes: Floats
    ids: Ints
    xy: Singles
    starts: Ints
    inside: Ints


def snapshot(boxes: Floats, points: Points) -> Snapshot:
    """Sort a frame's points into its boxes."""
    boxes = np.array(boxes, np.float64, order="C")
    return Snapshot(boxes, points.ids, points.xy, *_points_inside(boxes, points.xy))


def votes(a: Snapshot, b: Snapshot) -> Floats:
    """Both one-way descriptors added, for every pair of a box of ``a`` and a box of ``b``: (a, b, BINS) counts."""
    a_in_b, b_in_a = _partners(a.ids, b.ids)
    return _one_way(a, b, a_in_b, 0, len(a.boxes)) + _one_way(b, a, b_in_a, 0, len(b.boxes)).transpose(1, 0, 2)


def affinities(a: Snapshot, b: Snapshot, weights: Floats) -> Floats:
    """The weights times the descriptor, which is :func:`votes` over their sum plus ``DAMPING``: (a, b), in -1 to 1."""
    a_in_b, b_in_a = _partners(a.ids, b.ids)
    (forth, from_a), (back, from_b) = _weighed(a, b, a_in_b, weights), _weighed(b, a, b_in_a, weights)
    return (forth + back.T) / (from_a[:, None] + from_b + DAMPING)


@kernel
def _points_inside(boxes: Floats, xy: Singles) -> tuple[Ints, Ints]:
    starts, inside = np.zeros(len(boxes) + 1, np.int64), np.zeros(0, np.int64)
    for filling in (False, True):
        found = 0
        for b in range(len(boxes)):
            left, top, width, height = boxes[b, 0], boxes[b, 1], boxes[b, 2], boxes[b, 3]
            for k in range(len(xy)):
                if 0 <= xy[k, 0] - left < width and 0 <= xy[k, 1] - top < height:
                    if filling:
                        inside[found] = k
                    found += 1
            starts[b + 1] = found
        if not filling:
            inside = np.empty(found, np.int64)
    return starts, inside


@kernel
def _partners(a: Ints, b: Ints) -> tuple[Ints, Ints]:
    """Where each id of one ascending list stands in the other, or -1."""
    a_in_b, b_in_a = np.full(len(a), -1), np.full(len(b), -1)
    j = 0
    for i in range(len(a)):
        while j < len(b) and b[j] < a[i]:
            j += 1
        if j < len(b) and b[j] == a[i]:
            a_in_b[i], b_in_a[j] = j, i
    return a_in_b, b_in_a


@kernel
def _place(x: float, y: float, left: float, top: float, width: float, height: float) -> int:
    x, y = x - left, y - top
    if not (-width / 4 < x < width * 5 / 4 and -height / 4 < y < height * 5 / 4):
        return FAR
    if not (0 <= x < width and 0 <= y < height):
        return NEAR
    return min(int(GRID * y / height), GRID - 1) * GRID + min(int(GRID * x / width), GRID - 1)


@kernel
def _one_way(a: Snapshot, b: Snapshot, a_in_b: Ints, first: int, last: int) -> Floats:
    """The paper's rho', from the boxes ``first`` up to ``last`` of ``a`` to every box of ``b``."""
    counts = np.zeros((last - first, len(b.boxes), BINS))
    here, there, inside, others = a.xy, b.xy, a.inside, b.boxes
    for i in range(first, last):
        left, top, width, height = a.boxes[i, 0], a.boxes[i, 1], a.boxes[i, 2], a.boxes[i, 3]
        for k in range(a.starts[i], a.starts[i + 1]):
            point, partner = inside[k], a_in_b[inside[k]]
            if partner >= 0:
                cell = _place(here[point, 0], here[point, 1], left, top, width, height)
                x, y = there[partner, 0], there[partner, 1]
                for j in range(len(others)):
                    place = _place(x, y, others[j, 0], others[j, 1], others[j, 2], others[j, 3])
                    counts[i - first, j, cell * PLACES + place] += 1
    return counts


@kernel
def _weighed(a: Snapshot, b: Snapshot, a_in_b: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """The weights times rho', and each box's number of points. A box at a time, so that crowds need little memory."""
    weighed, points = np.zeros((len(a.boxes), len(b.boxes))), np.zeros(len(a.boxes))
    for i in range(len(a.boxes)):
        counts = _one_way(a, b, a_in_b, i, i + 1)
        for j in range(len(b.boxes)):
            total = number = 0.0
            for k in range(BINS):
                total += weights[k] * counts[0, j, k]
                number += counts[0, j, k]
            weighed[i, j], points[i] = total, number
    return weighed, points
