"""GEFF, the graph exchange format of the cell tracking tools: a folder of Zarr arrays."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.linking import consecutive
from kinetrace.data.points import as_points
from kinetrace.data.trajectories import Trajectories, free_name
from kinetrace.io.writers.tables import as_flat


def write(trajectories: Trajectories, path: Path) -> None:
    """Write a node for each row, with every column as a property, and an edge from each row to its track's next."""
    from geff import GeffMetadata
    from geff.core_io import write_arrays
    from geff_spec import Axis

    points = as_points(trajectories)
    table = points.table
    properties: dict[str, Any] = {}
    for column in table:
        name = re.sub(r"[/\\\x00]|^\.|^__|^$|^zarr\.json$", "_", column.name)  # each becomes a folder's name
        properties[name if name == column.name else free_name(name, {*table.columns, *properties})] = _property(column)
    metadata = GeffMetadata(
        directed=True,
        axes=[Axis(name="frame", type="time"), *(Axis(name=axis, type="space") for axis in reversed(points.axes))],
        node_props_metadata={},
        edge_props_metadata={},
        track_node_props={"tracklet": "id"},
    )
    edges = np.column_stack(consecutive(table["id"].to_numpy())).astype(np.uint64)
    write_arrays(path, np.arange(table.height, dtype=np.uint64), properties, edges, {}, metadata)


def _property(column: pl.Series) -> dict[str, Any]:
    missing = column.is_null().to_numpy() if column.null_count() else None
    if column.dtype.is_integer() or column.dtype.is_float() or column.dtype == pl.Boolean:
        return {"values": column.fill_null(strategy="zero").to_numpy(), "missing": missing}
    return {"values": as_flat(column).cast(pl.String).fill_null("").to_numpy().astype(str), "missing": missing}


def is_store(path: Path) -> bool:
    """Whether a folder holds a GEFF graph and nothing else, so that it may be replaced."""
    names = {entry.name for entry in path.iterdir()} if path.is_dir() else set()
    return {"nodes", "edges"} <= names <= {"nodes", "edges", ".zattrs", ".zgroup", ".zmetadata", "zarr.json"}


@contextmanager
def replacing_store(target: Path) -> Iterator[Path]:
    """Yield a temporary name for a folder, and put it in the place of ``target`` once the block has succeeded."""
    scratch = Path(tempfile.mkdtemp(prefix=".", suffix=".partial", dir=target.parent))
    fresh, former = scratch / "fresh.geff", scratch / "former"
    try:
        yield fresh
        if target.exists():
            target.rename(former)
        fresh.rename(target)
    finally:
        if former.exists() and not target.exists():
            former.rename(target)
        shutil.rmtree(scratch)
