"""Other views of a table of trajectories, for tools that want points or raw measurements."""

from dataclasses import replace

import polars as pl

from kinetrace.data.geographic import geographic_names
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories, free_name


def as_points(trajectories: Trajectories) -> Trajectories:
    """Boxes gain ``x`` and ``y`` for their centres, which become the axes; points are as they were."""
    if trajectories.axes != BOX:
        return trajectories
    table = trajectories.table
    table = table.rename({axis: free_name(axis, table.columns) for axis in "xyz" if axis in table})
    table = table.with_columns(x=pl.col("left") + pl.col("width") / 2, y=pl.col("top") + pl.col("height") / 2)
    return replace(trajectories, table=table, axes=("x", "y"))


def as_measured(trajectories: Trajectories) -> Trajectories:
    """The measurements in place of the estimates, without filled gaps. A table that has none is as it was."""
    table, names = trajectories.table, {axis: f"measured_{axis}" for axis in trajectories.axes}
    if not all(name in table for name in names.values()):
        return trajectories
    repeated = geographic_names(table)
    measured = {axis: pl.col(name).cast(pl.Float64, strict=False) for axis, name in names.items()}
    if "z" in repeated:
        measured["z"] = measured["z"].fill_null(pl.col("z"))
    table = table.with_columns(**measured).with_columns(**{name: axis for axis, name in repeated.items()})
    return replace(trajectories, table=table.drop(names.values()).drop_nulls(trajectories.axes[:2]))
