"""Training examples: the choices that the tracker meets on a clip, its own earlier mistakes included."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.random import Generator

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.base import Sighting
from kinetrace.methods.ldct.clips import Clip, ClipStream
from kinetrace.methods.ldct.inference import Problem


class Example(NamedTuple):
    """A frame with its answers. A pair with a false detection, or a second track on a target, is neither."""

    problem: Problem
    true: Flags  # the detection's target, on the track that has followed it longest
    wrong: Flags  # two different targets


def examples_from(clip: Clip, weights: Floats, features: str, most: int, rng: Generator) -> list[Example]:
    """Track the clip, and return up to ``most`` of its frames."""
    frames = np.unique(clip.detections.frame)
    stream = _Watched(clip, weights, features, set(rng.permutation(frames)[:most].tolist()))
    ids, targets = stream.run(), clip.targets()
    followed, length = _followed(ids, targets)
    return [_answered(problem, followed[before], length[before], targets[rows]) for problem, before, rows in stream.met]


class _Watched(ClipStream):
    """Keeps the problems of some frames, with each pair's two rows: the track's last detection, and the new one."""

    def __init__(self, clip: Clip, weights: Floats, features: str, frames: set[int]) -> None:
        super().__init__(clip, weights, features)
        self.met: list[tuple[Problem, Ints, Ints]] = []
        self._frames, self._last_row = frames, np.zeros(len(clip.detections), np.int64)  # by id

    def step(self, sighting: Sighting) -> Ints:
        ids = super().step(sighting)
        self._last_row[ids[ids >= 0]] = sighting.rows[ids >= 0]
        return ids

    def decide(self, problem: Problem, sighting: Sighting) -> Ints:
        if sighting.frame in self._frames and len(problem.tracks):
            cues = problem.cues(np.arange(len(problem.tracks)))  # now, while the tracks are as they were
            rows = self._last_row[self.roster.id[problem.tracks]], sighting.rows[problem.detections]
            self.met.append((problem._replace(cues=cues.__getitem__), *rows))
        return super().decide(problem, sighting)


def _followed(ids: Ints, targets: Ints) -> tuple[Ints, Ints]:
    """After each detection: the target that its track saw last, or -1, and how often the track has seen that one."""
    table = pl.DataFrame({"id": ids, "target": targets})
    table = table.with_columns(length=pl.col("id").cum_count().over("id", "target"))
    known = table.select(pl.when(pl.col("target") >= 0).then(pl.col("target", "length")), "id")
    filled = known.select(pl.col("target", "length").forward_fill().over("id").cast(pl.Int64).fill_null(-1))
    return filled["target"].to_numpy(), filled["length"].to_numpy()


def _answered(problem: Problem, followed: Ints, length: Ints, target: Ints) -> Example:
    known = (followed >= 0) & (target >= 0)
    same = np.flatnonzero(known & (followed == target))
    longest_first = same[np.argsort(-length[same], kind="stable")]
    true = np.zeros(len(known), bool)
    true[longest_first[np.unique(problem.detections[longest_first], return_index=True)[1]]] = True
    return Example(problem, true, known & (followed != target))
