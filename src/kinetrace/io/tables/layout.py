"""Finding the table among the first rows of a file or worksheet: titles, the header, units, then data."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from kinetrace.io.tables.columns.names import ALIASES, key
from kinetrace.io.tables.columns.numbers import LOOKS_NUMERIC, MISSING
from kinetrace.io.tables.formula_text import restore
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet, check_width, distinct_names

Row = Sequence[str]
SEARCHED_ROWS = 200
_MOST_ROWS_UNDER_HEADER = 3  # TrackMate's names, short names and units
_FIGURE = re.compile(r"(?<![\w^/.])\d[\d.]*(?![\d./])")  # but not those in ch1, m^2 or 1/s
_FIELD = re.compile("['\"]:")  # of an object in a cell, which another separator has cut up
_PAIRS = (("x", "y"), ("left", "top"), ("centre_x", "centre_y"), ("longitude", "latitude"))


@dataclass(frozen=True)
class Layout:
    """Where the header and the data begin."""

    rows: Sequence[Row]
    header: int | None
    start: int

    @property
    def width(self) -> int:
        """The number of columns in the header or the first row of data, whichever has more."""
        first = [] if self.header is None else [self.rows[self.header]]
        return max(map(len, [*first, *self.rows[self.start : self.start + 1]]), default=0)

    @property
    def is_even(self) -> bool:
        """Whether the first row of data has as many cells as the header."""
        return all(len(row) == len(self.rows[self.header or 0]) for row in self.rows[self.start : self.start + 1])

    def names(self, width: int) -> list[str]:
        """A distinct name for each column."""
        check_width(width)
        given = [] if self.header is None else [cell.strip(" ") for cell in self.rows[self.header]]
        if given and given[0].startswith("#") and len(given[0]) > 1:
            given[0] = given[0].lstrip("# ")
        if any(name.startswith("'") for name in given):
            given = restore(pl.Series(given)).to_list()
        return distinct_names(given + [""] * (width - len(given)))

    def sheet(self, table: pl.DataFrame, **fields: object) -> Sheet:
        """The data rows with what surrounds them, and without the empty rows and columns that are only padding."""
        under = [] if self.header is None else [row for row in self.rows[self.header + 1 : self.start] if filled(row)]
        unnamed = {f"column_{position}" for position in range(1, table.width + 1)}
        padding = [column.name for column in table if column.name in unnamed and _is_empty(column) and len(column)]
        if self.header is None:  # positions matter, so only those at the ends go
            padding = _at_ends(table.columns, padding)
        sheet = Sheet(table.drop(padding), "", "").but(
            units=dict(zip(table.columns, under[-1], strict=False)) if under else {},
            above=self.rows[: self.start if self.header is None else self.header],
            headed=self.header is not None,
            untyped=True,
            **fields,
        )
        if under and not table.height:
            warnings.warn(f"{sheet.origin} has only text under its header, and so no detections.", stacklevel=2)
        return _without_total(_without_blank_rows(sheet))


def filled(row: Row) -> int:
    """The number of cells that hold something."""
    return sum(bool(cell.strip()) for cell in row)


def numeric_cells(row: Row) -> int:
    """The number of cells that hold a number."""
    return sum(LOOKS_NUMERIC.fullmatch(cell) is not None for cell in row)


def by_names(rows: Sequence[Row], options: ReadOptions) -> Layout | None:
    """The layout if some row names coordinates."""
    chosen = {key(name) for name in options.columns.values() if name and not name.isdecimal()}
    for index, row in enumerate(rows):
        if numeric_cells(row[:1]) and numeric_cells(row[:4]) > 2:
            break
        keys = {key(cell) for cell in row if not _FIELD.search(cell)}
        paired = any(not keys.isdisjoint(ALIASES[a]) and not keys.isdisjoint(ALIASES[b]) for a, b in _PAIRS)
        if paired or len(keys & chosen) > 1:
            layout = Layout(rows, index, _first_data_row(rows, index))
            if layout.start >= len(rows) or 2 * len(rows[layout.start]) > len(row):
                return layout
    return None


def by_numbers(rows: Sequence[Row]) -> Layout:
    """The layout where names do not show it: the data are the rows of numbers, under a header if one is as wide."""
    widths = [len(row) for row in rows if _is_data(row)]
    if not widths:
        header = max(range(len(rows)), key=lambda index: filled(rows[index]), default=None)
        return Layout(rows, header, 0 if header is None else header + 1)
    usual = sorted(widths)[len(widths) // 2]
    start = next(index for index, row in enumerate(rows) if _is_data(row) and 2 * len(row) > usual)
    cells = filled(rows[start])
    headers = [index for index in range(start) if filled(rows[index]) >= max(2, cells - 1)]
    headers = [index for index in headers if not _is_data(rows[index]) and len(rows[index]) <= usual + 1]
    headers = [index for index in headers if 2 * numeric_cells(rows[index]) < len(rows[index])]
    if not headers:
        return Layout(rows, None, start)
    # Of a header and a row of units under it, the header has more different cells.
    header = max(headers[-1 - _MOST_ROWS_UNDER_HEADER :], key=lambda index: len(set(rows[index])))
    return Layout(rows, header, _first_data_row(rows, header))


def is_comment(row: Row) -> bool:
    """Whether a row is a comment or the fence of a Markdown block."""
    return bool(row) and row[0].startswith(("#", "```")) and row[0].lower() not in MISSING


def _is_data(row: Row) -> bool:
    return numeric_cells(row) >= 2 and not is_comment(row)


def _first_data_row(rows: Sequence[Row], header: int) -> int:
    passed = 0
    for index in range(header + 1, len(rows)):
        passed += bool(filled(rows[index]))
        is_remark = is_comment(rows[index]) and filled(rows[index]) == 1
        if not is_remark and (numeric_cells(rows[index]) or len(_FIGURE.findall(" ".join(rows[index]))) > 1):
            return index
        if passed > _MOST_ROWS_UNDER_HEADER:
            return header + 1  # so much text is data, and wrong
    return len(rows)


def _is_empty(column: pl.Series) -> bool:
    if column.null_count() == len(column):
        return True
    return column.dtype == pl.String and not (column[0] or "").strip() and (column.str.strip_chars() == "").all()


def _at_ends(names: list[str], chosen: list[str]) -> list[str]:
    kept = [position for position, name in enumerate(names) if name not in chosen] or [0]
    return names[: kept[0]] + names[kept[-1] + 1 :]


def _without_blank_rows(sheet: Sheet) -> Sheet:
    """Drop rows that are empty, or hold only a comment or the fence of a Markdown block."""
    first, *rest = sheet.table.get_columns() or [pl.Series()]
    if not rest or any(column.dtype != pl.String and not column.null_count() for column in (first, *rest)):
        return sheet

    def blank(column: pl.Series, pattern: str) -> pl.Expr:
        cells = pl.nth(sheet.table.get_column_index(column.name))
        return cells.str.contains(pattern).fill_null(True) if column.dtype == pl.String else cells.is_null()

    is_blank = pl.all_horizontal(blank(first, r"^\s*(?:$|#|```|\x1a)"), *(blank(column, r"^\s*$") for column in rest))
    return sheet.keep(~sheet.table.select(is_blank).to_series())


def _without_total(sheet: Sheet) -> Sheet:
    last = sheet.table[-1, 0] if sheet.table.height > 1 and sheet.table.width else None
    if not isinstance(last, str) or key(last) not in ("total", "totals", "grandtotal", "sum"):
        return sheet
    if (sheet.table.to_series() == last).sum() > 1:
        return sheet
    place = sheet.place(sheet.table.height - 1)
    warnings.warn(f"{sheet.origin}, {place}: the row {last!r} is taken for a sum, and left out.", stacklevel=2)
    return sheet.but(table=sheet.table.head(-1))
