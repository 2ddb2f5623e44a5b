"""GEFF, the graph exchange format of the cell tracking tools: a folder of Zarr arrays."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError, require
from kinetrace.data.geometry import BOX, Ints
from kinetrace.data.lineage import all_links, event_column, event_links, families, forwards, tracks_of_graph
from kinetrace.data.points import as_points
from kinetrace.data.trajectories import Trajectories, free_name
from kinetrace.io.formats.base import Format, with_own_columns
from kinetrace.io.formats.plain import as_flat
from kinetrace.io.tables.columns.names import ALIASES, FRAME_UNITS, key
from kinetrace.io.tables.columns.roles import find_roles
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet


def read_geff(folder: Path, options: ReadOptions) -> Sheet | None:
    """A row for each node. Without a property for tracklets, each unbranched stretch of the graph is a track."""
    if not (folder / "nodes" / "ids").is_dir():
        return None
    core = require("geff.core_io", "geff", f"Reading the graph {folder}")
    try:
        graph = core.read_to_memory(folder)
    except Exception as error:  # from zarr, its codecs or pydantic, which share no base
        fault = " ".join(str(error).split())[:200]
        raise InputError(f"{folder} is not a valid GEFF graph ({fault}). Check it with: geff validate") from error
    metadata = graph["metadata"]
    columns = {name: _column(values) for name, values in sorted(graph["node_props"].items())}
    table = pl.DataFrame({name: column for name, column in columns.items() if column is not None})
    sheet = Sheet(table, str(folder), "GEFF", lambda row: f"node {graph['node_ids'][row]}")
    axes = [axis for axis in metadata.axes or [] if axis.name in table]
    sheet = _with_space(sheet, [axis for axis in axes if axis.type == "space"])
    clock = next((axis for axis in axes if axis.type == "time"), None)
    sheet = _with_time(sheet, clock) if clock else sheet
    tracks = (metadata.track_node_props or {}).get("tracklet")
    roles = find_roles(sheet, options)
    time = sheet.table[roles.get("frame") or roles["time"]].to_numpy()
    ids, events = tracks_of_graph(len(time), *_forwards(graph["node_ids"], graph["edge_ids"], time, folder))
    if tracks not in table.columns or not _are_tracklets(table[tracks], ids, bool(events)):
        tracks = free_name("track", sheet.table.columns)
        sheet = sheet.but(
            table=sheet.table.with_columns(pl.Series(tracks, ids if len(graph["edge_ids"]) else 0 * ids - 1))
        )
    if events:
        names = np.append(sheet.table[tracks].to_numpy()[np.unique(ids, return_index=True)[1]].astype(np.int64), -1)
        sheet = sheet.but(table=with_own_columns(sheet.table, {name: names[other] for name, other in events.items()}))
    return sheet.but(roles={**sheet.roles, "id": tracks})


def _are_tracklets(given: pl.Series, stretches: Ints, has_events: bool) -> bool:
    """Whether the file's own ids can name the relatives: whole numbers, one for each unbranched stretch."""
    if not has_events:
        return True
    distinct = {
        given.n_unique(),
        len(np.unique(stretches)),
        pl.DataFrame([given, pl.Series("s", stretches)]).n_unique(),
    }
    return given.dtype.is_integer() and not given.null_count() and len(distinct) == 1


def _column(values: dict[str, Any]) -> pl.Series | None:
    """A property with one value or one vector for each node. Masks and meshes are left out."""
    array = values["values"]
    if array.ndim > 2 or (array.dtype == object and not all(isinstance(cell, str) for cell in array)):
        return None
    column = pl.Series(array if array.dtype.kind in "biuf" else array.tolist())
    if values["missing"] is None:
        return column
    return pl.select(pl.when(~pl.Series(values["missing"].astype(bool))).then(column)).to_series()


