"""Tables that the caller already holds. None is changed, and pyarrow is not needed."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.tables.sheet import Sheet, check_width, distinct_names

_ORIGIN = "The table"


def read_memory(source: Any) -> tuple[Sheet, Any]:
    """A sheet, and the table to which ``labelled()`` can add a column; None where that is not the caller's own."""
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    if isinstance(source, pl.DataFrame):
        return Sheet(source, _ORIGIN, "a polars table"), source
    if (pandas := sys.modules.get("pandas")) and isinstance(source, pandas.DataFrame):
        return _from_pandas(source, pandas)
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.dtype.kind in "iuf":
        check_width(source.shape[1])
        table = pl.DataFrame(dict(zip(distinct_names([""] * source.shape[1]), source.T.copy(), strict=True)))
        return Sheet(table, "The array", "an array", headed=False), None
    is_records = isinstance(source, Sequence) and len(source) and all(isinstance(row, Mapping) for row in source)
    if is_records or isinstance(source, Mapping) or (isinstance(source, np.ndarray) and source.dtype.names):
        try:
            return Sheet(pl.DataFrame(source, strict=False, infer_schema_length=None), _ORIGIN, "a table"), None
        except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
            raise InputError(f"The detections make no table ({error}). Give columns of equal length.") from None
    return _from_narwhals(source)


def _from_narwhals(source: Any) -> tuple[Sheet, Any]:
    import narwhals as nw

    frame = nw.from_native(source, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        return read_memory(frame.collect().to_native())
    if not isinstance(frame, nw.DataFrame):
        raise InputError(f"Cannot read detections from a {type(source).__name__}. Give a path, or a data frame.")
    return Sheet(frame.to_polars(), _ORIGIN, "a table"), frame.to_native()


def _from_pandas(frame: Any, pandas: Any) -> tuple[Sheet, Any]:
    labels = frame.columns.tolist()
    above: list[list[str]] = []
    if frame.columns.nlevels > 1:  # as DeepLabCut's tables have, laid out as in its CSV
        levels = [[str(name), *map(str, level)] for name, *level in zip(frame.columns.names, *labels, strict=True)]
        above, (index_name, *labels) = levels[:-1], levels[-1]
        indexes = {index_name: frame.index.get_level_values(0)}
    else:
        named = [name for name in frame.index.names if name is not None and name not in labels]
        indexes = {name: frame.index.get_level_values(name) for name in dict.fromkeys(named)}
    values = [*indexes.values(), *(column for _, column in frame.items())]
    names = distinct_names(map(str, [*indexes, *labels]))
    table = pl.DataFrame([_column(name, column, pandas) for name, column in zip(names, values, strict=True)])
    is_plain = not above and len(set(labels)) == len(labels)
    return Sheet(table, _ORIGIN, "a pandas table", above=above), frame if is_plain else None


def _column(name: str, column: Any, pandas: Any) -> pl.Series:
    kind = column.dtype.kind
    if isinstance(column.dtype, np.dtype) and kind in "biuf":
        values = np.array(column.values, column.dtype.newbyteorder("="))  # a copy: the caller may write to theirs
        return pl.Series(name, values, nan_to_null=kind == "f" and bool(np.isnan(values).any()))
    if isinstance(column.dtype, pandas.DatetimeTZDtype):
        instants = pl.Series(name, column.to_numpy("datetime64[us]" if column.dtype.unit != "ns" else "datetime64[ns]"))
        return _in_zone(instants.dt.replace_time_zone("UTC"), str(column.dtype.tz))
    if isinstance(column.dtype, np.dtype) and kind in "mM":
        values = column.to_numpy()
        return pl.Series(name, values.astype(values.dtype.str.replace("[s]", "[ms]")))
    cells = column.to_numpy(dtype=object, na_value=None).tolist()
    try:
        return pl.Series(name, cells)
    except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
        if all(isinstance(cell, int | float | np.number | None) for cell in cells):
            return pl.Series(name, [None if cell is None else float(cell) for cell in cells], pl.Float64)
        return pl.Series(name, [None if cell is None else str(cell) for cell in cells], pl.String)


def _in_zone(instants: pl.Series, zone: str) -> pl.Series:
    try:
        return instants.dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:  # a fixed offset, which polars cannot name
        return instants
