"""Plain tables, which hold every row and column as it is, and kinetrace's own trajectories in them."""

import io
import json
import re
from functools import partial
from pathlib import Path

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formats.base import Format
from kinetrace.io.tables.excel import read_workbook
from kinetrace.io.tables.formula_text import protect
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet


def read_parquet(data: bytes, path: Path, options: ReadOptions) -> Sheet:
    """The columns with their own types."""
    try:
        return Sheet(pl.read_parquet(io.BytesIO(data)), str(path), "Parquet")
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(f"{path} is a damaged or unfinished Parquet file ({error}). Write it again.") from None


def part_files(folder: Path, options: ReadOptions) -> list[Path] | None:
    """The parts that a long recording's result is written as, in order."""
    files = sorted(path for path in folder.iterdir() if re.fullmatch(r"part-\d{6}\.(csv|tsv|parquet)", path.name))
    for number, path in enumerate(files):
        if path.stem != (expected := f"part-{number:06}"):
            raise InputError(f"{folder} has {path.name} where {expected} belongs. Track the recording again.")
    return files or None


def own_trajectories(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """In our own trajectories every role has its own name, and any other column is the user's."""
    columns = sheet.table.columns
    axes = [axis for axis in (*BOX, *"xyz") if axis in columns and f"measured_{axis}" in columns]
    if len(axes) < 2 or not {"frame", "id", "link_confidence"} <= set(columns):
        return None
    axes = list(BOX) if set(BOX) <= set(axes) else axes
    labels = {role: role if role in columns else None for role in ("frame", "id", "score", "class", "time")}
    roles = {"z": None} | {axis: axis for axis in axes} | labels
    return sheet.but(table=_with_own_types(sheet.table), kind="kinetrace's trajectories", roles=roles)


def _with_own_types(table: pl.DataFrame) -> pl.DataFrame:
    """An empty column does not show its type, and a spreadsheet writes TRUE for true."""
    for column in table.select(pl.col(pl.String)):
        is_measure = column.name == "link_confidence" or column.name.startswith("measured_")
        if is_measure and column.null_count() == len(column):
            table = table.with_columns(column.cast(pl.Float64))
        elif column.name == "filled" and column.str.to_lowercase().is_in(["true", "false"]).all():
            table = table.with_columns(column.str.to_lowercase() == "true")
    return table


def write_csv(trajectories: Trajectories, path: Path, separator: str = ",") -> None:
    """Write UTF-8 with a header, in which no text can run as a spreadsheet's formula."""
    table = pl.DataFrame([_harmless(as_flat(column)) for column in trajectories.table])
    table.columns = protect(pl.Series(table.columns)).to_list()
    table.write_csv(path, separator=separator)


def _harmless(column: pl.Series) -> pl.Series:
    return protect(column.cast(pl.String)) if column.dtype in (pl.String, pl.Categorical, pl.Enum) else column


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


FORMATS = [
    Format("csv", write=write_csv, suffixes=(".csv",), any_table=True),
    Format("tsv", write=partial(write_csv, separator="\t"), suffixes=(".tsv",), any_table=True),
    Format(
        "parquet",
        from_bytes=read_parquet,
        magic=(b"PAR1",),
        write=write_parquet,
        suffixes=(".parquet", ".pq"),
        any_table=True,
    ),
    Format("workbook", from_bytes=read_workbook, magic=(b"PK\3\4", b"\xd0\xcf\x11\xe0")),
    Format("trajectories", from_folder=part_files, from_table=own_trajectories),
]
