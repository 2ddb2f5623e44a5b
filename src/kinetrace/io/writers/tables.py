"""CSV and Parquet: every row and column as it is."""

import json
from pathlib import Path

import polars as pl

from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formula_text import protect


def write_csv(trajectories: Trajectories, path: Path, separator: str = ",") -> None:
    """Write UTF-8 with a header, in which no text can run as a spreadsheet's formula."""
    table = pl.DataFrame([_harmless(as_flat(column)) for column in trajectories.table])
    table.columns = protect(pl.Series(table.columns)).to_list()
    table.write_csv(path, separator=separator)


def _harmless(column: pl.Series) -> pl.Series:
    return protect(column.cast(pl.String)) if column.dtype in (pl.String, pl.Categorical, pl.Enum) else column


def write_tsv(trajectories: Trajectories, path: Path) -> None:
    """Write as :func:`write_csv` does, with tabs."""
    write_csv(trajectories, path, "\t")


def write_parquet(trajectories: Trajectories, path: Path) -> None:
    """Write with the columns' own types."""
    columns = [as_flat(column) if column.dtype == pl.Object else column for column in trajectories.table]
    pl.DataFrame(columns).write_parquet(path)


def as_flat(column: pl.Series) -> pl.Series:
    """A column that a text format can hold: lists as JSON, durations in ISO 8601, bytes in hexadecimal."""
    if column.dtype == pl.Duration:
        return column.dt.to_string("iso")
    if column.dtype == pl.Binary:
        return column.bin.encode("hex")
    if column.dtype.is_nested():
        texts = [None if value is None else json.dumps(value, default=str) for value in column.to_list()]
        return pl.Series(column.name, texts, pl.String)
    if column.dtype == pl.Object:
        return pl.Series(column.name, [None if value is None else str(value) for value in column], pl.String)
    return column
