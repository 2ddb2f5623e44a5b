"""The XML of the ISBI 2012 particle tracking challenge."""

from pathlib import Path

import polars as pl

from kinetrace.data.points import as_points
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.writers.markup import attributes, document, grouped, put, put_rows


def write(trajectories: Trajectories, path: Path) -> None:
    """Write a particle for each track, in the order of their ids, which the format does not keep."""
    points = as_points(trajectories)
    z = pl.col("z") if "z" in points.axes else pl.lit(0.0)
    detection = pl.format("      <detection{}/>", attributes(t="frame", x="x", y="y", z=z))
    particles = grouped("id", pl.lit("    <particle>"), detection, "    </particle>")
    with document(path) as file:
        put(file, "<root>", '  <TrackContestISBI2012 SNR="?" density="?" scenario="?">')
        put_rows(file, points.table.sort("id", "frame"), particles)
        put(file, "  </TrackContestISBI2012>", "</root>")
