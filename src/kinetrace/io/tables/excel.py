"""Excel and OpenDocument workbooks."""

import io
import logging
import zipfile
from pathlib import Path
from typing import Any

import polars as pl

from kinetrace.data.errors import InputError, require
from kinetrace.io.tables.columns.numbers import shown_mark
from kinetrace.io.tables.layout import SEARCHED_ROWS, Layout, by_names, by_numbers, numeric_cells
from kinetrace.io.tables.options import ReadOptions, spell
from kinetrace.io.tables.sheet import Sheet, listing
from kinetrace.io.tables.text import unpacked_limit


def read_workbook(data: bytes, path: Path, options: ReadOptions) -> Sheet:
    """The worksheet that was named, or the only one that holds detections."""
    if data.startswith(b"PK"):
        _check_archive(data, path)
    fastexcel = require("fastexcel", "excel", f"Reading the workbook {path}")
    log = logging.getLogger("fastexcel.types.dtype")  # which would announce every empty column
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        book = fastexcel.read_excel(data)
        name, layout = _choose(book, path, options)
        cells = book.load_sheet(name, header_row=None, skip_rows=layout.start, schema_sample_rows=None).to_polars()
    except fastexcel.FastExcelError as error:
        fault = str(error).splitlines()[0]
        raise InputError(f"{path} is not a workbook that can be read ({fault}). Save it as .xlsx or CSV.") from None
    finally:
        log.setLevel(level)
    names = layout.names(max(layout.width, cells.width))
    columns = [_whole_if_so(column) for column in cells] or [pl.Series(dtype=pl.String)] * len(names)
    sheet = layout.sheet(
        pl.DataFrame(dict(zip(names, columns, strict=False))),
        origin=f"{path}, sheet {name!r}",
        kind=f"the worksheet {name!r}",
        place=lambda row: f"row {layout.start + row + 1}",
    )
    return sheet.but(decimal=options.decimal or shown_mark(c for c in sheet.table if c.dtype == pl.String))


def _check_archive(data: bytes, path: Path) -> None:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{path} is a damaged or unfinished workbook or zip file. Save it again.") from None
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        raise InputError(f"{path} is a zip archive, not a workbook. Unpack it, and give the file of detections.")
    if sum(member.file_size for member in members) > (limit := unpacked_limit(len(data))):
        raise InputError(f"{path} unpacks to more than the limit of {limit:,} bytes. Save the sheet as CSV.")


def _choose(book: Any, path: Path, options: ReadOptions) -> tuple[str, Layout]:
    if options.sheet is not None and options.sheet not in book.sheet_names:
        raise InputError(f"{path} has no sheet {options.sheet!r}. Choose from {listing(book.sheet_names)}.")
    tops = {name: _first_rows(book, name) for name in ([options.sheet] if options.sheet else book.sheet_names)}
    found = {name: layout for name, rows in tops.items() if (layout := by_names(rows, options))}
    numeric = [name for name, rows in tops.items() if any(numeric_cells(row) > 1 for row in rows)]
    found = found or {name: by_numbers(tops[name]) for name in numeric or list(tops)[:1]}
    if len(found) != 1:
        names = list(found) or ["..."]
        raise InputError(f"{path} has tables in the sheets {listing(names)}. Choose one: {spell('sheet', names[0])}.")
    return found.popitem()


def _first_rows(book: Any, name: str) -> list[list[str]]:
    top = book.load_sheet(name, header_row=None, skip_rows=0, n_rows=SEARCHED_ROWS, dtypes="string").to_polars()
    return [[cell or "" for cell in row] for row in top.iter_rows()]


def _whole_if_so(column: pl.Series) -> pl.Series:
    """A workbook has only one kind of number."""
    is_whole = column.dtype.is_float() and ((column % 1 == 0) & (column.abs() < 2**53)).all()
    return column.cast(pl.Int64) if is_whole else column
