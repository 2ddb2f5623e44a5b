"""A video's frames as the ground that tracks are drawn on."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kinetrace.data.errors import require
from kinetrace.data.request import Frames, Image


def opencv() -> Any:
    """The module ``cv2``, or an error that says how to install it."""
    return require("cv2", "video", "Drawing frames")


def backdrops(frames: Frames, first: int, last: int) -> Iterator[tuple[int, Image]]:
    """Numbered images. A dim recording, as from a microscope, is brightened by one factor throughout."""
    gain = 1.0 if frames.levelled else None
    for number, image in frames.between(first, last):
        if gain is None:
            brightest = float(np.percentile(image, 99.99))
            gain = 220 / brightest if 4 <= brightest < 128 else 1.0
        yield number, image if gain == 1 else opencv().convertScaleAbs(image, alpha=gain)


def scaled(image: Image, size: tuple[int, int]) -> Image:
    """A copy with this width and height. Enlarged pixels stay square."""
    cv2 = opencv()
    return cv2.resize(
        image, size, interpolation=cv2.INTER_AREA if size[0] < image.shape[1] else cv2.INTER_NEAREST_EXACT
    )
