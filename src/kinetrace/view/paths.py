"""Whole tracks as lines, for still pictures."""

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.view.palette import TRACKS
from kinetrace.view.scene import Scene


def strokes(scene: Scene, colour: int, gaps: bool) -> Floats:
    """One polyline for all tracks of a colour, broken by rows of NaN: their gaps, or everything else."""
    chosen = (scene.previous >= 0) & (scene.ids % len(TRACKS) == colour) & (scene.bridges == gaps)
    ends = np.flatnonzero(chosen)
    ends = ends[np.argsort(scene.ids[ends], kind="stable")]
    starts = scene.previous[ends]
    fresh = np.flatnonzero(starts != np.roll(ends, 1))
    rows = np.insert(ends, np.repeat(fresh, 2), np.column_stack([np.full(len(fresh), -1), starts[fresh]]).ravel())
    return np.where(rows[:, None] < 0, np.nan, scene.centres[rows])


def last_places(scene: Scene) -> np.ndarray:
    """The rows where tracks end."""
    return np.setdiff1d(np.flatnonzero(scene.ids >= 0), scene.previous)
