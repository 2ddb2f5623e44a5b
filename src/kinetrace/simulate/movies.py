"""Microscope movies with known answers: spheres that diffuse, and the masks of a growing colony."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.random import Generator

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats
from kinetrace.simulate.microscope import spot_image

MOST_FRAMES, MOST_TARGETS = 2000, 1000
DIFFUSION = 0.4  # of the spheres, in µm²/s
_SHAPE = (240, 320)
_RADIUS, _NEWBORN = 4.0, 17.0  # of a rod, and its length, in pixels
_BEADS = np.linspace(-0.5, 0.5, 9)  # along a rod's axis
_CYCLE = 9.0  # frames
_MOST_CELLS = 250  # then the view is full, and growth stops


class Movie(NamedTuple):
    """Images with their calibration, and the truth in pixels, with frames from 1."""

    images: np.ndarray
    truth: pl.DataFrame
    pixel_size: float
    interval: float
    radius: float  # for scoring


def spheres(rng: Generator, frames: int = 100, targets: int = 60) -> Movie:
    """Bright spheres that diffuse in a slow current, with shot noise."""
    pixel_size, interval = 0.25, 0.05
    steps = rng.normal([0.15, -0.05], (2 * DIFFUSION * interval) ** 0.5 / pixel_size, (frames, targets, 2))
    places = rng.uniform(0, _SHAPE[::-1], (targets, 2)) + steps.cumsum(0)
    images = np.array([spot_image(each, 300, 1.5, np.full(_SHAPE, 100.0), rng) for each in places], np.uint16)
    frame, target = np.nonzero(((places >= 0) & (places < _SHAPE[::-1])).all(2))
    truth = pl.DataFrame(
        {"frame": frame + 1, "id": target + 1, "x": places[frame, target, 0], "y": places[frame, target, 1]}
    )
    return Movie(images, truth, pixel_size, interval, 3.0)


def colony(rng: Generator, frames: int = 40, targets: int = 2) -> Movie:
    """Rods that double in about nine frames, divide and push each other. Each frame has labels of its own."""
    centre, angle = (
        rng.normal(np.array(_SHAPE[::-1]) / 2, 12 * targets**0.5, (targets, 2)),
        rng.uniform(0, np.pi, targets),
    )
    length, ids, parents = _NEWBORN * rng.uniform(1, 1.8, targets), np.arange(1, targets + 1), np.full(targets, -1)
    images, rows = np.zeros((frames, *_SHAPE), np.uint16), []
    for frame, image in enumerate(images, 1):
        length = length * 2 ** (rng.normal(1, 0.25, len(ids)) / _CYCLE * (len(ids) < _MOST_CELLS))
        mothers = np.flatnonzero((length > _NEWBORN * rng.normal(2, 0.1, len(ids))) & (frame > 1))
        source = np.concatenate([np.delete(np.arange(len(ids)), mothers), mothers, mothers])
        side = np.repeat([0, -1, 1], [len(ids) - len(mothers), len(mothers), len(mothers)])
        centre = centre[source] + (side * length[source] / 4)[:, None] * _along(angle[source])
        length, angle = length[source] / (1 + abs(side)), angle[source] + abs(side) * rng.normal(0, 0.15, len(side))
        parents = np.where(side, ids[source], parents[source])
        ids = np.where(side, ids.max() + np.cumsum(abs(side)), ids[source])
        for _ in range(40):
            centre, angle = _pushed(centre, angle, length)
        rows.append(
            _painted(image, _beads(centre, angle, length), rng).with_columns(frame=frame, id=ids, parent=parents)
        )
    truth = pl.concat(rows).drop_nans().select(pl.col("frame").cast(pl.Int64), "id", "x", "y", "parent")
    return Movie(images, truth, 0.13, 180.0, _RADIUS)


def _along(angle: Floats) -> Floats:
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _beads(centre: Floats, angle: Floats, length: Floats) -> Floats:
    return centre[:, None] + _BEADS[:, None] * ((length - 2 * _RADIUS)[:, None] * _along(angle))[:, None]


def _pushed(centre: Floats, angle: Floats, length: Floats) -> tuple[Floats, Floats]:
    """One step in which rods that overlap move and turn apart."""
    from scipy.spatial import KDTree  # slow to load, and scenes of detections have no use for it

    beads = _beads(centre, angle, length)
    flat, force = beads.reshape(-1, 2), np.zeros((beads.size // 2, 2))
    a, b = KDTree(flat).query_pairs(2 * _RADIUS + 1, output_type="ndarray").T
    apart = np.linalg.norm(flat[a] - flat[b], axis=1, keepdims=True) + 1e-9
    push = (flat[a] - flat[b]) / apart * (2 * _RADIUS + 1 - apart) * (a // len(_BEADS) != b // len(_BEADS))[:, None]
    np.add.at(force, a, push)
    np.subtract.at(force, b, push)
    on_rods, arm = force.reshape(beads.shape), beads - centre[:, None]
    torque = (arm[..., 0] * on_rods[..., 1] - arm[..., 1] * on_rods[..., 0]).sum(1)
    return centre + 0.04 * on_rods.sum(1), angle + 0.3 * torque / length**2


def _painted(image: np.ndarray, beads: Floats, rng: Generator) -> pl.DataFrame:
    """Give each pixel the nearest rod's label, and return the masks' centroids; NaN for a rod out of view."""
    from scipy.spatial import KDTree

    pixels = np.indices(image.shape).reshape(2, -1)[::-1]
    rod = KDTree(beads.reshape(-1, 2)).query(pixels.T, distance_upper_bound=_RADIUS)[1] // len(_BEADS)
    image[:] = np.append(1 + rng.permutation(len(beads)), 0)[rod].reshape(image.shape)
    sums = [np.bincount(rod, values, len(beads) + 1)[:-1] for values in (None, *pixels)]
    area = np.where(sums[0] > 0, sums[0], np.nan)
    return pl.DataFrame({"x": sums[1] / area, "y": sums[2] / area})


MOVIES = {"spheres": spheres, "colony": colony}


def film(name: str, seed: int, frames: int | None, targets: int | None) -> Movie:
    """One of the ``MOVIES``, at its usual length and number of targets unless they are given."""
    given = {key: value for key, value in (("frames", frames), ("targets", targets)) if value is not None}
    for key, most in ("frames", MOST_FRAMES), ("targets", MOST_TARGETS):
        if not 1 <= given.get(key, 1) <= most:
            raise InputError(f"{key} is {given[key]}. For a movie, give a number from 1 to {most:,}.")
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a number that is at least 0.")
    return MOVIES[name](np.random.default_rng(seed), **given)  # type: ignore[operator]
