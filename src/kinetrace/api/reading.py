"""``read``: a file or a table in, detections out."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.geometry import BOX


def read(source: Any, *, columns: Mapping[str, str] | None = None) -> Detections:
    """Read a table whose columns already have kinetrace's names."""
    if isinstance(source, Detections):
        return source
    table = source if isinstance(source, pl.DataFrame) else pl.DataFrame({c: source[c].to_numpy() for c in source})
    axes = BOX if "left" in table else tuple(axis for axis in "xyz" if axis in table)
    table = table.select(pl.col("frame").cast(pl.Int64), pl.col(axes).cast(pl.Float64), pl.exclude("frame", *axes))
    return Detections(table, axes, source)
