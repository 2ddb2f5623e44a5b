"""Interest-point trajectories: FAST corners carried along by dense optical flow (NOMT, section 3.1)."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinetrace.data.compiled import kernel
from kinetrace.data.errors import require
from kinetrace.data.geometry import Flags, Ints
from kinetrace.data.request import Image

Singles = NDArray[np.float32]
Grey = NDArray[np.uint8]

FLOWS = ("farneback", "dis")
SPACING = 4  # pixels between a new point and every live one
DISAGREEMENT = 10.0  # pixels between a point and its return by the backward flow
CORNER_CONTRAST = 10
WORKING_AREA = 960 * 540  # larger images are reduced to this, and the pixels above are those of the reduced image
FARNEBACK_AREA = 384 * 288
SMALLEST_SIDE = 32  # below this the flows' pyramids have no room


class Points(NamedTuple):
    """The trajectories that are alive in one frame."""

    ids: Ints  # ascending
    xy: Singles  # in the coordinates of boxes, where the first pixel spans 0 to 1


class PointTracker:
    """Follows points from each image to the next. A change of size ends them all."""

    def __init__(self, flow: str = "farneback", threads: int = 1) -> None:
        self._cv2 = require("cv2", "video", "Following points through frames")
        self._flow, self._threads = {"farneback": self._farneback, "dis": self._dis}[flow], threads
        self._corners = self._cv2.FastFeatureDetector_create(CORNER_CONTRAST)
        self._born = 0
        self.forget()

    def forget(self) -> None:
        """End every trajectory, so that the next image need not follow the last."""
        self._grey: Grey = np.zeros((0, 0), np.uint8)
        self._ids, self._xy = np.zeros(0, np.int64), np.zeros((0, 2), np.float32)

    def step(self, image: Image) -> Points:
        """Move the live points into ``image``, end those that the flows disagree on, and start new ones."""
        grey = self._reduced(self._cv2.cvtColor(image, self._cv2.COLOR_BGR2GRAY), WORKING_AREA)
        if grey.shape != self._grey.shape:
            self.forget()
        if len(self._ids):
            moved, alive = _follow(self._xy, *self._both_ways(self._grey, grey), *grey.shape)
            self._ids, self._xy = self._ids[alive], moved[alive]
        corners = np.asarray(self._cv2.KeyPoint_convert(self._corners.detect(grey)), np.float32).reshape(-1, 2) + 0.5
        kept, fresh = _thin(self._xy, corners, *grey.shape)
        self._ids = np.concatenate([self._ids[kept], self._born + np.arange(fresh.sum())])
        self._xy = np.concatenate([self._xy[kept], corners[fresh]])
        self._grey, self._born = grey, self._born + int(fresh.sum())
        return Points(self._ids, self._xy * np.divide(image.shape[1::-1], grey.shape[::-1], dtype=np.float32))

    def state(self) -> dict[str, Any]:
        """All that is needed to resume."""
        return {"grey": self._grey, "ids": self._ids, "xy": self._xy, "born": self._born}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._grey, self._ids, self._xy, self._born = state["grey"], state["ids"], state["xy"], int(state["born"])

    def _reduced(self, grey: Grey, area: int) -> Grey:
        scale = min(1.0, (area / grey.size) ** 0.5)
        height, width = (max(SMALLEST_SIDE, round(side * scale)) for side in grey.shape)
        if (height, width) == grey.shape:
            return grey
        return self._cv2.resize(grey, (width, height), interpolation=self._cv2.INTER_AREA)

    def _both_ways(self, before: Grey, after: Grey) -> tuple[Singles, Singles]:
        if self._threads == 1:
            return self._flow(before, after), self._flow(after, before)
        with ThreadPoolExecutor(1) as helper:
            backward = helper.submit(self._flow, after, before)
            return self._flow(before, after), backward.result()

    def _farneback(self, before: Grey, after: Grey) -> Singles:
        pair = self._reduced(before, FARNEBACK_AREA), self._reduced(after, FARNEBACK_AREA)
        return self._cv2.calcOpticalFlowFarneback(
            *pair, None, pyr_scale=0.5, levels=3, winsize=7, iterations=2, poly_n=5, poly_sigma=1.1, flags=0
        )

    def _dis(self, before: Grey, after: Grey) -> Singles:
        return self._cv2.DISOpticalFlow_create(self._cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST).calc(before, after, None)


@kernel
def _carried(flow: Singles, x: float, y: float, height: int, width: int) -> tuple[float, float]:
    """Where a point of an image goes, by bilinear sampling of a flow field that may be smaller than the image."""
    rows, columns = flow.shape[0], flow.shape[1]
    u = min(max(x * columns / width - 0.5, 0.0), columns - 1.001)
    v = min(max(y * rows / height - 0.5, 0.0), rows - 1.001)
    left, top = int(u), int(v)
    dx = dy = 0.0
    for row in range(top, top + 2):
        for column in range(left, left + 2):
            share = (1 - abs(u - column)) * (1 - abs(v - row))
            dx += share * flow[row, column, 0]
            dy += share * flow[row, column, 1]
    return x + dx * width / columns, y + dy * height / rows


@kernel
def _follow(xy: Singles, forward: Singles, backward: Singles, height: int, width: int) -> tuple[Singles, Flags]:
    """The points in the next image, and which of them stay inside it and come back to where they were."""
    moved, alive = np.empty_like(xy), np.zeros(len(xy), np.bool_)
    for k in range(len(xy)):
        moved[k, 0], moved[k, 1] = _carried(forward, float(xy[k, 0]), float(xy[k, 1]), height, width)
        x, y = float(moved[k, 0]), float(moved[k, 1])
        if 0 <= x < width and 0 <= y < height:
            x, y = _carried(backward, x, y, height, width)
            alive[k] = (x - xy[k, 0]) ** 2 + (y - xy[k, 1]) ** 2 <= DISAGREEMENT**2
    return moved, alive


@kernel
def _thin(live: Singles, corners: Singles, height: int, width: int) -> tuple[Flags, Flags]:
    """Which live points to keep, and which corners lie far enough from them and from each other to start one.

    Moving things sweep points into heaps. Keeping the oldest in each pixel bounds their number.
    """
    free, near, taken = 0, 1, 2
    state = np.zeros((height + 2 * SPACING, width + 2 * SPACING), np.uint8)
    chosen = np.zeros(len(live) + len(corners), np.bool_)
    for k in range(len(chosen)):
        point = live[k] if k < len(live) else corners[k - len(live)]
        x, y = int(point[0]) + SPACING, int(point[1]) + SPACING
        chosen[k] = state[y, x] != taken if k < len(live) else state[y, x] == free
        if chosen[k]:
            for dy in range(-SPACING, SPACING + 1):
                for dx in range(-SPACING, SPACING + 1):
                    if dx * dx + dy * dy <= SPACING**2:
                        state[y + dy, x + dx] = max(near, state[y + dy, x + dx])
            state[y, x] = taken
    return chosen[: len(live)], chosen[len(live) :]
