"""DeepLabCut and SLEAP: an animal becomes one point, the mean of its keypoints that were found."""

import operator
from collections.abc import Iterable
from functools import reduce

import polars as pl

from kinetrace.io.formats.base import Format
from kinetrace.io.tables.columns.names import key
from kinetrace.io.tables.columns.numbers import floats
from kinetrace.io.tables.columns.roles import has_geometry
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet

Keypoints = dict[str, dict[str, str]]  # for each keypoint, the columns of x, y and perhaps z and likelihood
_NOTE = "a point is the mean of an animal's keypoints"


def from_deeplabcut(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """A row for each individual in each frame in which it was found. The first column is the frame."""
    levels = {key(row[0]): [cell.strip() for cell in row] for row in sheet.above if row}
    if "bodyparts" not in levels or not sheet.headed:
        return None
    parts, individuals = levels["bodyparts"], levels.get("individuals")
    animals: dict[str, Keypoints] = {}
    for place, (name, part) in enumerate(zip(sheet.table.columns, parts, strict=False)):
        animal = individuals[place] if individuals and place < len(individuals) else ""
        if key(name) in ("x", "y", "z", "likelihood") and animal != "single":  # which holds landmarks, not an animal
            animals.setdefault(animal, {}).setdefault(part, {})[key(name)] = name
    frame = _frames(sheet)
    tables = []
    for animal, keypoints in animals.items():
        columns = {"frame": frame, **_centre(sheet, keypoints.values(), options)}
        likelihoods = [floats(sheet, c["likelihood"], options.decimal) for c in keypoints.values() if "likelihood" in c]
        if likelihoods:
            columns["score"] = _mean([each.replace(-1, None) for each in likelihoods])
        table = pl.DataFrame(columns)
        tables.append(table.with_columns(individual=pl.lit(animal)) if individuals else table)
    return stacked(sheet, tables).but(kind="DeepLabCut table", notes=(_NOTE,), video_start=0)


def _frames(sheet: Sheet) -> pl.Series:
    """Predictions number their rows; labelled frames are named by image files such as img0042.png."""
    for column in sheet.table.get_columns()[:3]:
        if column.dtype == pl.String and column.str.contains(r"\d\.[a-zA-Z]{3,4}$").any():
            return column.str.extract(r"(\d+)\.[a-zA-Z]{3,4}$")
    return sheet.table.to_series()


def from_sleap(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """The table with a point for each instance, beside the keypoints."""
    if options.names_geometry or "frameidx" not in map(key, sheet.table.columns):
        return None
    if not _nodes(sheet) or has_geometry(sheet):
        return None
    centre = _centre(sheet, _nodes(sheet).values(), options)
    table = sheet.table.with_columns(**centre)
    sheet = sheet.but(table=table, kind="SLEAP table", roles={axis: axis for axis in centre}, notes=(_NOTE,))
    return sheet.but(video_start=0).keep(centre["x"].is_not_null())


def _nodes(sheet: Sheet) -> Keypoints:
    nodes: Keypoints = {}
    for name in sheet.table.columns:
        node, _, axis = name.rpartition(".")
        if node and axis.lower() in ("x", "y", "score"):
            nodes.setdefault(node, {})[axis.lower().replace("score", "likelihood")] = name
    return {node: axes for node, axes in nodes.items() if {"x", "y"} <= set(axes)}


def _centre(sheet: Sheet, keypoints: Iterable[dict[str, str]], options: ReadOptions) -> dict[str, pl.Series]:
    """The mean of the keypoints that were found, or null. Tools pad with NaN, with -1, or with 0 at a score of 0."""
    keypoints = [columns for columns in keypoints if {"x", "y"} <= set(columns)]
    axes = "xyz" if keypoints and all("z" in columns for columns in keypoints) else "xy"
    found: dict[str, list[pl.Series]] = {
        axis: [pl.Series([None] * sheet.table.height, dtype=pl.Float64)] for axis in axes
    }
    for columns in keypoints:
        values = [floats(sheet, columns[axis], options.decimal) for axis in axes]
        lost = ~pl.DataFrame(values).sum_horizontal(ignore_nulls=False).is_finite().fill_null(False)
        is_void = (values[0] == values[1]) & (values[0] == -1)
        if "likelihood" in columns:
            is_void |= (
                (values[0] == 0) & (values[1] == 0) & (floats(sheet, columns["likelihood"], options.decimal) <= 0)
            )
        lost |= is_void.fill_null(False)
        for axis, value in zip(axes, values, strict=True):
            found[axis].append(value.set(lost, None))
    return {axis: _mean(values) for axis, values in found.items()}


def _mean(columns: list[pl.Series]) -> pl.Series:
    """Of each row's values that are not null. Polars' own adds them in an order that differs from run to run."""
    total = reduce(operator.add, (column.fill_null(0) for column in columns))
    count = reduce(operator.add, (column.is_not_null().cast(pl.Int32) for column in columns))
    return (total / count).fill_nan(None)


def stacked(sheet: Sheet, tables: list[pl.DataFrame]) -> Sheet:
    """Join a table for each animal, all row for row with the sheet, leaving out where an animal was not found."""
    if not tables:
        return sheet
    table = pl.concat(tables, how="diagonal_relaxed")
    rows = pl.int_range(table.height, eager=True) % max(sheet.table.height, 1)
    order = pl.DataFrame({"row": rows}).with_row_index().sort("row", maintain_order=True)
    long = sheet.but(table=table[order["index"]], place=lambda row: sheet.place(order["row"][row]), above=())
    return long.keep(long.table["x"].is_not_null() | long.table["y"].is_not_null())


FORMATS = [Format("deeplabcut", from_table=from_deeplabcut), Format("sleap", from_table=from_sleap)]
