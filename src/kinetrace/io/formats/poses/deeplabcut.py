"""DeepLabCut's tables: a row for each frame, and columns for each individual's body parts."""

import csv
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.poses import Poses
from kinetrace.io.formats.poses.instances import (
    HDF5,
    NOTE,
    centres,
    found,
    in_columns,
    keypoints_in,
    rearranged,
    without_padding,
)
from kinetrace.io.formats.poses.pandas_store import Header, Writer
from kinetrace.io.tables.columns.names import key
from kinetrace.io.tables.columns.numbers import floats
from kinetrace.io.tables.formula_text import protect
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet

Labels = dict[str, tuple[str, ...]]  # the header's cells above each column
_COORDS = ("x", "y", "z", "likelihood")
_LANDMARKS = "single"  # the individual that holds unique body parts, and is no animal
_GUESSED = 0.5  # DeepLabCut places a hidden keypoint too: one under this share of the animal's best likelihood
_SURE = 0.6  # DeepLabCut's own cut-off; where no keypoint reaches it, none is better than the others


class Layout(NamedTuple):
    """What the header says."""

    header: Header
    animals: dict[str, dict[str, dict[str, str]]]  # the column of each individual's each body part's each coordinate
    individuals: int | None  # the header's row of them; a single animal's table has none


def from_table(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """A row for each individual in each frame in which it was found. The first column is the frame."""
    is_ours = sheet.headed and any(row and key(row[0]) == "bodyparts" for row in sheet.above)
    return _instances(sheet, _write_csv, (".csv",), options) if is_ours else None


def from_store(sheet: Sheet, write: Writer, options: ReadOptions) -> Sheet:
    """The same for a table that was in HDF5, where an individual that is all padding is a row without a position."""
    return _instances(sheet, write, HDF5, options, lists_padding=True)


def _instances(
    sheet: Sheet, write: Writer, suffixes: tuple[str, ...], options: ReadOptions, lists_padding: bool = False
) -> Sheet:
    layout = _layout(sheet)
    parts = {part: columns for animal in layout.animals.values() for part, columns in animal.items()}
    parts = {part: columns for part, columns in parts.items() if {"x", "y"} <= set(columns)}
    if not parts:
        return sheet
    axes = "xyz" if all("z" in columns for columns in parts.values()) else "xy"
    animals = [[animal.get(part, {}) for part in parts] for animal in layout.animals.values()]
    values = np.stack([keypoints_in(sheet, animal, axes, options) for animal in animals], 1)
    keypoints = without_padding(values)
    row, animal = np.nonzero(found(values[..., :-1] if lists_padding else keypoints))
    keypoints, likelihood = keypoints[row, animal], values[row, animal, :, -1]
    own = np.where(found(keypoints), animal, -1)
    best = np.fmax.reduce(np.where(np.isnan(keypoints[..., 0]), 0, likelihood), 1, keepdims=True, initial=0)
    keypoints[(likelihood < _GUESSED * best) & (best >= _SURE)] = np.nan

    table = pl.DataFrame({"frame": _frames(sheet)[row], **centres(keypoints)}, nan_to_null=True)
    if any("likelihood" in columns for columns in parts.values()):
        table = table.with_columns(score=_mean_likelihood(likelihood))
    if layout.individuals is not None:
        table = table.with_columns(individual=pl.Series(list(layout.animals))[animal])
    poses = Poses(keypoints, own, partial(_write, sheet, layout, row, own, write, options.decimal), suffixes)
    long = sheet.but(table=table, place=lambda place: sheet.place(int(row[place])), above=(), poses=poses)
    return long.but(kind="DeepLabCut table", notes=(NOTE,), video_start=0)


def _layout(sheet: Sheet) -> Layout:
    names = sheet.table.columns
    above = [row for row in sheet.above if row and key(row[0]) in ("scorer", "individuals", "bodyparts")]
    header = [[cell.strip() for cell in [*row, *[""] * len(names)][: len(names)]] for row in above]
    level = {key(row[0]): number for number, row in enumerate(header)}
    individuals = header[level["individuals"]] if "individuals" in level else [""] * len(names)
    coords = [key(name) if key(name) in _COORDS else "" for name in names]
    animals: dict[str, dict[str, dict[str, str]]] = {}
    for name, animal, part, coord in zip(names, individuals, header[level["bodyparts"]], coords, strict=True):
        if coord and animal != _LANDMARKS:
            animals.setdefault(animal, {}).setdefault(part, {})[coord] = name
    return Layout([*header, ["coords", *coords[1:]]], animals, level.get("individuals"))


def _frames(sheet: Sheet) -> pl.Series:
    """Predictions number their rows; labelled frames are named by image files such as img0042.png."""
    for column in sheet.table.get_columns()[:3]:
        if column.dtype == pl.String and column.str.contains(r"\d\.[a-zA-Z]{3,4}$").any():
            return column.str.extract(r"(\d+)\.[a-zA-Z]{3,4}$")
    return sheet.table.to_series()


def _mean_likelihood(likelihood: Floats) -> pl.Series:
    known = np.ma.masked_where(np.isnan(likelihood) | (likelihood == -1), likelihood)
    return pl.Series(known.mean(1).filled(np.nan), nan_to_null=True)


def _write(
    sheet: Sheet, layout: Layout, row: Ints, own: Ints, write: Writer, decimal: str | None, ids: Ints, path: Path
) -> None:
    """A single animal has no identity to mend, and is written as it was."""
    table, labels = sheet.table, dict(zip(sheet.table.columns, zip(*layout.header, strict=True), strict=True))
    if sheet.untyped:
        table = table.with_columns(
            floats(sheet, name, decimal).alias(name) for name in labels if labels[name][-1] in _COORDS
        )
    if layout.individuals is not None:
        table, labels = _mended(table, labels, layout, row[own >= 0], own[own >= 0], ids[own >= 0])
    write([list(level) for level in zip(*labels.values(), strict=True)], table, path)


def _mended(
    table: pl.DataFrame, labels: Labels, layout: Layout, row: Ints, own: Ints, ids: Ints
) -> tuple[pl.DataFrame, Labels]:
    """With each instance in its individual's columns. A column that is lacking is made like another individual's."""
    animals, level = layout.animals.values(), layout.individuals or 0
    theirs = [{(part, coord): each[part][coord] for part in each for coord in each[part]} for each in animals]
    samples = {field: name for each in theirs for field, name in each.items()}
    blank = np.full(table.height, np.nan)
    values = np.array(
        [[table[each[field]].to_numpy() if field in each else blank for field in samples] for each in theirs], float
    )
    place, names = in_columns(ids, own, list(layout.animals), values[0].size)
    moved = rearranged(values.transpose(2, 0, 1), row, own, place, len(names))
    columns, labels = {}, dict(labels)
    for number, individual in enumerate(names):
        own_columns = theirs[number] if number < len(theirs) else {}
        for (field, sample), column in zip(samples.items(), moved[:, number].T, strict=True):
            if field in own_columns or not own_columns or not np.isnan(column).all():
                name = own_columns.get(field, f"{sample} of {number}")
                labels[name] = (*labels[sample][:level], individual, *labels[sample][level + 1 :])
                columns[name] = column.astype(np.float32 if table[sample].dtype == pl.Float32 else float)
    return table.with_columns(**columns), labels


def _write_csv(header: Header, table: pl.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(protect(pl.Series(row)).to_list() for row in header)
    with path.open("ab") as file:
        texts = (protect(column).alias(column.name) for column in table if column.dtype == pl.String)
        table.with_columns(texts).fill_nan(None).write_csv(file, include_header=False)
