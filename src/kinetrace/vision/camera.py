"""The camera's motion, as the median flow of the background."""

from dataclasses import dataclass, field

import numpy as np

from kinetrace.data.errors import require
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Image

_SIDE = 480  # frames are shrunk to about this width
_LEAST_POINTS = 12
_STILL = 0.1  # in shrunk pixels: less is noise, and would add up


@dataclass
class Camera:
    """Follows the background from frame to frame."""

    position: Floats = field(default_factory=lambda: np.zeros(2))  # of the background since the first frame, in pixels
    grey: np.ndarray | None = None  # the last frame, shrunk
    corners: np.ndarray | None = None  # in its background

    def follow(self, image: Image, boxes: Floats) -> Floats:
        """Take the next frame, in which ``boxes`` are not background, and return the new position."""
        cv2, shrink = require("cv2", "video", "Tracking with frames"), max(1, round(image.shape[1] / _SIDE))
        size = max(1, image.shape[1] // shrink), max(1, image.shape[0] // shrink)
        grey = cv2.resize(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), size, interpolation=cv2.INTER_AREA)
        if self.grey is not None and self.corners is not None and self.grey.shape == grey.shape:
            moved, found, _ = cv2.calcOpticalFlowPyrLK(self.grey, grey, self.corners, None, winSize=(15, 15))
            flow = (moved - self.corners)[found == 1]
            if len(flow) >= _LEAST_POINTS and np.hypot(*(step := np.median(flow, axis=0))) > _STILL:
                self.position = self.position + step * shrink
        background, edges = np.ones_like(grey), np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]])
        for left, top, right, bottom in np.clip(edges / shrink, 0, max(size)).astype(int):
            background[top : bottom + 1, left : right + 1] = 0
        self.grey, self.corners = grey, cv2.goodFeaturesToTrack(grey, 100, 0.01, 12, mask=background)
        return self.position
