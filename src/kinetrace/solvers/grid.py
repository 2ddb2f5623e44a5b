"""A uniform grid over points in the plane, for finding those in a rectangle."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.data.geometry import Floats

_POINT = np.dtype([("x", "f8"), ("y", "f8"), ("label", "i4"), ("chain", "i4"), ("first", "i4"), ("found", "i4")])


class Grid(NamedTuple):
    """Room for a fixed number of points. Place k also heads the chain of cell k, and holds the k-th label found."""

    points: np.ndarray
    shape: Floats  # left, top, cells a unit, columns, rows


def empty_grid(capacity: int) -> Grid:
    """A grid for up to ``capacity`` points."""
    return Grid(np.empty(capacity + 1, _POINT), np.zeros(5))


@subroutine
def place(grid: Grid, k: int, x: float, y: float, label: int) -> None:
    """Set point k; :func:`index` must follow."""
    point = grid.points[k]
    point.x, point.y, point.label = x, y, label


@subroutine
def _cell(value: float, origin: float, density: float, cells: float) -> int:
    return int(min(max((value - origin) * density, 0.0), cells - 1))


@subroutine
def index(grid: Grid, count: int) -> None:
    """File the first ``count`` points, about one to a cell. Far strays share the border cells."""
    points, shape = grid.points, grid.shape
    x, y, half_width, half_height = 0.0, 0.0, np.inf, np.inf
    for _ in range(2):  # the second round leaves out strays
        n, sx, sy, sxx, syy = 1e-9, 0.0, 0.0, 0.0, 0.0
        for k in range(count):
            dx, dy = points[k].x - x, points[k].y - y
            if abs(dx) <= 2 * half_width and abs(dy) <= 2 * half_height:
                n, sx, sy, sxx, syy = n + 1, sx + dx, sy + dy, sxx + dx * dx, syy + dy * dy
        x, half_width = x + sx / n, sqrt(3 * abs(sxx / n - (sx / n) ** 2)) + 1e-9
        y, half_height = y + sy / n, sqrt(3 * abs(syy / n - (sy / n) ** 2)) + 1e-9
    cells = max(count, 1)
    density = min(sqrt(cells / (4 * half_width * half_height)), cells / (2 * max(half_width, half_height)))
    columns = max(1, int(2 * half_width * density))
    lines = max(1, min(int(2 * half_height * density), cells // columns))
    shape[0], shape[1], shape[2], shape[3], shape[4] = x - half_width, y - half_height, density, columns, lines
    for cell in range(columns * lines):
        points[cell].first = -1
    for k in range(count - 1, -1, -1):
        point = points[k]
        cell = _cell(point.y, shape[1], density, shape[4]) * columns + _cell(point.x, shape[0], density, shape[3])
        point.chain, points[cell].first = points[cell].first, k


@subroutine
def search(grid: Grid, left: float, right: float, top: float, bottom: float) -> int:
    """How many points lie in a rectangle. Their labels are ``grid.points[k].found``."""
    points, shape, count = grid.points, grid.shape, 0
    if not (left <= right and top <= bottom):
        return 0
    first, last = _cell(left, shape[0], shape[2], shape[3]), _cell(right, shape[0], shape[2], shape[3])
    for line in range(_cell(top, shape[1], shape[2], shape[4]), _cell(bottom, shape[1], shape[2], shape[4]) + 1):
        for cell in range(line * int(shape[3]) + first, line * int(shape[3]) + last + 1):
            k = points[cell].first
            while k >= 0:
                point = points[k]
                points[count].found = point.label
                count += (left <= point.x) & (point.x <= right) & (top <= point.y) & (point.y <= bottom)
                k = point.chain
    return count
