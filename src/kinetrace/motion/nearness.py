"""Which positions are near each other, and what near means in a scene."""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints


@kernel
def _sweep(a: Floats, reach: Floats, b: Floats, first: Ints, last: Ints, out: Ints) -> int:
    count = 0
    for i in range(len(a)):
        for j in range(first[i], last[i]):
            squared = 0.0
            for axis in range(a.shape[1]):
                squared += (a[i, axis] - b[j, axis]) ** 2
            if squared <= reach[i] ** 2:
                if count < out.shape[1]:
                    out[0, count], out[1, count] = i, j
                count += 1
    return count


def near_pairs(a: Floats, reach: Floats, b: Floats) -> tuple[Ints, Ints]:
    """Every (i, j) with ``b[j]`` no further than ``reach[i]`` from ``a[i]``, sorted by i."""
    order = np.argsort(b[:, 0], kind="stable")
    b, a = b[order], np.ascontiguousarray(a)
    first, last = np.searchsorted(b[:, 0], a[:, 0] - reach), np.searchsorted(b[:, 0], a[:, 0] + reach, "right")
    out = np.empty((2, 8 * len(a)), np.int64)
    if (count := _sweep(a, reach, b, first, last, out)) > out.shape[1]:
        out = np.empty((2, count), np.int64)
        _sweep(a, reach, b, first, last, out)
    return out[0, :count], order[out[1, :count]]


@kernel
def _nearest(points: Floats, stride: int) -> Floats:
    squared = np.full((len(points) + stride - 1) // stride, np.inf)
    for k in range(len(squared)):
        for j in range(len(points)):
            apart = 0.0
            for axis in range(points.shape[1]):
                apart += (points[k * stride, axis] - points[j, axis]) ** 2
            if 0.0 < apart < squared[k]:
                squared[k] = apart
    return squared


def spacing(points: Floats) -> float:
    """The median distance from a point to its nearest distinct neighbour, on a sample; infinite if there is none."""
    if len(points) < 2:
        return np.inf
    squared = np.sort(_nearest(points, 1 + len(points) // 128))
    return float(squared[len(squared) // 2]) ** 0.5
