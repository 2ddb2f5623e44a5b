"""SLEAP's CSV: a row for each instance, and columns for each node."""

from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from kinetrace.data.geometry import Flags, Ints
from kinetrace.data.poses import Poses
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formats.plain import write_csv
from kinetrace.io.formats.poses.instances import NOTE, centres, found, keypoints_in, named, without_padding
from kinetrace.io.tables.columns.names import key
from kinetrace.io.tables.columns.numbers import as_written
from kinetrace.io.tables.columns.roles import has_geometry
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet


def from_table(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """The table with a point for each instance, beside the keypoints."""
    if options.names_geometry or "frameidx" not in map(key, sheet.table.columns):
        return None
    if not (nodes := _nodes(sheet)) or has_geometry(sheet):
        return None
    keypoints = without_padding(keypoints_in(sheet, nodes.values(), "xy", options))
    rows = found(keypoints)
    column = next((each for each in sheet.table if key(each.name) == "track"), pl.Series("track", [None] * len(rows)))
    tracks = column.cast(pl.String).replace("", None)
    names = tracks.drop_nulls().unique(maintain_order=True).to_list()
    own = tracks.cast(pl.Enum(names)).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()[rows]
    poses = Poses(keypoints[rows], own, partial(_write, sheet, column.name, rows, own, names), (".csv",))
    kept = sheet.keep(pl.Series(rows))
    kept = kept.but(table=kept.table.with_columns(**centres(poses.keypoints)), roles={"x": "x", "y": "y"})
    return kept.but(kind="SLEAP table", notes=(NOTE,), video_start=0, poses=poses)


def _nodes(sheet: Sheet) -> dict[str, dict[str, str]]:
    nodes: dict[str, dict[str, str]] = {}
    for name in sheet.table.columns:
        node, _, axis = name.rpartition(".")
        if node and axis.lower() in ("x", "y", "score"):
            nodes.setdefault(node, {})[axis.lower().replace("score", "likelihood")] = name
    return {node: axes for node, axes in nodes.items() if {"x", "y"} <= set(axes)}


def _write(sheet: Sheet, column: str, rows: Flags, own: Ints, names: list[str], ids: Ints, path: Path) -> None:
    place = np.full(len(rows), -1)
    place[rows], names = named(ids, own, names)
    table = pl.DataFrame([as_written(each, sheet.decimal) for each in sheet.table]) if sheet.untyped else sheet.table
    write_csv(Trajectories(table.with_columns(pl.Series(column, [*names, None], pl.String)[place]), ()), path)
