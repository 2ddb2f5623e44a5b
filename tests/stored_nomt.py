"""The stream behind the stored states of ``nomt`` and ``hm``. Neither it nor the states may change."""

import numpy as np

SAVED_AFTER = 24  # frames; the first target is then unseen, and the third is two frames old


def textured_calls():
    """The arguments of ``update`` for 40 frames of three textured targets, each in a lane of its own."""
    texture = 0.7 + 0.3 * np.sin(np.arange(24).reshape(6, 4, 1) ** 2).repeat(4, axis=0).repeat(4, axis=1)
    for frame in range(40):
        image, boxes = np.full((96, 112, 3), 128, np.uint8), []
        for lane in range(2 if frame < 22 else 3):
            left, top = 4 + 2 * frame, 4 + 32 * lane
            image[top : top + 24, left : left + 16] = texture * np.roll([250, 60, 30], lane)
            if lane or not 21 <= frame < 26:
                boxes.append([left, top, left + 16, top + 24])
        yield {"detections": np.array(boxes, float), "frame": image, "scores": 0.9 + np.arange(len(boxes)) / 100}
