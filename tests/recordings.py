"""Random recordings of many kinds, with known answers. A seed draws a motion, a camera, lives, misses and clutter."""

from typing import NamedTuple

import numpy as np
import polars as pl


def _correlated(random, shape, memory):
    noise = random.normal(size=shape)
    for t in range(1, len(noise)):
        noise[t] = memory * noise[t - 1] + np.sqrt(1 - memory**2) * noise[t]
    return noise


def _carried(velocity, random, start, frames, step):
    """Tracers in a steady flow, by the midpoint rule."""
    paths = [start]
    for _ in range(frames - 1):
        move = np.zeros_like(start)
        for half in (0, 0.5):
            move[:, :2] = step * np.column_stack(velocity(*(paths[-1] + half * move)[:, :2].T))
        paths.append(paths[-1] + move + random.normal(0, 0.1 * step, start.shape))
    return np.array(paths)


# A motion gives paths (frames, targets, axes) from starts that are about 1 apart.
def diffusing(random, start, frames, step):
    return start + random.normal(0, 0.7 * step, (frames, *start.shape)).cumsum(0)


def swimming(random, start, frames, step):
    return start + 1.2 * step * _correlated(random, (frames, *start.shape), 0.93).cumsum(0)


def hopping(random, start, frames, step):
    lengths = np.minimum(random.pareto(1.5, (frames, len(start), 1)), 12)
    return start + (0.3 * step * lengths * random.normal(size=(frames, *start.shape))).cumsum(0)


def oscillating(random, start, frames, step):
    rate, phase = random.uniform(0.15, 0.5, (len(start), 1)), random.uniform(0, 7, start.shape)
    return start + 1.5 * step / rate * np.sin(rate * np.arange(frames)[:, None, None] + phase)


def tethered(random, start, frames, step):
    return start + step * _correlated(random, (frames, *start.shape), 0.75)


def few_fast(random, start, frames, step):
    fast = np.arange(len(start))[:, None] % 8 == 0
    return np.where(fast, swimming(random, start, frames, 1.5 * step), diffusing(random, start, frames, step / 20))


def two_streams(random, start, frames, step):
    heading = random.choice([-1, 1], (len(start), 1)) * np.eye(start.shape[1])[0]
    return swimming(random, start, frames, step / 5) + 1.5 * step * np.arange(frames)[:, None, None] * heading


def sheared(random, start, frames, step):
    return _carried(lambda x, y: (3 * np.tanh(y / 2), 0 * y), random, start, frames, step)


def eddies(random, start, frames, step):
    def velocity(x, y):
        return 3 * np.sin(0.7 * x) * np.cos(0.7 * y), -3 * np.cos(0.7 * x) * np.sin(0.7 * y)

    return _carried(velocity, random, start, frames, step)


def _turned(paths, factor):
    plane = (paths[..., 0] + 1j * paths[..., 1]) * factor[:, None]
    return np.dstack([plane.real, plane.imag, paths[..., 2:] * np.abs(factor)[:, None, None]])


def fixed(random, paths):
    return paths


def swaying(random, paths):
    phase = 0.2 * np.arange(len(paths))[:, None, None] + random.uniform(0, 7, paths.shape[2])
    return paths + 3 * np.sin(phase)


def handheld(random, paths):
    roll = np.exp(0.03j * _correlated(random, len(paths), 0.6))
    return _turned(paths, roll) + 0.3 * _correlated(random, (len(paths), 1, paths.shape[2]), 0.7)


def stepping(random, paths):
    jumps = (np.arange(len(paths)) % 17 == 16)[:, None, None] * random.normal(0, 2, (len(paths), 1, paths.shape[2]))
    return paths + jumps.cumsum(0)


def rotating(random, paths):
    return _turned(paths, np.exp(1j * random.uniform(0.04, 0.15) * np.arange(len(paths))))


def zooming(random, paths):
    return _turned(paths, np.exp(0.5 * np.sin(0.15 * np.arange(len(paths)))) + 0j)


MOTIONS = (diffusing, swimming, hopping, oscillating, tethered, few_fast, two_streams, sheared, eddies)
CAMERAS = (fixed, swaying, fixed, handheld, stepping, fixed, rotating, zooming)


