"""The pixels under a box, as they are or at a standard size."""

import numpy as np

from kinetrace.data.errors import require
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Image


def crop(image: Image, box: Floats, size: tuple[int, int]) -> Image:
    """The box resampled to ``size`` (width, height). Beyond the image its border is repeated, so any box will do."""
    cv2 = require("cv2", "video", "Describing appearance")
    columns, left, right = _visible(box[0], box[2], image.shape[1], size[0])
    rows, top, bottom = _visible(box[1], box[3], image.shape[0], size[1])
    part, inner = image[rows, columns], (size[0] - left - right, size[1] - top - bottom)
    # Halving averages pixels, which keeps a large box from aliasing at a fraction of the cost of INTER_AREA.
    while part.shape[1] >= 2 * inner[0] and part.shape[0] >= 2 * inner[1]:
        part = cv2.resize(part, (part.shape[1] // 2, part.shape[0] // 2))
    return cv2.copyMakeBorder(cv2.resize(part, inner), top, bottom, left, right, cv2.BORDER_REPLICATE)


def cut_out(image: Image, box: Floats) -> Image:
    """A copy of the box's own pixels, of which there is at least one."""
    columns, rows = (_visible(box[axis], box[axis + 2], image.shape[1 - axis], 1)[0] for axis in (0, 1))
    return image[rows, columns].copy()


def _visible(begin: float, length: float, limit: int, size: int) -> tuple[slice, int, int]:
    """Along one axis: at least one pixel of the image, and the margins of the crop before and after it."""
    length = max(length, 1.0)
    first = round(np.clip(begin, 0, limit - 1))
    last = round(np.clip(begin + length, first + 1, limit))
    before = round(np.clip(-begin / length * size, 0, size - 1))
    after = round(np.clip((begin + length - limit) / length * size, 0, size - 1 - before))
    return slice(first, last), before, after
