"""What a detector does to the truth: it jitters, misses, loses sight of targets and sees things."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.random import Generator

from kinetrace.data.geometry import BOX, Flags, Floats, Ints

HIDDEN_FRAMES = (5, 15)  # the shortest and the longest occlusion


@dataclass(frozen=True, kw_only=True)
class Damage:
    """How true positions become detections."""

    noise: float = 0.0  # standard deviation of each coordinate
    dropout: float = 0.0  # share of detections removed one by one
    occlusion: float = 0.0  # share removed in runs
    clutter: float = 0.0  # uniform false detections for each true position


def detect(truth: pl.DataFrame, axes: tuple[str, ...], damage: Damage, rng: Generator) -> pl.DataFrame:
    """Frame, the axes and the true ``id`` (-1 for clutter), in random order within each frame. Boxes get a score."""
    truth = truth.sort("id", "frame")
    frame, ids, geometry = truth["frame"].to_numpy(), truth["id"].to_numpy(), truth.select(axes).to_numpy()
    seen = (rng.random(len(ids)) >= damage.dropout) & ~_occluded(ids, damage.occlusion, rng)
    true = geometry[seen] + rng.normal(0, damage.noise, (seen.sum(), len(axes)))
    like = rng.integers(len(ids), size=round(damage.clutter * len(ids)))
    measured = np.concatenate([true, _clutter(geometry, like, rng)])
    table = pl.DataFrame(
        {
            "frame": np.concatenate([frame[seen], frame[like]]),
            **dict(zip(axes, measured.T, strict=True)),
            "id": np.concatenate([ids[seen], np.full(len(like), -1)]),
        }
    )
    if axes == BOX:
        score = np.concatenate([rng.beta(8, 2, len(true)), rng.beta(3, 4, len(like))])
        table = table.with_columns(pl.col("width", "height").clip(1), score=score)
    return table[rng.permutation(table.height)].sort("frame", maintain_order=True)


def _occluded(ids: Ints, share: float, rng: Generator) -> Flags:
    """Runs of rows, each within one target, that cover about ``share`` of them."""
    if share >= 1:
        return np.ones(len(ids), bool)
    shortest, longest = HIDDEN_FRAMES
    rate = -np.log1p(-share) * 2 / (shortest + longest)  # allows for runs that overlap
    begins = np.repeat(np.arange(len(ids)), rng.poisson(rate, len(ids)))
    ends = begins + rng.integers(shortest, longest + 1, len(begins))
    ends = np.minimum(ends, np.searchsorted(ids, ids[begins], side="right"))
    change = np.bincount(begins, minlength=len(ids) + 1) - np.bincount(ends, minlength=len(ids) + 1)
    return change.cumsum()[:-1] > 0


def _clutter(geometry: Floats, like: Ints, rng: Generator) -> Floats:
    """Uniform over the space that the targets use; a false box has the size of the true one that it is ``like``."""
    if not len(like):
        return geometry[like]
    false = rng.uniform(geometry.min(axis=0), geometry.max(axis=0), (len(like), geometry.shape[1]))
    if geometry.shape[1] == len(BOX):
        false[:, 2:] = geometry[like, 2:]
    return false