class Drawn(NamedTuple):
    """``target`` is -1 for clutter, and ``true`` holds the positions without noise."""

    traits: dict
    detections: pl.DataFrame
    target: np.ndarray
    true: np.ndarray


def draw(seed, **fixed_traits):
    """The recording of a seed. Any of its traits can be fixed."""
    random = np.random.default_rng([7, seed])
    traits = {
        "motion": MOTIONS[seed % len(MOTIONS)],
        "camera": CAMERAS[seed % len(CAMERAS)],
        "axes": random.choice([2, 2, 3]),
        "crowd": random.choice([10, 25, 80]),
        "step": random.choice([0.03, 0.07, 0.14]),
        "life": random.choice([np.inf, np.inf, 20, 5]),
        "missed": random.choice([0, 0.1, 0.3]),
        "clutter": random.choice([0, 0.05, 0.3]),
        "noise": random.choice([0.03, 0.25]),
        "unit": 10 ** random.uniform(-3, 3),
    } | fixed_traits
    axes, crowd, step, life = (traits[name] for name in ("axes", "crowd", "step", "life"))
    frames = traits.get("frames", int(np.clip(2500 // crowd, 35, 150)))
    count = round(crowd * (1 + frames / life))
    start = crowd ** (1 / axes) * random.uniform(-0.5, 0.5, (count, axes))
    paths = traits["camera"](random, traits["motion"](random, start, frames, step))

    age = np.arange(frames)[:, None] - np.where(np.arange(count) < crowd, 0, random.integers(1, frames, count))
    alive = (age >= 0) & (age < 1 + life * random.exponential(1, count))
    hidden = _correlated(random, alive.shape, 0.6)  # so misses come in runs
    frame, target = np.nonzero(alive & (hidden >= np.quantile(hidden, traits["missed"])))
    true = paths[frame, target]
    when = random.choice(frame, round(traits["clutter"] * len(frame)))
    false = random.uniform(paths.min(1)[when], paths.max(1)[when])
    places = np.vstack([true + random.normal(0, traits["noise"] * step, true.shape), false]) * traits["unit"]
    frame, target = np.append(frame, when), np.append(target, np.full(len(when), -1))
    order = np.lexsort((random.random(len(frame)), frame))
    table = pl.DataFrame({"frame": frame[order], **dict(zip("xyz", places[order].T, strict=False))})
    return Drawn(traits, table, target[order], np.vstack([true * traits["unit"], false * np.nan])[order])


def previous(ids):
    """For rows in order of time, the row before with the same id, or -1."""
    ids = np.asarray(ids)
    order, before = np.argsort(ids, kind="stable"), np.full(len(ids), -1)
    linked = (np.diff(ids[order]) == 0) & (ids[order[1:]] >= 0)
    before[order[1:][linked]] = order[:-1][linked]
    return before


def link_f1(target, ids):
    """In percent, over the links between consecutive detections of a target."""
    true, found = previous(target), previous(ids)
    return 200 * ((true == found) & (true >= 0)).sum() / max((true >= 0).sum() + (found >= 0).sum(), 1)


def judge(drawn, tracks):
    """Link F1; the links between two targets or to clutter, and how many were expected; and the error of the
    estimated positions over that of the measured ones."""
    rows = tracks.to_polars().filter(~pl.col("filled")).sort("row")
    row, axes = rows["row"].to_numpy(), drawn.detections.columns[1:]
    before = previous(tracks.ids)[row]
    wrong = (before >= 0) & ((drawn.target[row] != drawn.target[before]) | (drawn.target[row] < 0))
    errors = [np.nanmean((table[axes].to_numpy() - drawn.true[row]) ** 2) for table in (rows, drawn.detections[row])]
    return {
        "F1": link_f1(drawn.target, tracks.ids),
        "links": int((before >= 0).sum()),
        "wrong": int(wrong.sum()),
        "expected": (1 - rows["link_confidence"]).sum(),
        "blur": np.sqrt(errors[0] / errors[1]),
    }
