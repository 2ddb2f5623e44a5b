"""Second looks at the links of the default variant, once the tracks on both sides of them have grown."""

from dataclasses import replace

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.tracklets import Tracklets, disjoint
from kinetrace.methods.smot.variants import SHORTEST_TRACKLET, Pass

STEPS = np.arange(1, 4)  # how many frames on a rival is looked for
CONTEXT, CONTEXT_FRAMES = 4, 12  # the most samples on each side of a link, and how far from it
ORDER = 3  # a parabola or an oscillation
LEAST_GAIN = 1  # in squared error, as a multiple of eta squared
ROUNDS = 4
STRAY_ETAS, STRAY_STEPS = 3, 0.5  # how far a stray may be from the line across a gap: either will do


def release_bent_ends(tracklets: Tracklets, eta: float) -> None:
    """Free a first or last detection that is off its tracklet's course: a false one there bars the true join."""
    long, bent = tracklets.lengths() > 4, []
    for outward, inward in ((tracklets.next, tracklets.previous), (tracklets.previous, tracklets.next)):
        tips = np.flatnonzero(long & (outward < 0))
        turn = tracklets.turns(inward[tips])
        # A curve turned as much one detection earlier. Third differences of noise have 20/6 the variance of second.
        unlike = (turn - tracklets.turns(inward[inward[tips]])) / np.sqrt(20 / 6)
        bent.append(tips[np.linalg.norm([turn, unlike], axis=2).min(axis=0) > eta])
    tracklets.isolate(np.concatenate(bent))


def exchange_tails(tracklets: Tracklets, estimator: Estimator, this: Pass, max_gap: int) -> None:
    """Where two tracks meet, swap what follows if recurrences of one order then explain both better."""
    estimator = replace(estimator, name="ihtls")  # the nuclear norm cannot fit a given order

    def misfit(ends: Ints, starts: Ints) -> Floats:
        frames, order = np.full(len(ends), CONTEXT_FRAMES), np.full(len(ends), ORDER)
        first, before = tracklets.walk(ends, True, frames, CONTEXT)
        last, after = tracklets.walk(starts, False, frames, CONTEXT)
        stretches = tracklets.stretches(first, last, (ends, starts))
        error = estimator.ranks(stretches, np.full(len(ends), this.eta), order, order).error
        return (before + after) * (error / this.eta) ** 2

    changed = np.ones(len(tracklets.next) + 1, bool)  # the last entry answers for -1
    for _ in range(ROUNDS):
        ends = _meetings(tracklets, this, max_gap)
        changed[-1] = False
        ends = ends[changed[_surroundings(tracklets, ends)].any(axis=1)]
        links, again = np.unique(ends, return_inverse=True)
        now = misfit(links, tracklets.next[links])[again].reshape(ends.shape).sum(axis=1)
        ends, now = ends[now > LEAST_GAIN], now[now > LEAST_GAIN]
        gain = now - misfit(ends.ravel(), tracklets.next[ends[:, ::-1]].ravel()).reshape(ends.shape).sum(axis=1)
        ends = ends[np.argsort(-gain, kind="stable")[: (gain > LEAST_GAIN).sum()]]
        if not len(ends):
            return
        changed[:] = False
        changed[ends] = True
        ends = ends[disjoint(_surroundings(tracklets, ends), len(tracklets.next))]
        tracklets.link(ends.ravel(), tracklets.next[ends[:, ::-1]].ravel())


def absorb_strays(tracklets: Tracklets, eta: float, shortest: int, max_speed: float) -> None:
    """Give a track the detections that lie in its gaps and would otherwise be dropped."""
    frame = tracklets.frame
    for _ in range(ROUNDS):
        kept = tracklets.lengths() >= shortest
        ends = np.flatnonzero(kept & (tracklets.next >= 0) & (frame[tracklets.next] > frame + 1))
        ends, strays = tracklets.index.pairs(ends, np.flatnonzero(~kept), STEPS, 2, max_speed)
        starts, velocity = tracklets.next[ends], tracklets.velocities(ends)
        expected = tracklets.points[ends] + velocity * (frame[strays] - frame[ends])[:, None]
        off = np.linalg.norm(tracklets.points[strays] - expected, axis=1)
        fits = off <= np.maximum(STRAY_ETAS * eta, STRAY_STEPS * np.linalg.norm(velocity, axis=1))
        fits &= (frame[strays] < frame[starts]) & (tracklets.pace(strays, starts) <= max_speed)
        pairs = np.column_stack([ends, strays])[fits][np.argsort(off[fits], kind="stable")]
        if not len(pairs):
            return
        ends, strays = pairs[disjoint(pairs, len(frame))].T
        tracklets.isolate(strays)
        tracklets.link(strays, tracklets.next[ends])
        tracklets.link(ends, strays)


def _meetings(tracklets: Tracklets, this: Pass, max_gap: int) -> Ints:
    """Pairs of detections of two tracks, each of which could as well be followed by the other's successor."""
    count = len(tracklets.next)
    linked = np.flatnonzero((tracklets.next >= 0) & (tracklets.lengths() >= SHORTEST_TRACKLET))
    own, rivals = tracklets.index.pairs(linked, tracklets.next[linked], STEPS, 2, this.speed)
    rivals, ids = tracklets.previous[rivals], tracklets.ids()
    keys = (np.minimum(own, rivals) * count + np.maximum(own, rivals))[ids[own] != ids[rivals]]
    ends = np.column_stack(np.divmod(np.unique(keys), count))
    starts = tracklets.next[ends[:, ::-1]]
    steps, crossed = tracklets.frame[starts] - tracklets.frame[ends], tracklets.distance(ends, starts)
    allowed = ((steps > 0) & (steps - 1 <= max_gap) & (crossed <= this.speed * steps)).all(axis=1)
    near = crossed.sum(axis=1) < 2 * (tracklets.distance(ends, tracklets.next[ends]).sum(axis=1) + this.eta)
    return ends[allowed & near]


def _surroundings(tracklets: Tracklets, ends: Ints) -> Ints:
    """For each row of ends, the detections on which its exchange was judged; -1 beyond a track's ends."""
    columns = [ends]
    for onward, count in ((tracklets.previous, CONTEXT - 1), (tracklets.next, CONTEXT)):
        at = ends
        for _ in range(count):
            at = np.where(at >= 0, onward[at], -1)
            columns.append(at)
    return np.hstack(columns)
