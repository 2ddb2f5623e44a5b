"""A table as its source holds it, before its columns are given meanings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.footage import Footage
from kinetrace.data.poses import Poses

MAX_COLUMNS = 20_000


def _row_number(row: int) -> str:
    return f"row {row} (counting from 0)"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns under the source's names, and what its format says about them."""

    table: pl.DataFrame
    origin: str  # the file, for messages
    kind: str  # the format, for the summary
    place: Callable[[int], str] = _row_number  # where a row is in the source; may be slow
    roles: Mapping[str, str | None] = field(default_factory=dict)  # meanings that the format fixes
    units: Mapping[str, str] = field(default_factory=dict)  # by column, where they are not in its name
    above: Sequence[Sequence[str]] = ()  # the rows above the header, or above the data if there is none
    headed: bool = True  # otherwise the columns are column_1, column_2...
    untyped: bool = False  # text may be numbers that are yet to be parsed
    decimal: str | None = None  # the decimal mark, where the source shows it
    ambiguous_points: bool = False  # 1.234 may be a whole number
    unused: tuple[str, ...] = ()  # columns that the format always has, and that say nothing here
    notes: tuple[str, ...] = ()  # for the summary
    path: Path | None = None  # of a text file, whose name and neighbours may say more
    fps: float | None = None
    video: Path | None = None
    video_start: int | None = None
    footage: Footage | None = None
    pixel_size: tuple[float, ...] | None = None
    poses: Poses | None = None  # row for row, so a sheet that has them is final

    def but(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return replace(self, **changes)

    def keep(self, rows: pl.Series) -> Self:
        """The rows where a mask is true, which still know their places."""
        if rows.all():
            return self
        kept, place = rows.arg_true(), self.place
        return self.but(table=self.table.filter(rows), place=lambda row: place(kept[row]))

    def fault(self, column: str, bad: pl.Series, problem: str) -> InputError:
        """An error about the first cell of a column where ``bad`` is true."""
        row, count = bad.arg_true()[0], int(bad.sum())
        value = self.table[column].slice(row, 1)
        shown = "nothing" if value.null_count() else quoted(value.to_list()[0])
        more = f" (the first of {count:,} such rows)" if count > 1 else ""
        return InputError(f"{self.origin}, {self.place(row)}: the column {column!r} has {shown}{more}, {problem}")


def quoted(value: Any) -> str:
    """A value of the user's, short enough for a message and without control characters."""
    return repr(value[:60] + "..." if isinstance(value, str) and len(value) > 60 else value)


def listing(names: Sequence[str]) -> str:
    """Column names for a message."""
    shown = ", ".join(map(quoted, names[:25]))
    return f"{shown} and {len(names) - 25:,} more" if len(names) > 25 else shown


def distinct_names(names: Iterable[str]) -> list[str]:
    """Name the unnamed columns by their position, and number those whose name repeats."""
    taken: dict[str, None] = {}
    for position, given in enumerate(names, 1):
        name = given or f"column_{position}"
        if name.startswith("^") and name.endswith("$"):  # polars would take it for a pattern
            name += "_"
        while name in taken:
            name = f"{name} ({position})"
        taken[name] = None
    return list(taken)


def text_table(rows: Sequence[Mapping[str, str | None]], required: Iterable[str]) -> pl.DataFrame:
    """A column of text for each key that is required or that any row has."""
    names = dict.fromkeys(required) | dict.fromkeys(name for row in rows for name in row)
    check_keys(rows, len(names))
    return pl.DataFrame([pl.Series(name, [row.get(name) for row in rows], pl.String) for name in names])


def check_width(columns: int) -> None:
    """Refuse a table that is wider than any real one."""
    if columns > MAX_COLUMNS:
        raise InputError(f"The input has {columns:,} columns; the limit is {MAX_COLUMNS:,}. Give a row a detection.")


def check_keys(rows: Sequence[Mapping[str, Any]], columns: int) -> None:
    """Refuse records that share so few keys that a table of them would be vast and nearly empty."""
    check_width(columns)
    if len(rows) * columns > max(10**6, 50 * sum(map(len, rows))):
        raise InputError(f"The input's {len(rows):,} records have {columns:,} different keys. Give each the same ones.")
