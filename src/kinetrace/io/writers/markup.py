"""XML written a column at a time, since building a tree takes a Python object for each detection."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import polars as pl

ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
NOT_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"  # XML 1.0 has no spelling for these


@contextmanager
def document(path: Path) -> Iterator[BinaryIO]:
    """An open file that has its XML declaration."""
    with path.open("wb") as file:
        put(file, '<?xml version="1.0" encoding="UTF-8"?>')
        yield file


def put(file: BinaryIO, *lines: str) -> None:
    """Write fixed lines."""
    file.write("".join(f"{line}\n" for line in lines).encode())


def put_rows(file: BinaryIO, table: pl.DataFrame, line: pl.Expr) -> None:
    """Write a line for each row."""
    file.flush()
    if table.height:
        table.select(line).write_csv(file, include_header=False, quote_style="never")


def escaped(text: pl.Expr) -> pl.Expr:
    """Users' text, safe in an attribute or an element."""
    return text.str.replace_many(ESCAPES).str.replace_all(NOT_XML, "\ufffd")


def attributes(**values: pl.Expr | str) -> pl.Expr:
    """Attributes from expressions or columns, each after a space; a null one is left out."""
    return pl.concat_str((pl.format(f' {name}="{{}}"', value) for name, value in values.items()), ignore_nulls=True)


def grouped(key: str, opening: pl.Expr, line: pl.Expr, closing: str) -> pl.Expr:
    """Wrap each run of rows that share ``key`` in a parent element."""
    first, last = (pl.col(key).ne_missing(pl.col(key).shift(step)) for step in (1, -1))
    parts = pl.when(first).then(opening), line, pl.when(last).then(pl.lit(closing))
    return pl.concat_str(parts, separator="\n", ignore_nulls=True)
