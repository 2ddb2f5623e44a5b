"""Trajectories as the objects that napari and trackpy take."""

from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.geometry import Floats
from kinetrace.data.lineage import event_links
from kinetrace.data.points import as_measured, as_points
from kinetrace.data.tables import to_pandas
from kinetrace.data.trajectories import Trajectories, free_name


def to_napari(trajectories: Trajectories) -> Floats:
    """Rows of id, frame, [z,] y, x, sorted by id and frame."""
    points = as_points(trajectories)
    table = points.table.sort("id", "frame").select(
        "id", pl.col("frame") - trajectories.first_image, *reversed(points.axes)
    )
    return np.array(table.to_numpy(), np.float64, order="C")


def to_napari_graph(trajectories: Trajectories) -> dict[int, list[int]]:
    """Each track's parents: one after a division, and two after a merge."""
    ids, (i, j) = trajectories.table["id"], event_links(trajectories.table)
    return dict(pl.DataFrame({"id": ids[j], "parents": ids[i]}).group_by("id", maintain_order=True).all().iter_rows())


def to_trackpy(trajectories: Trajectories) -> Any:
    """The measured positions with ``particle`` for the id, as ``trackpy.link`` would return them."""
    table = as_points(as_measured(trajectories)).table.drop("filled")
    if "particle" in table:
        table = table.rename({"particle": free_name("particle", table.columns)})
    return to_pandas(table.rename({"id": "particle"}))
