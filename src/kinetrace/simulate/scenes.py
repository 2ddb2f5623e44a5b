"""Named scenes: detections together with the truth that they were made from."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.random import Generator

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import AXES_BY_WIDTH, Floats, Ints
from kinetrace.simulate import paths
from kinetrace.simulate.damage import Damage, detect

FPS = 30.0
MOST_ROWS = 20_000_000


class Recipe(NamedTuple):
    """How a scene moves, and its usual size."""

    paths: Callable[[Generator, int, int], Floats]
    targets: int
    radius: float | None  # half a target's width; None for boxes


SCENES = {
    "crossing": Recipe(paths.crossing, 12, 10.0),
    "juggling": Recipe(paths.juggling, 3, 12.0),
    "slalom": Recipe(paths.slalom, 3, 15.0),
    "acrobats": Recipe(paths.acrobats, 5, 15.0),
    "flock": Recipe(paths.flock, 15, 8.0),
    "balls": Recipe(paths.balls, 20, paths.BALL_RADIUS),
    "crowd": Recipe(paths.crowd, 20, None),
}


class Scene(NamedTuple):
    """A simulated recording, in pixels of a 640 by 480 view, with frames from 1."""

    detections: pl.DataFrame  # frame and the axes; boxes have a score
    truth: pl.DataFrame  # frame, id and the axes, hidden targets included
    ids: Ints  # the true id of each detection; -1 is clutter
    axes: tuple[str, ...]
    radius: float | None  # for scoring points
    fps: float = FPS


def simulate(
    scene: str,
    *,
    seed: int = 0,
    frames: int = 200,
    targets: int | None = None,
    noise: float = 0.5,
    dropout: float = 0.05,
    occlusion: float = 0.05,
    clutter: float = 0.1,
) -> Scene:
    """Make one of the ``SCENES``. The true paths depend on ``seed``, ``frames`` and ``targets`` alone."""
    if scene not in SCENES:
        raise InputError(f"There is no scene {scene!r}. Choose one of {', '.join(SCENES)}.")
    recipe, damage = SCENES[scene], Damage(noise=noise, dropout=dropout, occlusion=occlusion, clutter=clutter)
    targets = recipe.targets if targets is None else targets
    _check(seed, frames, targets, damage)
    rng = np.random.default_rng(seed)
    geometry = recipe.paths(rng, targets, frames)
    axes = AXES_BY_WIDTH[geometry.shape[2]]
    frame, target = np.nonzero(np.isfinite(geometry[..., 0]).T)
    truth = pl.DataFrame(
        {"frame": frame + 1, "id": target + 1, **dict(zip(axes, geometry[target, frame].T, strict=True))}
    )
    found = detect(truth, axes, damage, rng)
    return Scene(found.drop("id"), truth, found["id"].to_numpy(), axes, recipe.radius)


def _check(seed: int, frames: int, targets: int, damage: Damage) -> None:
    ranges = {
        "seed": (seed, 0, np.inf),
        "frames": (frames, 1, np.inf),
        "targets": (targets, 1, np.inf),
        "noise": (damage.noise, 0, 1000),
        "dropout": (damage.dropout, 0, 1),
        "occlusion": (damage.occlusion, 0, 1),
        "clutter": (damage.clutter, 0, 1000),
    }
    for name, (value, least, most) in ranges.items():
        if not least <= value <= most:
            allowed = f"at least {least}" if most == np.inf else f"from {least} to {most}"
            raise InputError(f"{name} is {value}. Give a number that is {allowed}.")
    if frames * targets > MOST_ROWS / (1 + damage.clutter):
        raise InputError(f"That scene would have over {MOST_ROWS:,} rows. Ask for fewer frames, targets or clutter.")