def _with_space(sheet: Sheet, axes: list[Any]) -> Sheet:
    """Axes go by their names, or else in the order z, y, x. Their scale and offset are applied."""
    table, names = sheet.table, [axis.name for axis in axes]
    if all(axis in table for axis in BOX):  # ours, whose axes are only the centres of these boxes
        return sheet.but(unused=("x", "y"))
    if not all(any(key(name) in ALIASES[role] for role in "xyz") for name in names):
        sheet = sheet.but(roles=dict(zip("xyz", reversed(names), strict=False)))
    scaled = [axis for axis in axes if axis.scale not in (None, 1) or axis.offset]
    for axis in scaled:
        stored = table[axis.name].alias(free_name(f"unscaled_{axis.name}", table.columns))
        table = table.with_columns(_scaled(table, axis), stored)
    notes = (f"{', '.join(axis.name for axis in scaled)} scaled as the axes say",) if scaled else ()
    return sheet.but(table=table, notes=notes)


def _with_time(sheet: Sheet, axis: Any) -> Sheet:
    """Whole numbers without a unit of time count frames, and a scale then says how long one lasts."""
    values, unit = sheet.table[axis.name], axis.scaled_unit or axis.unit
    counts = axis.unit in FRAME_UNITS or (not axis.unit and values.dtype.is_numeric() and (values % 1 == 0).all())
    roles = {**sheet.roles, "frame": axis.name} if counts else sheet.roles
    if counts and (not unit or unit in FRAME_UNITS) and axis.scale in (None, 1) and not axis.offset:
        return sheet.but(roles=roles)
    name = free_name("time", sheet.table.columns) if counts and unit not in FRAME_UNITS else axis.name
    table = sheet.table.with_columns(_scaled(sheet.table, axis).alias(name))
    role = "frame" if unit in FRAME_UNITS else "time"
    return sheet.but(table=table, roles={**roles, role: name}, units={name: f"({unit})"} if unit else {})


def _scaled(table: pl.DataFrame, axis: Any) -> pl.Series:
    return table[axis.name].cast(pl.Float64, strict=False) * (axis.scale or 1) + (axis.offset or 0)


def _forwards(nodes: Ints, edges: Ints, time: np.ndarray, folder: Path) -> Ints:
    """The rows at the two ends of the edges, turned forwards in time, since a graph need not be directed."""
    if not np.isin(edges, nodes).all():
        raise InputError(f"{folder} has an edge to a node that it lacks. Check it with: geff validate")
    order = np.argsort(nodes)
    ends = order[np.searchsorted(nodes, edges.reshape(-1, 2), sorter=order)]
    return forwards(ends, time)


def write(trajectories: Trajectories, path: Path) -> None:
    """Write a node for each row, with every column as a property, and an edge for each link of any kind."""
    from geff import GeffMetadata
    from geff.core_io import write_arrays
    from geff_spec import Axis

    points = as_points(trajectories)
    table, groups, links = points.table, {"tracklet": "id"}, all_links(points.table)
    if event_column(table, "parent") or event_column(table, "merged_into"):
        ids, stretches = table["id"].to_numpy(), tracks_of_graph(len(table), *links)[0]
        extra = {"lineage": families(ids, *event_links(table))}
        if not _are_tracklets(table["id"], stretches, True):  # GEFF's must go on where there is a lone daughter
            extra["tracklet"] = stretches
        table, groups = with_own_columns(table, extra), groups | {name: name for name in extra}
    properties: dict[str, Any] = {}
    for column in table:
        name = re.sub(r"[/\\\x00]|^\.|^__|^$|^zarr\.json$", "_", column.name)  # each becomes a folder's name
        properties[name if name == column.name else free_name(name, {*table.columns, *properties})] = _property(column)
    metadata = GeffMetadata(
        directed=True,
        axes=[Axis(name="frame", type="time"), *(Axis(name=axis, type="space") for axis in reversed(points.axes))],
        node_props_metadata={},
        edge_props_metadata={},
        track_node_props=groups,
    )
    edges = np.column_stack(links).astype(np.uint64)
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


FORMATS = [Format("geff", from_folder=read_geff, write=write, suffixes=(".geff",), tracks_only=True, replaces=is_store)]
