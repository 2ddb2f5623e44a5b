"""Recordings that hold only every n-th frame, in which no two detections would be adjacent."""

from dataclasses import replace

import numpy as np

from kinetrace.data.linking import Estimates, interpolate
from kinetrace.data.recording import Recording


def without_stride(recording: Recording, max_gap: int | None) -> tuple[Recording, int]:
    """The recording with its frames counted from 0 in steps of 1, and the frames in such a step."""
    since = recording.frame - recording.frame[0]
    stride = max(int(np.gcd.reduce(since)), 1)
    if max_gap is not None and stride - 1 > max_gap:
        stride = 1
    return replace(recording, frame=since // stride), stride


def with_stride(estimates: Estimates, first: int, stride: int) -> Estimates:
    """Estimates in the recording's own frames again, with straight lines through those that were left out."""
    if stride == 1:
        return estimates._replace(frame=estimates.frame + first)
    order = np.argsort(estimates.frame, kind="stable")
    frame, ids, geometry, index = Estimates._make(column[order] for column in estimates)
    filled = interpolate(Recording(first + stride * frame, geometry, index, ids), ids)
    return filled._replace(index=np.append(index, -1)[filled.index])
