"""MOTChallenge text: frame, id, left, top, width, height, score, -1, -1, -1."""

from pathlib import Path

import polars as pl

from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.writers.fields import score


def write(trajectories: Trajectories, path: Path) -> None:
    """Write a result with ids from 1, or, where no row has an id, a detection file."""
    table = trajectories.table
    ids = pl.col("id") + int((table["id"] == 0).any())
    unused = {name: pl.lit(-1) for name in "xyz"}  # TrackEval takes the first for a class, and stops above 1
    table.select("frame", ids, *BOX, score(table), **unused).write_csv(path, include_header=False)
