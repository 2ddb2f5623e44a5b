"""``features=``: the user's own columns or embeddings, as one array."""

from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats

MOST_FEATURES = 4096


def feature_array(features: Any, given: Detections) -> Floats:
    """A row for each input row, NaN where a value is missing. Names may be patterns such as ``emb_*``."""
    names = [features] if isinstance(features, str) else features
    if isinstance(names, list | tuple) and names and all(isinstance(name, str) for name in names):
        values = np.hstack([_numbers(given.table[column]) for column in _columns(names, given.table.columns)])
    else:
        try:
            values = np.array(features, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError("features is neither names of columns nor an array of numbers. Give one.") from error
        values = values[:, None] if values.ndim == 1 else values
        if values.ndim != 2 or len(values) != len(given):
            raise InputError(f"features has shape {np.shape(features)}. Give a row for each of {len(given):,} rows.")
    if values.shape[1] > MOST_FEATURES:
        raise InputError(f"There are {values.shape[1]:,} features. Reduce them to at most {MOST_FEATURES:,}.")
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _columns(names: Any, columns: list[str]) -> list[str]:
    found: list[str] = []
    for name in names:
        matches = [name] if name in columns else [column for column in columns if fnmatchcase(column, name)]
        if not matches:
            raise InputError(f"features names {name!r}, which is no column. Choose among {', '.join(columns[:40])}.")
        found += matches
    return list(dict.fromkeys(found))


def _numbers(column: pl.Series) -> Floats:
    """A column of numbers, or of equally long lists of numbers."""
    if column.dtype.is_nested() or column.dtype == pl.Object:
        rows = column.to_list()
        blank = np.full(next((np.size(row) for row in rows if row is not None), 0), np.nan)
        try:
            return np.array([blank if row is None else row for row in rows], np.float64).reshape(len(rows), len(blank))
        except (TypeError, ValueError) as error:
            raise InputError(f"The feature {column.name!r} must hold lists of numbers, all of one length.") from error
    column = column.str.strip_chars().replace("", None) if column.dtype == pl.String else column
    numbers = column.cast(pl.Float64, strict=False)
    if len(wrong := (numbers.is_null() & column.is_not_null()).arg_true()):
        raise InputError(
            f"The feature {column.name!r} holds {column[wrong[0]]!r} in row {wrong[0]}, which is no number. "
            "Leave that column out of features."
        )
    return numbers.to_numpy()[:, None]
