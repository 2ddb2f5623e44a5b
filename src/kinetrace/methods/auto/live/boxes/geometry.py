"""Boxes in the model's coordinates, as tuples of centre x, bottom, width and height."""

from math import exp

from kinetrace.data.compiled import double, subroutine
from kinetrace.data.geometry import Floats

Box = tuple[float, float, float, float]


@subroutine
def box_at(z: Floats) -> Box:
    """From the model's coordinates."""
    return double(z[0]), double(z[1]), exp(min(max(z[2], -20.0), 20.0)), exp(min(max(z[3], -20.0), 20.0))


@subroutine
def shared(a: Box, b: Box) -> float:
    """The area in common."""
    across = min(a[0] + a[2] / 2, b[0] + b[2] / 2) - max(a[0] - a[2] / 2, b[0] - b[2] / 2)
    return max(across, 0.0) * max(min(a[1], b[1]) - max(a[1] - a[3], b[1] - b[3]), 0.0)


@subroutine
def overlap(a: Box, b: Box) -> float:
    """The IoU."""
    both = shared(a, b)
    return both / (a[2] * a[3] + b[2] * b[3] - both)
