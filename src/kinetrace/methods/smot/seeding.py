"""The first tracklets (section 3), and what they tell of the recording's noise and speed."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Ints
from kinetrace.data.linking import consecutive
from kinetrace.data.recording import Recording
from kinetrace.methods.smot.tracklets import Tracklets, disjoint
from kinetrace.methods.smot.variants import SHORTEST_TRACKLET

CONFLICT_RATIO = 0.3
LATER_CONFLICT_RATIO = 0.5
LINE_NEIGHBOURS = 3
LINE_BEND = 2  # in units of eta
ETA_PER_NOISE = 1.5
ETA_PER_STEP = 0.15  # without noise, what is left is how far real motion is from any low order


class Scale(NamedTuple):
    """Distances in the recording's units."""

    noise: float  # root mean square error of a detection
    eta: float
    step: float  # in one frame, of the fastest targets


def seed(recording: Recording, max_speed: float, mutual: bool = False) -> Tracklets:
    """Link a detection to the one in the next frame that is far nearer than the runner-up; if ``mutual``, both ways."""
    tracklets = Tracklets(recording)
    ends, starts = _unrivalled(tracklets, CONFLICT_RATIO, max_speed, mutual)
    tracklets.link(ends, starts)
    if len(ends):
        # Where a frame is nearly empty, a missed target and a false detection pass the test at any distance.
        step = np.linalg.norm(tracklets.velocities(ends), axis=1)
        tracklets.cut(ends[step > max(2 * np.quantile(step, 0.9), 1.5 * _fastest_steady_step(tracklets))])
    return tracklets


def seed_again(tracklets: Tracklets, speed: float, eta: float) -> None:
    """Start tracklets among the strays, whose rivals have been linked by now. In a crowd few start otherwise."""
    ends, starts = _unrivalled(tracklets, LATER_CONFLICT_RATIO, speed, mutual=True)
    length = tracklets.lengths()
    strays = np.maximum(length[ends], length[starts]) < SHORTEST_TRACKLET
    tracklets.link(ends[strays], starts[strays])
    _seed_lines(tracklets, speed, LINE_BEND * eta)


def _seed_lines(tracklets: Tracklets, speed: float, bend: float) -> None:
    """Link three strays that lie evenly on a line. Targets that move side by side never pass a ratio test."""
    strays = np.flatnonzero(tracklets.lengths() < SHORTEST_TRACKLET)
    tracklets.isolate(strays)
    before, after = tracklets.index.nearest(strays, strays, np.array([-1, 1]), LINE_NEIGHBOURS, speed)[1]
    middle, i, j = np.nonzero((before >= 0)[:, :, None] & (after >= 0)[:, None])
    triples = np.column_stack([before[middle, i], strays[middle], after[middle, j]])
    bends = np.linalg.norm(np.diff(tracklets.points[triples], 2, axis=1)[:, 0], axis=1)
    triples = triples[np.argsort(bends, kind="stable")[: (bends <= bend).sum()]]
    triples = triples[disjoint(triples, len(tracklets.next))]
    tracklets.link(triples[:, :2].ravel(), triples[:, 1:].ravel())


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
    bends = tracklets.bends(middles) if len(middles) else steps
    steps = steps[tracklets.previous[ends] >= 0] if len(middles) else steps
    noise = max(np.median(bends) / np.sqrt(6 * np.log(2)), least)  # the median of a Rayleigh distribution
    fastest = max(np.quantile(steps, 0.99), _fastest_steady_step(tracklets), least)
    return Scale(noise, max(ETA_PER_NOISE * noise, ETA_PER_STEP * np.median(steps)), fastest)


def _unrivalled(tracklets: Tracklets, ratio: float, speed: float, mutual: bool) -> tuple[Ints, Ints]:
    """Free ends and free starts a frame later that are each other's nearest, within ``ratio`` of the runner-up."""
    ends, starts = np.flatnonzero(tracklets.next < 0), np.flatnonzero(tracklets.previous < 0)
    ahead, behind = np.full((2, len(tracklets.next)), -1)
    directions = (ahead, ends, starts, 1, ratio), (behind, starts, ends, -1, ratio if mutual else 1)
    for choice, sources, targets, step, limit in directions:
        (distance,), (found,) = tracklets.index.nearest(sources, targets, np.array([step]), 2)
        choice[sources] = np.where(
            (distance[:, 0] < limit * distance[:, 1]) & (distance[:, 0] <= speed), found[:, 0], -1
        )
    ends = ends[(ahead[ends] >= 0) & (behind[ahead[ends]] == ends)]
    return ends, ahead[ends]


def _fastest_steady_step(tracklets: Tracklets) -> float:
    """Among links that agree with the one before and the one after: a few fast targets count, however many are slow."""
    ends = np.flatnonzero((tracklets.next >= 0) & (tracklets.previous >= 0))
    ends = ends[tracklets.next[tracklets.next[ends]] >= 0]
    step = np.linalg.norm(tracklets.velocities(ends), axis=1)
    steady = np.maximum(tracklets.bends(ends), tracklets.bends(tracklets.next[ends])) < 0.2 * step
    return float(step[steady].max(initial=0))
