"""Pairs of rows that are near each other, frame by frame, found on the grid."""

import numpy as np

from kinetrace.data.compiled import kernel, lean_kernel
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats, Ints
from kinetrace.solvers.grid import Grid, empty_grid, index, place, search

MOST_PAIRS, MOST_PAIRS_A_ROW = 2_000_000, 100  # in one frame: the first, and the second for each of its rows
_MOST_EXAMINED = 4096  # for one point, so that a heap cannot take quadratic time


def extents(geometry: Floats, reach: Floats | float = 0.0) -> Floats:
    """The low and the high corner of each box or point, ``reach`` wider on every side, as (n, 2, axes)."""
    low, high = (geometry[:, :2], geometry[:, :2] + geometry[:, 2:]) if geometry.shape[1] == 4 else (geometry, geometry)
    margin = np.reshape(reach, (-1, 1))
    return np.stack([low - margin, high + margin], axis=1)


def touching(a: Floats, b: Floats, frame_a: Ints | None = None, frame_b: Ints | None = None) -> tuple[Ints, Ints]:
    """Every (i, j) of one frame whose :func:`extents` meet, sorted by i. Frames must ascend, and ``b`` be finite."""
    frames = [np.zeros(len(side), np.int64) if frame is None else frame for side, frame in ((a, frame_a), (b, frame_b))]
    first, end = np.searchsorted(frames[1], frames[0]), np.searchsorted(frames[1], frames[0], "right")
    grid, a, b = empty_grid(int((end - first).max(initial=0))), np.ascontiguousarray(a), np.ascontiguousarray(b)
    pairs = np.empty((2, 8 * len(a)), np.int64)
    while (count := _meet(a, b, first, end, grid, pairs)) > pairs.shape[1]:
        pairs = np.empty((2, count), np.int64)
    if count < 0:
        frame = "A frame" if frame_a is None else f"Frame {frame_a[~count]}"
        raise InputError(
            f"{frame} has so many rows close together that over {MOST_PAIRS:,} pairs could match. Remove any heap of "
            "placeholders or duplicates, and check the units of the boxes, the radius or the gate."
        )
    return pairs[0, :count], pairs[1, :count]


def near_pairs(a: Floats, reach: Floats, b: Floats) -> tuple[Ints, Ints]:
    """Every (i, j) with the point ``b[j]`` no further than ``reach[i]`` from ``a[i]``, sorted by i and then by x."""
    i, j = touching(extents(a, reach), extents(b))
    near = np.flatnonzero(np.square(a[i] - b[j]).sum(axis=1) <= np.square(reach[i]))
    near = near[np.lexsort((j[near], b[j[near], 0], i[near]))]
    return i[near], j[near]


def nearest(points: Floats, tick: Ints, kind: Ints, back: int, count: int) -> Ints:
    """For each point, the ``count`` nearest others of its kind ``back`` ticks before it, or -1. Ticks must ascend."""
    first, end = np.searchsorted(tick, tick - back), np.searchsorted(tick, tick - back, "right")
    found = np.full((len(points), count), -1)
    _nearest(points, kind, first, end, empty_grid(int((end - first).max(initial=0))), np.empty(count), found)
    return found


@lean_kernel
def _nearest(points: Floats, kind: Ints, first: Ints, end: Ints, grid: Grid, squares: Floats, found: Ints) -> None:
    """Widen a square until it must hold the nearest."""
    count = found.shape[1]
    for i in range(len(points)):
        if i == 0 or first[i] != first[i - 1] or end[i] != end[i - 1]:
            for j in range(first[i], end[i]):
                place(grid, j - first[i], points[j, 0], points[j, 1], j)
            index(grid, end[i] - first[i])
        radius, inside = 0.4 * (count + 1) ** 0.5 / grid.shape[2], 0
        squares[:] = np.inf
        while squares[count - 1] > radius**2 and inside < min(end[i] - first[i], _MOST_EXAMINED):
            radius = min(2 * radius, 1.001 * squares[count - 1] ** 0.5)
            inside = search(
                grid, points[i, 0] - radius, points[i, 0] + radius, points[i, 1] - radius, points[i, 1] + radius
            )
            squares[:], found[i] = np.inf, -1
            for n in range(min(inside, _MOST_EXAMINED)):
                j, square, k = grid.points[n].found, 0.0, count - 1
                for axis in range(points.shape[1]):
                    square += (points[j, axis] - points[i, axis]) ** 2
                if j != i and kind[j] == kind[i] and square < squares[k]:
                    while k and square < squares[k - 1]:
                        squares[k], found[i, k], k = squares[k - 1], found[i, k - 1], k - 1
                    squares[k], found[i, k] = square, j


@kernel
def _meet(a: Floats, b: Floats, first: Ints, end: Ints, grid: Grid, pairs: Ints) -> int:
    """Write the pairs that there is room for, and return how many exist; or ~i, if row i's frame has too many."""
    count, limit, width, height = 0, 0, 0.0, 0.0
    for i in range(len(a)):
        if first[i] == end[i]:
            continue
        if i == 0 or first[i] != first[i - 1] or end[i] != end[i - 1]:
            limit, width, height = count + MOST_PAIRS, 0.0, 0.0
            for j in range(first[i], end[i]):
                place(grid, j - first[i], b[j, 0, 0], b[j, 0, 1], j - first[i])
                width, height = max(width, b[j, 1, 0] - b[j, 0, 0]), max(height, b[j, 1, 1] - b[j, 0, 1])
            index(grid, end[i] - first[i])
        for k in range(search(grid, a[i, 0, 0] - width, a[i, 1, 0], a[i, 0, 1] - height, a[i, 1, 1])):
            j, meets = first[i] + grid.points[k].found, True
            for axis in range(a.shape[2]):
                meets &= a[i, 0, axis] <= b[j, 1, axis] and b[j, 0, axis] <= a[i, 1, axis]
            if meets and count < pairs.shape[1]:
                pairs[0, count], pairs[1, count] = i, j
            count += meets
        limit += MOST_PAIRS_A_ROW
        if count > limit:
            return ~i
    return count
