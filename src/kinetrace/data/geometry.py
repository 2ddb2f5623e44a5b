"""Points and boxes as rows of an array. A box is left, top, width, height."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

BOX = ("left", "top", "width", "height")
AXES_BY_WIDTH: dict[int, tuple[str, ...]] = {2: ("x", "y"), 3: ("x", "y", "z"), 4: BOX}


def centres(geometry: Floats) -> Floats:
    """The centres of boxes; points as they are."""
    return geometry[:, :2] + geometry[:, 2:] / 2 if geometry.shape[1] == len(BOX) else geometry


def iou(a: Floats, b: Floats) -> Floats:
    """Intersection over union of boxes, broadcast over the leading axes."""
    across, down = (
        np.minimum(a[..., k] + a[..., k + 2], b[..., k] + b[..., k + 2]) - np.maximum(a[..., k], b[..., k])
        for k in range(2)
    )
    shared = np.maximum(across, 0) * np.maximum(down, 0)
    return shared / np.maximum(a[..., 2] * a[..., 3] + b[..., 2] * b[..., 3] - shared, np.finfo(float).tiny)


def are_fractions(geometry: Floats) -> bool:
    """Whether boxes or 2-D points are fractions of the image. As pixels, they would all lie within about one."""
    return bool(len(geometry) and geometry.shape[1] != 3 and geometry.min() >= -1 and geometry.max() <= 1.5)


def pixels_per_unit(geometry: Floats, size: tuple[int, int]) -> Floats:
    """The factor for each column that lays the geometry on images of this width and height."""
    return np.resize(size if are_fractions(geometry) else 1, geometry.shape[1]).astype(float)
