"""Streams for the tests of live tracking."""

import numpy as np
import polars as pl
import pytest

from kinetrace.simulate.scenes import simulate

METHODS = ["auto", "ldct", "gnn"]
live_methods = pytest.mark.parametrize("method", METHODS)
without_images = pytest.mark.filterwarnings("ignore:LDCT has no images")


def walkers(frame, boxes=True):
    """Three targets far apart, as corner boxes or points."""
    corner = np.array([[100.0, 100], [400, 120], [250, 400]]) + frame * np.array([[2, 0.5], [-1, 1], [1.5, -0.5]])
    return np.hstack([corner, corner + np.array([40, 100])]) if boxes else corner


def scene(boxes, seed=0, frames=60):
    """A damaged scene from frame 0, in quarter pixels, so that corners and sizes convert exactly."""
    table = simulate("crowd" if boxes else "crossing", seed=seed, frames=frames, targets=6).detections
    return table.with_columns(pl.col("frame") - 1, (pl.exclude("frame", "score") * 4).round() / 4)


def updates(table):
    """The arguments of ``update`` for every frame from 0."""
    for frame in range(table["frame"].max() + 1):
        rows = table.filter(pl.col("frame") == frame)
        geometry = rows.drop("frame", "score", strict=False).to_numpy(writable=True)
        if "score" in rows:
            geometry[:, 2:] += geometry[:, :2]
        yield {"detections": geometry, "scores": rows["score"].to_numpy() if "score" in rows else None}


def feed(tracker, calls):
    return [tracker.update(**call).tolist() for call in calls]


def assert_same_but_for_names(ours, theirs):
    """Equal trajectories, whose ids may be numbered in another order."""
    keys = ["frame", "row", *ours.columns[2 : ours.columns.index("row")]]
    ours, theirs = ours.sort(keys), theirs.sort(keys)
    assert ours.select(keys).equals(theirs.select(keys))
    pairs = set(zip(ours["id"], theirs["id"], strict=True))
    assert len(pairs) == ours["id"].n_unique() == theirs["id"].n_unique()
