"""How well a tracklet takes up where a target left off.

Eq. 6 carries a line through a target's last boxes across the whole window, where a few noisy boxes or a turn lead it
astray. Here both sides give the velocity, and it is carried only from one side to the other.
"""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints


@kernel
def seam_overlap(frame: Ints, box: Floats, before: Ints, after: Ints) -> float:
    """The IoU of the mean boxes of two runs of detections, once the first has moved on at their common velocity."""
    time, mean, moment, spread = np.zeros(2), np.zeros((2, 4)), np.zeros(2), 0.0
    for side, rows in enumerate((before, after)):
        for i in rows:
            time[side] += (frame[i] - frame[before[0]]) / len(rows)
        for i in rows:
            offset = frame[i] - frame[before[0]] - time[side]
            spread += offset**2
            for axis in range(4):
                mean[side, axis] += box[i, axis] / len(rows)
            for axis in range(2):
                moment[axis] += offset * (box[i, axis] + box[i, axis + 2] / 2)
    shared = 1.0
    for axis in range(2):
        start = mean[0, axis] + moment[axis] / max(spread, 1e-9) * (time[1] - time[0])
        end = min(start + mean[0, axis + 2], mean[1, axis] + mean[1, axis + 2])
        shared *= max(end - max(start, mean[1, axis]), 0.0)
    return shared / max(mean[0, 2] * mean[0, 3] + mean[1, 2] * mean[1, 3] - shared, 1e-12)
