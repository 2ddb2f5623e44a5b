"""A quick description of a box's colours: histograms of horizontal stripes down its middle."""

import numpy as np

from kinetrace.data.errors import require
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Image

_STRIPES, _LEVELS = 4, 6
_ACROSS, _DOWN = np.linspace(0.25, 0.75, 10), np.linspace(0.08, 0.92, 8 * _STRIPES)
_EDGES = np.array([np.linspace(0, 220, _LEVELS), np.linspace(108, 153, _LEVELS), np.linspace(103, 153, _LEVELS)])
# For each channel of Lab and each byte, its share in each bin. Sharing keeps a colour on an edge from flickering.
_SHARES = np.array([[np.interp(np.arange(256), edges, one) for one in np.eye(_LEVELS)] for edges in _EDGES])
STRIPE_FEATURES = _STRIPES * 3 * _LEVELS


def stripe_colours(image: Image, boxes: Floats) -> Floats:
    """Square roots of each stripe's L, a and b histograms; NaN for a box whose centre is outside the image."""
    cv2, (height, width, _), count = require("cv2", "video", "Tracking with frames"), image.shape, len(boxes)
    x, y = boxes[:, [0]] + boxes[:, [2]] * _ACROSS, boxes[:, [1]] + boxes[:, [3]] * _DOWN
    pixels = image[np.clip(y, 0, height - 1).astype(int)[:, :, None], np.clip(x, 0, width - 1).astype(int)[:, None]]
    lab = cv2.cvtColor(pixels.reshape(count * _STRIPES, -1, 3), cv2.COLOR_BGR2Lab)
    histograms = np.concatenate([_SHARES[c].T[lab[..., c]].mean(1) for c in range(3)], axis=1)
    inside = (np.abs(x.mean(1) / width - 0.5) <= 0.5) & (np.abs(y.mean(1) / height - 0.5) <= 0.5)
    return np.where(inside[:, None], np.sqrt(histograms).reshape(count, -1), np.nan)
