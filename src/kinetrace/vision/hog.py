"""Histograms of oriented gradients in the 31-channel form of Felzenszwalb et al. (2010), on every cell."""

import numpy as np
from numpy.typing import NDArray

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Image

CELL = 8
_DIRECTIONS = 18
_CLIP = 0.2


def hog(image: Image) -> Floats:
    """(rows, columns, 31): 18 signed orientations, 9 unsigned ones, and the energy under each of 4 normalisations."""
    across, down = _strongest_gradients(image)
    signed = _vote(across, down, np.arctan2(down, across))
    unsigned = signed[..., :9] + signed[..., 9:]
    energy = np.pad((unsigned**2).sum(-1), 1, mode="edge")
    blocks = energy[:-1, :-1] + energy[:-1, 1:] + energy[1:, :-1] + energy[1:, 1:]
    around = np.stack([blocks[:-1, :-1], blocks[:-1, 1:], blocks[1:, :-1], blocks[1:, 1:]])
    clipped = np.minimum(np.concatenate([signed, unsigned], -1) / np.sqrt(around + 1e-4)[..., None], _CLIP)
    energies = np.moveaxis(clipped[..., :_DIRECTIONS].sum(-1), 0, -1) / np.sqrt(_DIRECTIONS)
    return np.concatenate([clipped.sum(0) / 2, energies], -1)


@kernel
def _strongest_gradients(image: Image) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """At each pixel, the gradient of the colour channel that changes most."""
    height, width, _ = image.shape
    across, down = np.zeros((height, width), np.float32), np.zeros((height, width), np.float32)
    for y in range(height):
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for x in range(width):
            left, right = max(x - 1, 0), min(x + 1, width - 1)
            best_x = best_y = np.int64(0)
            for channel in range(3):
                dx = np.int64(image[y, right, channel]) - np.int64(image[y, left, channel])
                dy = np.int64(image[below, x, channel]) - np.int64(image[above, x, channel])
                if dx * dx + dy * dy > best_x * best_x + best_y * best_y:
                    best_x, best_y = dx, dy
            across[y, x], down[y, x] = best_x, best_y
    return across, down


@kernel
def _vote(across: NDArray[np.float32], down: NDArray[np.float32], angle: NDArray[np.float32]) -> Floats:
    """Each gradient's size goes to its nearest direction, shared bilinearly between the four cells around it."""
    height, width = angle.shape
    cells = np.zeros((height // CELL + 2, width // CELL + 2, _DIRECTIONS))
    for y in range(height):
        row, lower = (y + CELL // 2) // CELL, ((y + CELL // 2) % CELL + 0.5) / CELL
        for x in range(width):
            column, right = (x + CELL // 2) // CELL, ((x + CELL // 2) % CELL + 0.5) / CELL
            direction = int(angle[y, x] * (_DIRECTIONS / (2 * np.pi)) + _DIRECTIONS + 0.5) % _DIRECTIONS
            size = np.sqrt(across[y, x] ** 2 + down[y, x] ** 2)
            cells[row, column, direction] += size * (1 - lower) * (1 - right)
            cells[row, column + 1, direction] += size * (1 - lower) * right
            cells[row + 1, column, direction] += size * lower * (1 - right)
            cells[row + 1, column + 1, direction] += size * lower * right
    return cells[1:-1, 1:-1]
