"""What a track remembers: a constant-velocity Kalman filter (App. C), a trail, and its colours."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints

TRAIL = 10  # positions
_COLOUR_MEMORY = 50  # histograms that count alike; older ones then fade
_SIZE_GAIN = 0.3  # a box's width and height follow the measurements without a velocity


class Noise(NamedTuple):
    """Variances as multiples of the measurement's, which is all that the filter's gains depend on."""

    acceleration: float  # for each frame
    first_velocity: float

    @classmethod
    def of(cls, is_boxes: bool, fps: float | None) -> Self:
        """Boxes are noisy and move steadily, in seconds. Points are taken to be sharp and agile."""
        if not is_boxes:
            return cls(0.3, 4.0)
        return cls(15 / fps**3, 100 / fps**2) if fps else cls(0.002, 2.0)  # at an unknown rate, any speed may be usual


class Memory(NamedTuple):
    """A row for each track."""

    centre: Floats  # when last seen
    velocity: Floats
    size: Floats  # width and height; no columns for points
    covariance: Floats  # of position, between the two, and of velocity; every axis shares it
    clock: Floats
    trail: Floats  # (tracks, TRAIL, axes), oldest first
    colour: Floats  # the mean logarithm of the track's histograms; no columns before the first image
    colours_seen: Floats
    length: Floats  # in detections

    @classmethod
    def born(cls, centre: Floats, size: Floats, colour: Floats, clock: float, noise: Noise) -> Self:
        """New tracks at rest. ``colour`` holds histograms, NaN where there is none."""
        count, seen = len(centre), np.isfinite(colour[:, :1]).sum(axis=1) > 0
        return cls(
            centre=centre,
            velocity=np.zeros_like(centre),
            size=size,
            covariance=np.tile([1.0, 0.0, noise.first_velocity], (count, 1)),
            clock=np.full(count, clock),
            trail=np.repeat(centre[:, None], TRAIL, axis=1),
            colour=np.log(np.where(seen[:, None], colour, 1.0)),
            colours_seen=seen.astype(np.float64),
            length=np.ones(count),
        )

    def expected(self, clock: float) -> Floats:
        """Where the tracks are if they kept their velocity (Eq. 27)."""
        return self.centre + self.velocity * (clock - self.clock)[:, None]


@kernel
def predicted_covariance(covariance: Floats, dt: float, acceleration: float) -> tuple[float, float, float]:
    """A track's covariance, ``dt`` frames after it was last seen."""
    pp, pv, vv = covariance[0], covariance[1], covariance[2]
    pp += 2 * dt * pv + dt * dt * vv + acceleration * dt**3 / 3
    pv += dt * vv + acceleration * dt * dt / 2
    return pp, pv, vv + acceleration * dt


@kernel
def correct(
    memory: Memory, places: Ints, centre: Floats, size: Floats, colour: Floats, clock: float, acceleration: float
) -> None:
    """Show detection d to the track at ``places[d]``, if any (Eqs. 24 to 26)."""
    for d in range(len(places)):
        t = places[d]
        if t < 0:
            continue
        memory.length[t] += 1
        dt = clock - memory.clock[t]
        pp, pv, vv = predicted_covariance(memory.covariance[t], dt, acceleration)
        memory.covariance[t, 0], memory.covariance[t, 1] = pp / (pp + 1), pv / (pp + 1)
        memory.covariance[t, 2], memory.clock[t] = max(vv - pv * pv / (pp + 1), 0.0), clock
        for axis in range(centre.shape[1]):
            surprise = centre[d, axis] - memory.centre[t, axis] - dt * memory.velocity[t, axis]
            memory.centre[t, axis] = centre[d, axis] - surprise / (pp + 1)
            memory.velocity[t, axis] += surprise * pv / (pp + 1)
            for k in range(TRAIL - 1):
                memory.trail[t, k, axis] = memory.trail[t, k + 1, axis]
            memory.trail[t, TRAIL - 1, axis] = memory.centre[t, axis]
        for axis in range(size.shape[1]):
            memory.size[t, axis] += max(_SIZE_GAIN, pp / (pp + 1)) * (size[d, axis] - memory.size[t, axis])
        if colour.shape[1] and np.isfinite(colour[d, 0]):
            memory.colours_seen[t] = min(memory.colours_seen[t] + 1, _COLOUR_MEMORY)
            for k in range(colour.shape[1]):
                memory.colour[t, k] += (np.log(colour[d, k]) - memory.colour[t, k]) / memory.colours_seen[t]
