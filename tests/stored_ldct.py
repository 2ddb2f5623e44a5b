"""The stream behind LDCT's stored tracker states. Neither it nor the states may change."""

import numpy as np
from stored_streams import calls

SAVED_AFTER = 31  # frames; one target is then occluded


def painted_calls(kind):
    """The arguments of ``update``; boxes come with an image in which each has a colour by its row."""
    for call in calls(kind):
        if kind == "boxes":
            call["frame"] = np.zeros((900, 200, 3), np.uint8)
            for left, top, right, bottom in np.maximum(call["detections"], 0).astype(int):
                call["frame"][top:bottom, left:right] = top // 4, 250 - top // 4, 90
        yield call
