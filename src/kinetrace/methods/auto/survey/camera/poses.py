"""A frame's pose: the similarity that takes its positions to those of the first frame.

A pose is five numbers: the complex factor that turns and scales the first two axes, and the shift on three.
"""

from math import sqrt

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.data.geometry import Floats

UNMOVED = np.array([1.0, 0, 0, 0, 0])


def any_moved(poses: Floats) -> bool:
    """Whether a pose, or any of several, moves anything."""
    return bool((poses != UNMOVED).any())


def posed(z: Floats, poses: Floats) -> Floats:
    """Positions, each in its pose. Boxes are only ever shifted."""
    z = z.copy()
    if (poses[:, 0] != 1).any():
        factor = poses[:, 0] + 1j * poses[:, 1]
        plane = (z[:, 0] + 1j * z[:, 1]) * factor
        z[:, 0], z[:, 1], z[:, 2] = plane.real, plane.imag, z[:, 2] * np.abs(factor)
    z[:, :3] += poses[:, 2:]
    return z


def inverted(poses: Floats) -> Floats:
    """The poses that take positions back to where the camera saw them."""
    factor = 1 / (poses[:, 0] + 1j * poses[:, 1])
    inverse = np.column_stack([factor.real, factor.imag, np.zeros((len(poses), 3))])
    inverse[:, 2:] = -posed(poses[:, 2:], inverse)
    return inverse


@subroutine
def put_in_pose(z: Floats, factor: complex, x: float, y: float, depth: float) -> None:
    """Move one position."""
    plane, zoom = complex(z[0], z[1]) * factor, sqrt(factor.real**2 + factor.imag**2)
    z[0], z[1], z[2] = plane.real + x, plane.imag + y, z[2] * zoom + depth
