"""A sheet from the attributes of XML elements."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from kinetrace.io.readers.sheet import Sheet, text_table

LINE = "<line>"  # the parser adds each element's line number under this name, which no attribute can have


def sheet_of(rows: Sequence[Mapping[str, str | None]], path: Path, kind: str, roles: Mapping[str, str | None]) -> Sheet:
    """A row for each element, which knows its line. Frames in all the XML formats count from 0."""
    table = text_table(rows, [LINE, *filter(None, roles.values())])
    lines = table[LINE]
    return Sheet(
        table.drop(LINE), str(path), kind, lambda row: f"line {lines[row]}", roles, untyped=True, video_start=0
    )
