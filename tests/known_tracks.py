"""Tracks whose links are given, so that writers and pictures are tested apart from any method."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

import kinetrace as kt
from kinetrace.data.linking import Events, Linking, consecutive, interpolate
from kinetrace.methods.base import Method

SMOOTHING = 0.25  # added to every estimate, to tell it from the measurement


@dataclass(frozen=True, kw_only=True)
class Told(Method):
    """Links as the input's ids say. A link's confidence is the score of its later end."""

    def link(self, recording, request):
        estimates = interpolate(recording, recording.ids)
        confidence = np.full(len(recording), np.nan)
        _, later = consecutive(recording.ids)
        confidence[later] = 1.0 if recording.score is None else recording.score[later]
        return Linking(recording.ids, estimates._replace(geometry=estimates.geometry + SMOOTHING), confidence)


@dataclass(frozen=True, kw_only=True)
class Dividing(Told):
    def link(self, recording, request):
        division = Events(np.array([4, 5]), np.array([3, 3]), np.ones(2))
        return replace(super().link(recording, request), events={"parent": division})


def dividing(**options):
    """Rows 0 to 3 are the mother, and her daughters begin at rows 4 and 5."""
    table = stretches([(t, t, 0) for t in range(4)], *([(t, t, y) for t in range(4, 8)] for y in (-2, 2)))
    return kt.track(table, method=Dividing(), **options)


def walkers(kind="points", **columns):
    """Two targets over frames 1 to 5. The first is missed in frame 3, and the last row is clutter."""
    frame = np.array([1, 1, 2, 2, 3, 4, 4, 5, 5, 3])
    ids = np.array([0, 1, 0, 1, 1, 0, 1, 0, 1, -1])
    x, y = 10.0 * frame, np.array([20.0, 70.0, 45.0])[ids]
    geometry = {
        "points": {"x": x, "y": y},
        "3d": {"x": x, "y": y, "z": 100.0 - 15 * frame},
        "boxes": {"left": x, "top": y, "width": np.full(10, 16.0), "height": np.full(10, 30.0)},
    }[kind]
    score = [0.9, 0.9, 0.99, 0.98, 0.97, 0.55, 0.96, 0.95, 0.75, 0.1]
    return pl.DataFrame({"frame": frame, **geometry, "score": score, "id": ids, **columns})


def told(table, path=None, **options):
    given = kt.read(table)
    return kt.track(replace(given, path=path) if path else given, method=Told(), **options)


def stretches(*tracks):
    """A table in which each track is a list of (frame, x, y), or (frame, x, y, confidence of the link into it)."""
    rows = [(*map(float, (*row, 1.0)[:4]), track) for track, each in enumerate(tracks) for row in each]
    table = pl.DataFrame(rows, ["frame", "x", "y", "score", "id"], orient="row")
    return table.cast({"frame": pl.Int64}).sort("frame", maintain_order=True)


def bouncing(frames=60, doubtful=range(28, 33)):
    """Two targets cross in frame 30, where their tracks turn back instead. The links around that are doubtful."""
    return [
        [
            (t, 5 * t, side * (1 + 3 * abs(t - 30)), 0.6 + 0.05 * abs(t - 30) if t in doubtful else 1)
            for t in range(frames)
        ]
        for side in (-1, 1)
    ]
