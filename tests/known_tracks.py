"""Tracks whose links are given, so that writers and pictures are tested apart from any method."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

import kinetrace as kt
from kinetrace.data.linking import Linking, consecutive, interpolate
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
