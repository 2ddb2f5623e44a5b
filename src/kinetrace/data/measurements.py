"""What was really seen, in a table that a tracker wrote."""

import warnings
from dataclasses import replace

import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.geographic import geographic_names
from kinetrace.data.wording import counted

_MARKS = ("filled", "interpolated", "is_interpolated", "dummy")  # the last is btrack's


def as_detected(given: Detections) -> Detections:
    """Row for row, the measurements in place of estimates, and no position where a tracker made one up."""
    table, axes = given.table, given.axes
    made_up = _made_up(table)
    if made_up is None:
        return given
    if count := int((made_up & table[axes[0]].is_not_null()).sum()):
        warnings.warn(
            f"{counted(count, 'row is', 'rows are')} marked as {made_up.name}, which is no detection, and will get "
            "id -1. To track those too, remove that column.",
            stacklevel=3,
        )
    prefix = "measured_" if _are_estimates(table, axes) else ""
    repeated = geographic_names(table)
    table = table.with_columns(
        pl.when(~made_up).then(pl.col(prefix + axis).cast(pl.Float64)).alias(axis) for axis in axes
    )
    table = table.with_columns(**{name: axis for axis, name in repeated.items()})
    return replace(given, table=table, description=given.description + ("; positions as measured" if prefix else ""))


def without_made_up_rows(table: pl.DataFrame) -> pl.DataFrame:
    """Only the rows that were seen."""
    return table if (made_up := _made_up(table)) is None else table.filter(~made_up)


def _made_up(table: pl.DataFrame) -> pl.Series | None:
    mark = next((column for column in table if _marks_made_up_rows(column, table)), None)
    return None if mark is None else mark.cast(pl.String).str.to_lowercase().is_in(["true", "1"]).fill_null(False)


def _marks_made_up_rows(column: pl.Series, table: pl.DataFrame) -> bool:
    """Only in a table of tracks: elsewhere a filled cup or a dummy may be a target."""
    name = column.name.lower()
    if name not in _MARKS or column.dtype.is_nested() or column.dtype == pl.Object:
        return False
    has_tracks = "id" in table or "link_confidence" in table or "interpolated" in name
    return has_tracks and column.cast(pl.String).str.to_lowercase().is_in(["true", "false", "1", "0"]).all()


def _are_estimates(table: pl.DataFrame, axes: tuple[str, ...]) -> bool:
    """Whether the axes still follow the measured columns, and have not been moved or scaled by the user since."""
    if not all(table.schema.get(f"measured_{axis}", pl.String()).is_numeric() for axis in axes):
        return False
    measured = [pl.col(f"measured_{axis}") for axis in axes]
    error = pl.sum_horizontal((each - pl.col(axis)).abs().mean() for each, axis in zip(measured, axes, strict=True))
    steps = (each.diff().over("id") if "id" in table else each.diff() for each in measured)
    return table.select(error <= 2 * pl.sum_horizontal(step.abs().mean() for step in steps)).item()
