"""Finding how a text file splits into rows and cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from kinetrace.data.errors import InputError
from kinetrace.io.tables.layout import SEARCHED_ROWS, Layout, by_names, by_numbers, filled, is_comment, numeric_cells
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import check_width

KINDS = {",": "CSV", ";": "CSV with semicolons", "\t": "tab-separated text", "|": "CSV with bars", " ": "spaced text"}
_HEAD = 2**16


@dataclass(frozen=True)
class SplitText:
    """A file's bytes and one way to split them."""

    data: bytes
    separator: str
    path: Path
    padded: bool = False  # a space follows each separator

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with the number of the line on which it ends. Text is decoded only as far as it is asked for."""
        lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(self.data), "utf-8", newline="\n")
        if self.separator == " ":
            lines = (line.replace("\t", " ").strip() for line in lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=self.padded or self.separator == " ")
        try:
            for row in reader:
                yield reader.line_num, row
        except csv.Error as error:
            limit = f"a cell has more than {csv.field_size_limit():,} characters. Shorten it, or look"
            fault = limit if "field limit" in str(error) else f"{error}. Look"
            raise InputError(f"{self.path}, line {reader.line_num}: {fault} for a quote left open.") from None

    def first_rows(self) -> list[list[str]]:
        """The rows in which the layout is sought; fewer where they are long."""
        rows, size = [], 0
        quoted_twice = re.search(rb'[,;\t]""\w', self.data[:_HEAD])
        try:
            for _, row in islice(self.records(), SEARCHED_ROWS):
                rows.append(_with_units(row) if self.separator == " " else _unquoted(row) if quoted_twice else row)
                size += len(row)
                if size > 5000 and len(rows) > 12:
                    break
        except InputError:  # perhaps not the separator; if it is, reading the body reports the fault
            pass
        check_width(max(map(len, rows), default=0))
        return rows


def find_layout(data: bytes, path: Path, options: ReadOptions) -> tuple[SplitText, Layout]:
    """The separator by which a row names coordinates above as many cells, or else the one that yields most numbers."""
    tried, head = [], data[:_HEAD]
    for separator in KINDS:
        if separator == "," or separator.encode() in head:
            quotes_follow_spaces = f'{separator} "'.encode() in head and f'{separator}"'.encode() not in head
            text = SplitText(data, separator, path, padded=quotes_follow_spaces)
            rows = text.first_rows()
            tried.append((text, rows, named := by_names(rows, options)))
            if named and named.is_even:
                tried = tried[-1:]
                break
    text, rows, named = max(tried, key=lambda one: _merit(*one[1:]))
    layout = named or by_numbers(rows)
    if not named and len(rows) < SEARCHED_ROWS:
        list(islice(text.records(), len(rows) + 1))  # raises the fault, if one ended the search
    if not layout.width or (not named and _begins_later(head, options, rows)):
        raise InputError(f"{path} has no table in its first {SEARCHED_ROWS} lines. Remove what is above it.")
    first = rows[layout.start if layout.header is None else layout.header] if rows else []
    if len(first) > 1 and all(cell.startswith(" ") for cell in first[1:] if cell):
        text = SplitText(data, text.separator, path, padded=True)
        layout = Layout(text.first_rows(), layout.header, layout.start)
    return text, _with_row_names(layout) if re.search(rb'\n"[0-9]+"[,;\t ][^"]', head) else layout


def _merit(rows: list[list[str]], named: Layout | None) -> tuple[int, ...]:
    """Of one way to split. Spaces also split the names in a header, which then no longer fits the rows."""
    layout = named or by_numbers(rows)
    numbers = sum(map(numeric_cells, rows))
    has_header = layout.header is not None and layout.is_even and layout.width > 2 and numbers > 0
    return bool(named), has_header and not named, numbers, max(map(len, rows), default=0)


def _begins_later(head: bytes, options: ReadOptions, rows: list[list[str]]) -> bool:
    """Whether the rows that were searched are only remarks, or a header comes after them."""
    if len(rows) < SEARCHED_ROWS or any(numeric_cells(row) > 2 and not is_comment(row) for row in rows[-3:]):
        return False
    later = [re.split(r"[,;\t|]", line) for line in head.decode(errors="replace").splitlines()[SEARCHED_ROWS:]]
    return all(is_comment(row) or filled(row) < 2 for row in rows) or by_names(later, options) is not None


def _with_row_names(layout: Layout) -> Layout:
    """R begins each row with its name in quotes, and gives that column no cell in the header."""
    if layout.header is None:
        return layout
    header, data = layout.rows[layout.header], [row for row in layout.rows[layout.start :] if row]
    if not data or any(len(row) != len(header) + 1 or not row[-1] for row in data):
        return layout
    if len({row[0] for row in data}) < len(data) or not all(row[0].isdecimal() for row in data):
        return layout
    return replace(layout, rows=[["", *row] if row is header else row for row in layout.rows])


def _unquoted(row: list[str]) -> list[str]:
    """The cells of a header that a spreadsheet has put in quotes as a whole."""
    inner = row and not any(row[1:]) and re.match(r'[^,;\t\r\n]*([,;\t])"[^\r\n]*"$', row[0])
    return next(csv.reader(row[:1], delimiter=inner[1])) + row[1:2] if inner else row


def _with_units(row: list[str]) -> list[str]:
    """Rejoin names that spaces have split from their units, or from a comment sign."""
    cells: list[str] = []
    for cell in row:
        if cells and (cell.startswith(("(", "[")) or cells[-1] == "#") and not cells[-1].endswith((")", "]")):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return cells
