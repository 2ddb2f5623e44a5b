"""The 4,448 colour, shape and texture features of a box (Wang et al. 2016, section 5.2)."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from kinetrace.data.compiled import kernel
from kinetrace.data.errors import require
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Image
from kinetrace.vision.crops import crop
from kinetrace.vision.hog import hog
from kinetrace.vision.texture import responses

Features = NDArray[np.floating]

SIZE = (64, 128)  # width, height
BINS = 16
COLOUR, SHAPE, TEXTURE = slice(0, 144), slice(144, 4112), slice(4112, 4448)
LENGTH = TEXTURE.stop
_RESPONSE_RANGE = 16.0  # grey levels either side of zero; stronger responses fall in the outer bins


def describe(image: Image, boxes: Floats) -> Features:
    """A row of features for each box."""
    features = np.empty((len(boxes), LENGTH), np.float32)
    for row, box in zip(features, boxes, strict=True):
        row[:] = describe_crop(crop(image, box, SIZE))
    return features


def describe_crop(pixels: Image) -> Features:
    """Colour histograms, HOG and texture histograms, each group of length 1 so that none swamps the others."""
    cv2 = require("cv2", "video", "Describing appearance")
    luma_chroma, hsv = cv2.cvtColor(pixels, cv2.COLOR_BGR2YCrCb), cv2.cvtColor(pixels, cv2.COLOR_BGR2HSV_FULL)
    channels = np.concatenate([np.moveaxis(space, -1, 0) for space in (pixels, luma_chroma, hsv)], dtype=np.float32)
    colour = _histograms(channels, _centre_weights(), 0.0, 256.0)
    texture = _histograms(responses(luma_chroma[..., 0]), _centre_weights(), -_RESPONSE_RANGE, _RESPONSE_RANGE)
    groups = [np.sqrt(colour).ravel(), hog(pixels).ravel(), np.sqrt(texture).ravel()]
    return np.concatenate([group / max(np.linalg.norm(group), 1e-9) for group in groups], dtype=np.float32)


@cache
def _centre_weights() -> NDArray[np.float32]:
    """The sides of a box are mostly background, so the middle counts for more."""
    across, down = (np.linspace(-1, 1, size) for size in SIZE)
    return np.exp(-0.5 * ((across / 0.35) ** 2 + (down[:, None] / 0.7) ** 2)).astype(np.float32)


@kernel
def _histograms(channels: NDArray[np.float32], weights: NDArray[np.float32], low: float, high: float) -> Floats:
    """A weighted histogram of each of the (channels, height, width) planes."""
    counts = np.zeros((len(channels), BINS))
    scale = BINS / (high - low)
    for y in range(channels.shape[1]):
        for x in range(channels.shape[2]):
            # Neighbours often share a bin, so taking the channels innermost keeps the additions independent.
            for channel in range(len(channels)):
                place = int((channels[channel, y, x] - low) * scale)
                counts[channel, min(max(place, 0), BINS - 1)] += weights[y, x]
    return counts
