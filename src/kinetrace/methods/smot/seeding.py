"""The first tracklets (section 3), and what they tell of the recording's noise and speed."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import consecutive
from kinetrace.data.recording import Recording
from kinetrace.methods.smot.tracklets import Tracklets
from kinetrace.methods.smot.variants import SHORTEST_TRACKLET

CONFLICT_RATIO = 0.3
LATER_CONFLICT_RATIO = 0.5
ETA_PER_NOISE = 1.5
ETA_PER_STEP = 0.15  # without noise, what is left is how far real motion is from any low order


class Scale(NamedTuple):
    """Distances in the recording's units."""

    noise: float  # root mean square error of a detection
    eta: float
    step: float  # in one frame, of the fastest targets


def seed(recording: Recording, max_speed: float) -> Tracklets:
    """Link detections of adjacent frames that are far nearer to each other than either is to its runner-up."""
    tracklets = Tracklets(recording)
    ends, starts = _unrivalled(tracklets, CONFLICT_RATIO, max_speed)
    tracklets.link(ends, starts)
    if len(ends):
        # Where a frame is nearly empty, a missed target and a false detection pass the test at any distance.
        step = np.linalg.norm(tracklets.velocities(ends), axis=1)
        tracklets.cut(ends[step > max(2 * np.quantile(step, 0.9), 1.5 * _fastest_steady_step(tracklets))])
    return tracklets


def seed_again(tracklets: Tracklets, speed: float) -> None:
    """Start tracklets among the strays, whose rivals have been linked by now. In a crowd few start otherwise."""
    ends, starts = _unrivalled(tracklets, LATER_CONFLICT_RATIO, speed)
    length = tracklets.lengths()
    strays = np.maximum(length[ends], length[starts]) < SHORTEST_TRACKLET
    tracklets.link(ends[strays], starts[strays])


def release_bent_ends(tracklets: Tracklets, eta: float) -> None:
    """Free a first or last detection that is off its tracklet's course: a false one there bars the true join."""
    middles = np.flatnonzero((tracklets.next >= 0) & (tracklets.previous >= 0) & (tracklets.lengths() > 4))
    bent = middles[_bends(tracklets, middles) > eta]
    before, after = tracklets.previous[bent], tracklets.next[bent]
    tracklets.cut(np.append(before[tracklets.previous[before] < 0], bent[tracklets.next[after] < 0]))


def adopt(recording: Recording, ids: Ints) -> Tracklets:
    """The input's own tracks as tracklets."""
    tracklets = Tracklets(recording)
    tracklets.link(*consecutive(ids))
    return tracklets


def measure(tracklets: Tracklets) -> Scale:
    """Noise from the median second difference, which has six times the variance of a sample."""
    least = 1e-9 * tracklets.index.diameter
    ends = np.flatnonzero(tracklets.next >= 0)
    if not len(ends):
        return Scale(least, least, least)
    steps = np.linalg.norm(tracklets.velocities(ends), axis=1)
    middles = ends[tracklets.previous[ends] >= 0]
    bends = _bends(tracklets, middles) if len(middles) else steps
    steps = steps[tracklets.previous[ends] >= 0] if len(middles) else steps
    noise = max(np.median(bends) / np.sqrt(6 * np.log(2)), least)  # the median of a Rayleigh distribution
    fastest = max(np.quantile(steps, 0.99), _fastest_steady_step(tracklets), least)
    return Scale(noise, max(ETA_PER_NOISE * noise, ETA_PER_STEP * np.median(steps)), fastest)


def _unrivalled(tracklets: Tracklets, ratio: float, speed: float) -> tuple[Ints, Ints]:
    """Free ends and free starts a frame later that are within ``ratio`` of the distance to each one's runner-up."""
    ends, starts = np.flatnonzero(tracklets.next < 0), np.flatnonzero(tracklets.previous < 0)
    ahead, behind = np.full((2, len(tracklets.next)), -1)
    for choice, sources, targets, step in ((ahead, ends, starts, 1), (behind, starts, ends, -1)):
        (distance,), (found,) = tracklets.index.nearest(sources, targets, np.array([step]), 2)
        choice[sources] = np.where(
            (distance[:, 0] < ratio * distance[:, 1]) & (distance[:, 0] <= speed), found[:, 0], -1
        )
    ends = ends[(ahead[ends] >= 0) & (behind[ahead[ends]] == ends)]
    return ends, ahead[ends]


def _bends(tracklets: Tracklets, middles: Ints) -> Floats:
    return np.linalg.norm(tracklets.velocities(middles) - tracklets.velocities(tracklets.previous[middles]), axis=1)


def _fastest_steady_step(tracklets: Tracklets) -> float:
    """Among links that agree with the one before and the one after: a few fast targets count, however many are slow."""
    ends = np.flatnonzero((tracklets.next >= 0) & (tracklets.previous >= 0))
    ends = ends[tracklets.next[tracklets.next[ends]] >= 0]
    step = np.linalg.norm(tracklets.velocities(ends), axis=1)
    steady = np.maximum(_bends(tracklets, ends), _bends(tracklets, tracklets.next[ends])) < 0.2 * step
    return float(step[steady].max(initial=0))
