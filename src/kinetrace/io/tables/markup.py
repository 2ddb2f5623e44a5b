"""XML: parsed without entities, and written a column at a time, since a tree takes an object for each detection."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.tables.sheet import Sheet, text_table
from kinetrace.io.tables.text import MAX_DEPTH, check_document_size

LINE = "<line>"  # the parser adds each element's line number under this name, which no attribute can have
ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
NOT_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"  # XML 1.0 has no spelling for these


def parse_xml(data: bytes, path: Path) -> Element:
    """The root element."""
    check_document_size(len(data), path)
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    stripped = data.lstrip()
    skipped, depth = data.count(b"\n", 0, len(data) - len(stripped)), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        attributes[LINE] = str(parser.CurrentLineNumber + skipped)
        if depth > MAX_DEPTH:
            raise InputError(f"{path}, line {attributes[LINE]}: elements nest beyond the limit of {MAX_DEPTH} levels.")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_definitions(*_: Any) -> None:
        raise InputError(f"{path} has a DOCTYPE, which could define entities and which no tracker writes. Remove it.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.StartDoctypeDeclHandler = refuse_definitions
    try:
        parser.Parse(stripped, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno + skipped}: the XML is damaged or unfinished "
            f"({expat.ErrorString(error.code)}). Export it again."
        ) from None
    return builder.close()


def sheet_of(rows: Sequence[Mapping[str, str | None]], path: Path, kind: str, roles: Mapping[str, str | None]) -> Sheet:
    """A row for each element, which knows its line. Frames in all the XML formats count from 0."""
    table = text_table(rows, [LINE, *filter(None, roles.values())])
    lines = table[LINE]
    return Sheet(
        table.drop(LINE), str(path), kind, lambda row: f"line {lines[row]}", roles, untyped=True, video_start=0
    )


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
