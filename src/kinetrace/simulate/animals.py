"""Poses of animals that seek each other's company, as a pose estimator would report them."""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.ndimage import gaussian_filter1d

from kinetrace.data.geometry import Flags, Floats, Ints

_LENGTH = 60.0  # of a body, in pixels
# Keypoints in body lengths, with the head towards +1; how far each swings by itself; and how much the body bends.
SKELETONS = {
    "fly": ([0.5, 0.1, -0.5, -0.45 + 0.2j, -0.45 - 0.2j, 0.5 + 0.35j, 0.5 - 0.35j, 0.5j, -0.5j], 0.05, 0.0),
    "mouse": ([0.5, 0.35 + 0.12j, 0.35 - 0.12j, 0.2, 0, -0.3 + 0.2j, -0.3 - 0.2j, -0.5, -0.8, -1.1, -1.4], 0.03, 1.5),
    "fish": ([0.5, 0.2, -0.15, -0.5], 0.02, 2.0),
}


class Herd(NamedTuple):
    """Instances by frame, in no order within one."""

    frame: Ints
    keypoints: Floats  # (n, keypoints, 2), NaN where unseen
    truth: Ints  # the animal; -1 for a stray instance
    centre: Floats  # the true mean of all keypoints

    def table(self) -> pl.DataFrame:
        """As SLEAP's CSV has them, without tracks."""
        nodes = {
            f"{k}.{axis}": part
            for k, node in enumerate(self.keypoints.T.swapaxes(0, 1))
            for axis, part in zip("xy", node, strict=True)
        }
        return pl.DataFrame({"frame_idx": self.frame, **nodes})


def herd(skeleton: str, animals: int, frames: int, *, seed: int = 0, stride: int = 1, hiding: float = 0.2) -> Herd:
    """Film every ``stride``-th moment. ``hiding`` sets how often keypoints, halves of bodies and animals go unseen."""
    random = np.random.default_rng(seed)
    bodies = _bodies(random, skeleton, *_walks(random, animals, frames * stride))[::stride]
    noise = random.normal(0, 1, (*bodies.shape, 2)).view(complex)[..., 0]
    seen = np.where(_unseen(random, bodies, hiding), complex(np.nan, np.nan), _confused(random, bodies, hiding) + noise)
    frame, truth = np.nonzero(np.isfinite(seen).sum(2) >= 2)
    strays = random.choice(len(frame), int(hiding * len(frame) / 10))
    away = _LENGTH * np.exp(2j * np.pi * random.random((len(strays), 1)))
    keypoints = np.vstack([seen[frame, truth], seen[frame, truth][strays] + away])
    centre = np.append(bodies.mean(2)[frame, truth], np.full(len(strays), np.nan))
    frame, truth = np.append(frame, frame[strays]), np.append(truth, np.full(len(strays), -1))
    order = np.lexsort([random.random(len(frame)), frame])
    return Herd(frame[order], keypoints[order, :, None].view(float), truth[order], centre[order, None].view(float))


def _walks(random: np.random.Generator, animals: int, moments: int) -> tuple[np.ndarray, Floats]:
    """Places and headings. Each animal rests, or runs towards another one and over it."""
    place = random.normal(0, _LENGTH * np.sqrt(animals), (animals, 2)).view(complex)[:, 0]
    heading, turn, speed = random.uniform(0, 2 * np.pi, animals), np.zeros(animals), np.zeros(animals)
    friend, pace = np.arange(animals), np.zeros(animals)
    places, headings = [], []
    for moment in range(moments):
        changes = (random.random(animals) < 0.04) | (moment == 0)
        friend = np.where(changes, random.integers(animals, size=animals), friend)
        pace = np.where(changes, random.choice([0, 0.04, 0.1], animals) * _LENGTH, pace)
        goal = np.where(friend == np.arange(animals), 2 * place * (abs(place) < _LENGTH * animals), place[friend])
        speed += 0.3 * (pace - speed)
        turn = 0.7 * turn + speed / _LENGTH * (0.5 * np.sin(np.angle(goal - place) - heading))
        turn += random.normal(0, 0.02, animals)
        heading = heading + turn
        place = place + speed * np.exp(1j * heading)
        places.append(place)
        headings.append(heading)
    return np.array(places), np.array(headings)


def _bodies(random: np.random.Generator, skeleton: str, places: np.ndarray, headings: Floats) -> np.ndarray:
    """(moment, animal, keypoint), as complex numbers. The rear of a body follows a turn late."""
    parts, swing, suppleness = SKELETONS[skeleton]
    shape, (moments, animals) = np.array(parts), places.shape
    late = np.round(-6 * np.minimum(shape.real, 0)).astype(int)
    turned = headings[np.maximum(np.arange(moments)[:, None] - late, 0)].transpose(0, 2, 1)
    phase = 0.5 * np.arange(moments)[:, None, None] + random.uniform(0, 2 * np.pi, (animals, len(shape)))
    bend = gaussian_filter1d(random.normal(0, 3, (moments, animals, 1)), 6, axis=0, mode="wrap") * suppleness
    size = _LENGTH * random.normal(1, 0.04, (animals, 1))
    return places[..., None] + size * (shape + swing * np.exp(1j * phase)) * np.exp(1j * (turned + bend * shape.real))


def _distances(bodies: np.ndarray) -> Floats:
    """(moment, animal, other, keypoint): from each keypoint to each other animal's centre."""
    distance = abs(bodies[:, :, None] - bodies.mean(2)[:, None, :, None])
    distance[:, np.arange(bodies.shape[1]), np.arange(bodies.shape[1])] = np.inf
    return distance


def _confused(random: np.random.Generator, bodies: np.ndarray, hiding: float) -> np.ndarray:
    """At times an animal gets the last third of its keypoints from one that it touches."""
    distance = _distances(bodies).min(3)
    other = np.take_along_axis(bodies, distance.argmin(2)[..., None], 1)
    wrong = (distance.min(2) < _LENGTH / 2) & (random.random(bodies.shape[:2]) < hiding / 3)
    return np.where(wrong[..., None] & (np.arange(bodies.shape[2]) >= 2 * bodies.shape[2] / 3), other, bodies)


def _unseen(random: np.random.Generator, bodies: np.ndarray, hiding: float) -> Flags:
    """Keypoints drop out one by one, more often under another animal; so do a body's front, its rear, or all of it."""
    covered = _distances(bodies).min(2) < _LENGTH / 3
    front = np.arange(bodies.shape[2]) < bodies.shape[2] / 2
    spell = random.random((len(bodies) // 4 + 1, bodies.shape[1], 1)).repeat(4, 0)[: len(bodies)] / max(hiding, 1e-9)
    halves = np.where(front, spell < 0.5, (spell > 0.35) & (spell < 0.85))
    return halves | (random.random(bodies.shape) < hiding * np.where(covered, 2, 0.5))
