"""Handing our polars tables to pandas."""

from typing import Any

import polars as pl

from kinetrace.data.errors import require


def to_pandas(table: pl.DataFrame) -> Any:
    """Convert column by column, since polars' own conversion needs pyarrow."""
    pandas = require("pandas", "pandas", "to_pandas()")
    return pandas.DataFrame({column.name: _pandas_column(column, pandas) for column in table})


def _pandas_column(column: pl.Series, pandas: Any) -> Any:
    if column.dtype.is_nested() or column.dtype == pl.Object:
        return pandas.Series(column.to_list(), dtype=object)
    if column.null_count() and column.dtype.is_integer():  # floats would round large integers
        return pandas.arrays.IntegerArray(column.fill_null(0).to_numpy(writable=True), column.is_null().to_numpy())
    if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
        return pandas.Series(column.to_numpy()).dt.tz_localize("UTC").dt.tz_convert(column.dtype.time_zone)
    return column.to_numpy()
