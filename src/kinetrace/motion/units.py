"""From the user's geometry to the model's coordinates, and back."""

from math import log, sqrt
from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats, centres
from kinetrace.motion.filter import Records

# Coordinates are rounded to this, so that other units or another origin give the same bits, and so the same links.
_GRAIN = 2.0**-25 / sqrt(3)
_FARTHEST = 1e9  # in units; keeps every square finite in single precision
_THINNEST = 0.01  # the least side of a box, in units


class Units(NamedTuple):
    """Points are measured from ``origin`` in ``unit``; boxes by centre x, bottom, log width and log height."""

    origin: Floats  # three numbers
    unit: float

    @classmethod
    def of(cls, geometry: Floats, unit: float | None = None) -> Self:
        """The middle of the data, and a typical box's size or a typical point's distance from the middle."""
        some = geometry[:: max(1, len(geometry) // 2000)]
        middle = np.median(centres(some), axis=0)
        boxes = geometry.shape[1] == 4
        if unit is None:
            sizes = np.sqrt(np.abs(some[:, 2:])).prod(1) if boxes else np.abs(some - middle).max(1)
            sizes = sizes if sizes.any() else np.abs(geometry[:, 2:] if boxes else geometry - middle).max(1)
            unit = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        return cls(np.append(middle, 0.0)[:3], unit)

    def geometry(self, z: Floats, width: int) -> Floats:
        """The user's geometry for rows of model coordinates."""
        if width < 4:
            points = z[:, :width] * self.unit
            for axis in range(width):
                points[:, axis] += self.origin[axis]
            return points
        x, bottom, across, down = z[:, 0], z[:, 1], np.exp(z[:, 2]), np.exp(z[:, 3])
        boxes = np.column_stack([x - across / 2, bottom - down, across, down]) * self.unit
        boxes[:, 0] += self.origin[0]
        boxes[:, 1] += self.origin[1]
        return boxes


@lean_kernel
def measure(nodes: Records, geometry: Floats, origin: Floats, unit: float) -> None:
    """Set the nodes' coordinates from the user's geometry."""
    for j in range(len(nodes)):
        node = nodes[j]
        for axis in range(min(geometry.shape[1], 3)):
            far = min(max((geometry[j, axis] - origin[axis]) / unit, -_FARTHEST), _FARTHEST)
            node.z[axis] = node.centre[axis] = np.rint(far / _GRAIN) * _GRAIN
        if geometry.shape[1] == 4:
            width = min(max(geometry[j, 2] / unit, _THINNEST), 1 / _THINNEST**2)
            height = min(max(geometry[j, 3] / unit, _THINNEST), 1 / _THINNEST**2)
            node.centre[0], node.centre[1], node.centre[2] = node.z[0] + width / 2, node.z[1] + height / 2, 0.0
            node.z[0], node.z[1], node.z[2], node.z[3] = (
                node.z[0] + width / 2,
                node.z[1] + height,
                log(width),
                log(height),
            )
            node.size = width * height
