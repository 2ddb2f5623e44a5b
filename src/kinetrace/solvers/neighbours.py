"""Pairs of rows that are near each other, frame by frame, found on the grid."""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats, Ints
from kinetrace.solvers.grid import Grid, empty_grid, index, place, search

MOST_PAIRS, MOST_PAIRS_A_ROW = 2_000_000, 100  # in one frame: the first, and the second for each of its rows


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
