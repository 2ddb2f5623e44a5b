"""CSV and its relatives. Polars reads what is regular, and the csv module takes over where it is not."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.tables.columns.names import ALIASES, key
from kinetrace.io.tables.columns.numbers import as_whole, shown_mark
from kinetrace.io.tables.formula_text import restore
from kinetrace.io.tables.layout import Layout, is_comment
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet
from kinetrace.io.tables.splitting import KINDS, SplitText, find_layout
from kinetrace.io.tables.text import with_plain_line_ends

_MAX_LINE = 2**23
_INTEGER = re.compile(r" *-?[0-9]{1,18}")
_FLOAT = re.compile(r" *(?:-?(?:0|[1-9][0-9]{0,17})?(?:\.[0-9]+)?(?<=[0-9])(?:[eE][-+]?[0-9]+)?|nan|NaN)")
_MAYBE_GROUPED = re.compile(r" *-?[1-9][0-9]{0,2}\.[0-9]{3}")


def read_delimited(data: bytes, path: Path, options: ReadOptions) -> Sheet:
    """Find the separator and the layout, then read the rows."""
    data = with_plain_line_ends(data)
    if len(data) > _MAX_LINE and data.find(b"\n", 0, _MAX_LINE) < 0:
        raise InputError(f"{path} begins with a line of over {_MAX_LINE:,} bytes. Give a table with a row a line.")
    text, layout = find_layout(data, path, options)
    table = _read_regular(text, layout, options)
    table = _read_irregular(text, layout) if table is None else table
    return _sheet(table, layout, text, options, lambda: text)


def read_plain(head: bytes, path: Path, options: ReadOptions) -> Sheet | None:
    """Let polars read a large file straight from the disk, which saves a copy. None if it proves not to be plain."""
    head = head[: head.rfind(b"\n") + 1]
    if not head.isascii() or re.search(rb'["\0]|\r(?!\n)', head):
        return None
    text, layout = find_layout(head, path, options)
    if text.padded or not _suits_polars(text, layout):
        return None
    schema = _schema(layout.names(layout.width), layout, text.separator, options)
    try:
        with path.open("rb") as file:
            table = pl.read_csv(
                file,
                has_header=False,
                separator=text.separator,
                skip_lines=layout.start,
                schema=schema,
                quote_char=None,
            )
    except pl.exceptions.PolarsError:
        return None
    table = pl.DataFrame([as_whole(column) if column.dtype == pl.String else column for column in table])
    if any(column.str.contains('["\r]').any() for column in table if column.dtype == pl.String):
        return None

    def whole() -> SplitText:
        return replace(text, data=path.read_bytes())

    if text.separator == " " and any(column.null_count() for column in table):
        return None
    if table[:, -1].null_count() and _has_short_rows(whole(), table, layout.start):
        return None
    return _sheet(table, layout, text, options, whole)


def _sheet(
    table: pl.DataFrame, layout: Layout, text: SplitText, options: ReadOptions, whole: Callable[[], SplitText]
) -> Sheet:
    if text.padded:
        table = pl.DataFrame([c.str.strip_chars(" ") if c.dtype == pl.String else c for c in table])
    table = pl.DataFrame([restore(column) if column.dtype == pl.String else column for column in table])

    def place(row: int) -> str:
        return f"line {next(islice(whole().records(), layout.start + row, None))[0]}"

    sheet = layout.sheet(table, origin=str(text.path), kind=KINDS[text.separator], place=place, path=text.path)
    mark = options.decimal or _decimal_mark(sheet.table, text.separator)
    return sheet.but(decimal=mark, ambiguous_points=mark is None and text.separator == ";")


def _decimal_mark(table: pl.DataFrame, separator: str) -> str | None:
    if any(dtype.is_float() for dtype in table.dtypes):
        return "."
    if mark := shown_mark(table):
        return mark
    # Semicolons separate the cells where commas are taken for decimals.
    texts = (column for column in table if column.dtype == pl.String)
    return "," if separator == ";" and any(text.str.contains(r"^\s*-?\d+,\d+\s*$").any() for text in texts) else None


def _read_regular(text: SplitText, layout: Layout, options: ReadOptions) -> pl.DataFrame | None:
    """Read with polars, parsing at once the columns that begin as plain numbers. None if it cannot be trusted to."""
    if not _suits_polars(text, layout):
        return None
    names, has_quotes = layout.names(layout.width), b'"' in text.data
    skipped = next(islice(text.records(), layout.start - 1, None))[0] if layout.start else 0
    as_text: dict[str, type[pl.DataType]] = dict.fromkeys(names, pl.String)
    for schema in (_schema(names, layout, text.separator, options), as_text):
        try:
            table = pl.read_csv(
                text.data, has_header=False, separator=text.separator, skip_lines=skipped, schema=schema
            )
        except pl.exceptions.PolarsError:
            continue
        if has_quotes and table.height != text.data.count(b"\n") + (not text.data.endswith(b"\n")) - skipped:
            return None  # a line break within quotes, or a stray quote that swallowed lines
        if table[names[-1]].null_count() and _has_short_rows(text, table, skipped):
            return None
        return table
    return None


def _suits_polars(text: SplitText, layout: Layout) -> bool:
    """Whether there are rows, no wider than the header, in which each separator ends a cell."""
    if layout.start >= len(layout.rows) or (
        layout.header is not None and layout.width > len(layout.rows[layout.header])
    ):
        return False
    if text.separator == " ":
        return not (
            text.data.startswith(b" ") or any(gap in text.data for gap in (b"  ", b"\t", b"\n ", b" \n", b" \r"))
        )
    return not (text.padded and b'"' in text.data)


def _has_short_rows(text: SplitText, table: pl.DataFrame, skipped: int) -> bool:
    """Polars fills a short row with nulls, so count the separators."""
    start = sum(map(len, islice(io.BytesIO(text.data), skipped)))
    used = table.select(pl.any_horizontal(pl.all().is_not_null()).sum()).item()
    return text.data.count(text.separator.encode(), start) < used * (table.width - 1)


def _schema(names: list[str], layout: Layout, separator: str, options: ReadOptions) -> dict[str, type[pl.DataType]]:
    """Whole numbers stay text unless they are frames or coordinates: a later row may have leading zeros."""
    schema: dict[str, type[pl.DataType]] = dict.fromkeys(names, pl.String)
    sample = layout.rows[layout.start :]
    has_commas = separator != "," and any("," in cell for row in sample for cell in row)
    if options.decimal == "," or has_commas:
        return schema
    for position, name in enumerate(names):
        cells = [row[position] for row in sample if position < len(row) and row[position]]
        fractions = [cell for cell in cells if not _INTEGER.fullmatch(cell)]
        if not cells or not all(map(_FLOAT.fullmatch, cells)):
            continue
        if not fractions:
            if key(name) in ALIASES["frame"] or (layout.header is None and position < 2):
                schema[name] = pl.Int64
            elif key(name) in ("x", "y", "z", "left", "top") and separator == ",":
                schema[name] = pl.Float64
        elif separator != ";" or not all(map(_MAYBE_GROUPED.fullmatch, fractions)):
            schema[name] = pl.Float64
    return schema


def _read_irregular(text: SplitText, layout: Layout) -> pl.DataFrame:
    """Read every cell as text, and report rows with another number of cells than the rest."""
    records = list(islice(text.records(), layout.start, None))
    width = layout.width
    if layout.header is not None:  # cells beyond the header mean that a separator is also used inside a cell
        width = len(layout.rows[layout.header])
    expected, short = _filled_width(layout, width), []
    for line, row in records:
        if not "".join(row).strip() or (is_comment(row) and len(row) != width):
            row.clear()
        elif "".join(row[width:]).strip() or (len(row) < expected and text.separator == " "):
            raise InputError(
                f"{text.path}, line {line}: there are {len(row)} cells where {width} are expected. "
                "Give every row a cell for each column, and put quotes around any that holds the separator."
            )
        elif len(row) < expected:
            short.append(line)
    if short:
        warnings.warn(
            f"{text.path}: {len(short):,} rows, from line {short[0]}, have too few cells. The last are taken as empty.",
            stacklevel=2,
        )
    _refuse_open_quote(text, records)
    columns = zip_longest([None] * width, *(row for _, row in records))
    cells = (pl.Series(name, column[1:], pl.String) for name, column in zip(layout.names(width), columns, strict=False))
    return pl.DataFrame([column.replace("", None) for column in cells])


def _filled_width(layout: Layout, width: int) -> int:
    """The width without empty cells at the end of the header."""
    if layout.header is None:
        return width
    return max((place for place, cell in enumerate(layout.rows[layout.header], 1) if cell.strip()), default=0)


def _refuse_open_quote(text: SplitText, records: list[tuple[int, list[str]]]) -> None:
    """The csv module lets a quote that is never closed swallow the rest of the file."""
    if records and records[-1][1] and "\n" in records[-1][1][-1].strip() and not text.data.rstrip().endswith(b'"'):
        line = records[-1][0] - records[-1][1][-1].rstrip("\r\n").count("\n")
        raise InputError(f"{text.path}, line {line}: a quote is opened and never closed. Close or remove it.")
