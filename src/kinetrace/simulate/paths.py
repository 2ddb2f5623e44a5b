"""True paths. Each function returns (targets, frames, 2) points or (targets, frames, 4) boxes, NaN out of view."""

import numpy as np
from numpy.random import Generator

from kinetrace.data.geometry import Floats, centres

VIEW = np.array([640.0, 480.0])
BALL_RADIUS = 8.0


def crossing(rng: Generator, targets: int, frames: int) -> Floats:
    """Each target swings through the middle on a Lissajous figure of its own."""
    pace, phase = rng.uniform(0.012, 0.035, (targets, 1, 2)), rng.uniform(0, 2 * np.pi, (targets, 1, 2))
    reach = VIEW * rng.uniform(0.2, 0.45, (targets, 1, 2))
    return VIEW / 2 + reach * np.sin(pace * np.arange(frames)[:, None] + phase)


def juggling(rng: Generator, targets: int, frames: int) -> Floats:
    """A cascade: each ball flies on a parabola, is carried inwards under the hand, and is thrown back."""
    flight, carry = 28, 14
    throws, moment = np.divmod(
        np.arange(frames) + np.arange(targets)[:, None] * 2 * (flight + carry) / targets, flight + carry
    )
    height = rng.uniform(220, 260, (targets, int(throws.max()) + 1))
    height = np.take_along_axis(height, throws.astype(np.int64), axis=1)
    aloft, held = moment / flight, (moment - flight) / carry
    across = np.where(aloft < 1, -45 + 175 * aloft, 87.5 + 42.5 * np.cos(np.pi * held))
    up = np.where(aloft < 1, 4 * height * aloft * (1 - aloft), -65 * np.sin(np.pi * held))
    return np.stack([320 + across * (-1) ** throws, 360 - up], axis=-1) + _sway(rng, frames, 15)


def slalom(rng: Generator, targets: int, frames: int) -> Floats:
    """Skiers zigzag close together while the camera follows them, panning and zooming."""
    time = np.arange(frames)
    turns, phase = rng.uniform(0.11, 0.14, (targets, 1)), rng.uniform(0, 2 * np.pi, (targets, 1))
    across = np.linspace(-70, 70, targets)[:, None] + 80 * np.sin(turns * time + phase)
    down = 70 * np.sin(0.02 * time + rng.uniform(0, 2 * np.pi, (targets, 1)))
    zoom = 1.2 + 0.3 * np.sin(0.015 * time)
    return VIEW / 2 + zoom[:, None] * np.stack([across, down], axis=-1) + _sway(rng, frames, 40)


def acrobats(rng: Generator, targets: int, frames: int) -> Floats:
    """Pendulums that swing through each other, with rope lengths that bring them into line now and then."""
    rope = np.linspace(260, 360, targets)[:, None]
    swing = rng.uniform(0.5, 0.65, (targets, 1)) * (-1) ** np.arange(targets)[:, None]
    angle = swing * np.cos(np.sqrt(1.5 / rope) * np.arange(frames) + rng.uniform(-0.3, 0.3, (targets, 1)))
    return np.stack([rng.uniform(270, 370, (targets, 1)) + rope * np.sin(angle), 40 + rope * np.cos(angle)], axis=-1)


def flock(rng: Generator, targets: int, frames: int) -> Floats:
    """Birds wheel together, drift about within the flock and bob with each wingbeat."""
    time = np.arange(frames)
    wheel = VIEW / 2 + VIEW / 4 * np.column_stack([np.cos(0.025 * time), np.sin(0.025 * time)])
    paths = wheel + np.stack([_sway(rng, frames, 90) for _ in range(targets)])
    paths[..., 1] += 3 * np.sin(rng.uniform(0.4, 0.6, (targets, 1)) * time + rng.uniform(0, 2 * np.pi, (targets, 1)))
    return paths


def balls(rng: Generator, targets: int, frames: int) -> Floats:
    """Balls bounce, without loss, off the floor and the walls."""
    gravity, time, room = 0.5, np.arange(frames), VIEW - 2 * BALL_RADIUS
    travelled = rng.uniform(0, 2 * room[0], (targets, 1)) + rng.uniform(1, 5, (targets, 1)) * time
    flight = np.sqrt(8 * rng.uniform(0.2, 0.9, (targets, 1)) * room[1] / gravity)
    aloft = (time + rng.uniform(0, flight)) % flight
    across, up = np.abs(travelled % (2 * room[0]) - room[0]), gravity / 2 * aloft * (flight - aloft)
    return BALL_RADIUS + np.stack([across, room[1] - up], axis=-1)


def crowd(rng: Generator, targets: int, frames: int) -> Floats:
    """Boxes round people who cross the view in both directions, larger when nearer."""
    time = np.arange(frames)
    speed = rng.uniform(1.5, 3.5, (targets, 1)) * rng.choice([-1, 1], (targets, 1))
    since = time - rng.uniform(0, frames, (targets, 1))
    feet = np.stack([rng.uniform(0.2, 0.8, (targets, 1)) * VIEW[0] + speed * since, 0 * since], axis=-1)
    feet[..., 1] = rng.uniform(160, 440, (targets, 1)) + np.sin(0.4 * since)
    feet += np.stack([_sway(rng, frames, 20) for _ in range(targets)])
    size = (30 + 0.15 * feet[..., 1:]) * rng.uniform(0.9, 1.1, (targets, 1, 1)) * [0.4, 1]
    boxes = np.concatenate([feet - size * [0.5, 1], size], axis=-1)
    across = centres(boxes.reshape(-1, 4))[:, 0].reshape(targets, frames)
    boxes[(across < 0) | (across > VIEW[0])] = np.nan
    return boxes


def _sway(rng: Generator, frames: int, reach: float) -> Floats:
    """A slow, smooth wander of at most ``reach`` on each axis."""
    pace, phase = rng.uniform(0.01, 0.04, (2, 1, 2)), rng.uniform(0, 2 * np.pi, (2, 1, 2))
    return reach * np.sin(pace * np.arange(frames)[:, None] + phase).mean(axis=0)
