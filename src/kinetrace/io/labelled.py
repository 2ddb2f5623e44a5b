"""Writing the input back with an id for each row."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.geometry import Ints
from kinetrace.data.trajectories import Trajectories, free_name
from kinetrace.io.writing import FORMATS, write


def write_labelled(given: Detections, labels: dict[str, Ints], path: Path, format: str) -> None:
    """Write the input plus ``id`` and any lineage: under its own column names where the format is a plain table."""
    table = given.source if FORMATS[format].any_table and isinstance(given.source, pl.DataFrame) else given.table
    table = table.rename({name: free_name(name, table.columns) for name in labels if name in table})
    poses = given.poses and given.poses._replace(ids=labels["id"])
    write(replace(Trajectories.of(given), table=table.with_columns(**labels), poses=poses), path, format=format)
