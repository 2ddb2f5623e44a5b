"""Rows and columns that are not what they seem: placeholders for nothing found, and several videos in one table."""

import warnings

import numpy as np
import polars as pl

from kinetrace.data.geometry import Flags, Floats
from kinetrace.data.wording import counted
from kinetrace.io.tables.columns.names import key
from kinetrace.io.tables.options import spell_columns
from kinetrace.io.tables.sheet import Sheet

_PLACEHOLDERS = (0, -1, -99, -999, -9999, -99999)
_VIDEOS = {stem + end for stem in ("video", "movie", "clip") for end in ("", "id", "name", "file", "path")}


def without_placeholders(sheet: Sheet, given: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """Coordinates, missing where all of a row's are a number such as -1 that stands for nothing found."""
    first, second, *_ = given.values()
    if not (alike := (first == second) & (first <= 0)).any():
        return given
    values, is_box = np.column_stack([column.to_numpy() for column in given.values()]), len(given) == 4
    for mark in set(_PLACEHOLDERS) & set(first.filter(alike).unique()):
        marked = (values == mark).all(axis=1)
        # Among boxes that all lack a size, one at the origin is like the others.
        odd_box = is_box and (mark or marked.all() or values[:, 2:].any())
        if not marked.any() or not (odd_box or (not is_box and _stands_apart(values, marked, mark))):
            continue
        rows = f"{counted(int(marked.sum()), 'row')}, from {sheet.place(int(marked.argmax()))}"
        if mark or is_box:
            warnings.warn(f"{sheet.origin}: every coordinate is {mark:g} in {rows}; taken as missing.", stacklevel=2)
            given = {role: column.set(pl.Series(marked), None) for role, column in given.items()}
        elif marked.sum() >= 10:  # the origin is also a place, so it is left to the user
            cure = "If that stands for nothing found, empty those cells."
            warnings.warn(f"{sheet.origin}: every coordinate is 0 in {rows}. {cure}", stacklevel=2)
    return given


def _stands_apart(points: Floats, marked: Flags, mark: float) -> bool:
    """Whether the other points lie above the mark, and none comes near it."""
    others = points[~marked & np.isfinite(points).all(axis=1)] - mark
    if not len(others):
        return bool(marked.sum() >= 20)
    return bool((others > 0).all(axis=1).mean() > 0.95 and np.abs(others).max(axis=1).min() > 2)


def warn_of_videos(sheet: Sheet, frame: pl.Series, used: set[str]) -> None:
    """Rows of different videos that share frames would be linked with each other."""
    for column in sheet.table:
        if key(column.name) not in _VIDEOS or column.name in used or column.dtype == pl.Object:
            continue
        if pl.DataFrame({"frame": frame, "video": column}).drop_nulls().unique()["frame"].is_duplicated().any():
            warnings.warn(
                f"{sheet.origin}: the column {column.name!r} names several videos, which are taken as one. Split the "
                f"table, or keep them apart with {spell_columns(**{'class': column.name})}.",
                stacklevel=2,
            )
