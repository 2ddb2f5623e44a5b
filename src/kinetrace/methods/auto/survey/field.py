"""The field of view: its edges, its size, and how near chance puts two detections in it."""

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.motion.filter import Records

_BLOCK, _BLOCKS = 400, 9  # detections in a stretch of the recording, and how many stretches are measured


def field_of(geometry: Floats) -> Floats:
    """The low and high edge of the view on each axis. Of boxes only the first counts: the far edge is out of sight."""
    some = geometry[:: max(1, len(geometry) // 4000)]
    if geometry.shape[1] == 4:
        left, right = np.sort(some[:, 0]), np.sort(some[:, 0] + some[:, 2])
        return np.array([[left[len(left) // 200]], [right[-1 - len(right) // 200]]])
    return np.array([some.min(0), some.max(0)])


def extent_of(places: Floats, frames: int) -> Floats:
    """The field's width on each axis, over a few frames at a time, so that a drift does not widen it."""
    size = min(len(places), max(_BLOCK, 2 * len(places) // max(frames, 1)))
    firsts = np.linspace(0, len(places) - size, min(_BLOCKS, -(-len(places) // size))).astype(np.int64)
    ordered = np.sort(places[firsts[:, None] + np.arange(0, size, size // _BLOCK or 1)], axis=1)
    edge = ordered.shape[1] // 20
    return (ordered[:, -1 - edge] - ordered[:, edge]).mean(0) / 0.9


def chance_within(nodes: Records, axes: int, squared: Floats) -> Floats:
    """The share of the field within a squared distance of a place. A thin axis counts only as far as it goes."""
    extent = extent_of(nodes["centre"], nodes["frame"][-1] - nodes["frame"][0] + 1)[: 3 if axes == 3 else 2]
    side = 1.7 * np.sqrt(squared)[..., None]  # of a cube as large as the ball
    return np.minimum(side / (extent + 1e-30), 1).prod(-1)
