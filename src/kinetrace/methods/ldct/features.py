"""The features of a track and a detection (Eq. 9 and section 8.1)."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.ldct.memory import TRAIL, Memory, predicted_covariance

UNITS_IN_SIZE = 10.0  # distances are in tenths of a target's size: about 17 cm for a person
GATE = 1.2  # in sizes: farther pairs have neither affinity nor cost
_USUAL_DIVERGENCE = 1.0  # where a histogram is missing
_USUAL_TURN = 0.25  # where a track is too short or too still to have a direction
_STILL = 0.5  # in units: steps much shorter than this have no direction
_LEAST_SIDE = 0.1  # in units: keeps the resizing of a flat box finite
_RESIZING_SCALE = 3.0  # brings it to the range of the other features, which share one regulariser


class Seen(NamedTuple):
    """A frame's detections."""

    centre: Floats
    size: Floats  # width and height; no columns for points
    unit: Floats  # of distance, near each detection
    colour: Floats  # histograms; NaN where there is none


@kernel
def distances(memory: Memory, expected: Floats, seen: Seen, tracks: Ints, detections: Ints) -> Floats:
    """|Δx| and |Δy| of each pair. For boxes each is the mean over both edges; in 3-D, depth joins y."""
    out = np.empty((len(tracks), 2))
    for k in range(len(tracks)):
        t, d = tracks[k], detections[k]
        for axis in range(2):
            apart = abs(expected[t, axis] - seen.centre[d, axis])
            if seen.size.shape[1]:
                apart = max(apart, abs(memory.size[t, axis] - seen.size[d, axis]) / 2)
            elif axis == 1 and expected.shape[1] == 3:
                apart = np.hypot(apart, expected[t, 2] - seen.centre[d, 2])
            out[k, axis] = apart / seen.unit[d]
    return out


@kernel
def divergences(memory: Memory, seen: Seen, tracks: Ints, detections: Ints) -> Floats:
    """g₁: the mean Kullback-Leibler divergence of a detection's histogram p from the track's histograms q.

    The mean of Σ p log(p / q) needs only the mean of log q, so a track stores one vector however old it is.
    """
    out, last, entropy = np.full(len(tracks), _USUAL_DIVERGENCE), -1, 0.0
    for k in range(len(tracks)):
        t, d = tracks[k], detections[k]
        if not memory.colours_seen[t] or not np.isfinite(seen.colour[d, 0]):
            continue
        if d != last:
            last, entropy = d, 0.0
            for share in seen.colour[d]:
                entropy -= share * np.log(share)
        out[k] = -entropy
        for place in range(seen.colour.shape[1]):
            out[k] -= seen.colour[d, place] * memory.colour[t, place]
    return out


@kernel
def curvatures(memory: Memory, seen: Seen, tracks: Ints, detections: Ints) -> Floats:
    """g₂: how far the nearby part of the trail must turn to reach the detection, from 0 (straight on) to 1 (back)."""
    out = np.empty(len(tracks))
    for k in range(len(tracks)):
        trail, point, unit = memory.trail[tracks[k]], seen.centre[detections[k]], seen.unit[detections[k]]
        first = 0
        while first < TRAIL - 3 and _length(trail[first], point) > GATE * UNITS_IN_SIZE * unit:
            first += 1
        start, middle = trail[first], trail[(first + TRAIL) // 2]
        before, after, along = _length(start, middle), _length(middle, point), 0.0
        for axis in range(len(point)):
            along += (middle[axis] - start[axis]) * (point[axis] - middle[axis])
        out[k] = _USUAL_TURN
        if 0 < before * after < np.inf:
            turn = np.arccos(min(max(along / (before * after), -1.0), 1.0)) / np.pi
            out[k] += (turn - _USUAL_TURN) * min(before, after) / (min(before, after) + _STILL * unit)
    return out


@kernel
def track_cues(
    memory: Memory, seen: Seen, tracks: Ints, detections: Ints, apart: Floats, clock: float, acceleration: float
) -> Floats:
    """Our own features, which say how far a track's prediction can be relied on. Each is 0 at best.

    youth: one over the track's length, since a very short track is often a second box on a target.
    absence: the logarithm of the frames since it was seen.
    doubt, surprise: the logarithm of the prediction's spread s, and (|Δx| + |Δy|) / s, as in a Laplace likelihood.
    resizing: how much width and height would change, in logarithms.
    """
    out = np.zeros((len(tracks), 5))
    for k in range(len(tracks)):
        t, d = tracks[k], detections[k]
        dt = clock - memory.clock[t]
        spread = np.sqrt(1 + predicted_covariance(memory.covariance[t], dt, acceleration)[0])
        out[k, 0], out[k, 1] = 1 / memory.length[t], np.log(max(dt, 1.0))
        out[k, 2], out[k, 3] = np.log(spread), (apart[k, 0] + apart[k, 1]) / spread
        for axis in range(seen.size.shape[1]):
            least = _LEAST_SIDE * seen.unit[d]
            ratio = max(memory.size[t, axis], least) / max(seen.size[d, axis], least)
            out[k, 4] += _RESIZING_SCALE * abs(np.log(ratio))
    return out


@kernel
def _length(a: Floats, b: Floats) -> float:
    squared = 0.0
    for axis in range(len(a)):
        squared += (a[axis] - b[axis]) ** 2
    return np.sqrt(squared)
