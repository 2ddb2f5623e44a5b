"""JSON and JSON Lines."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.io.tables.records import says_when, sheet_of_records
from kinetrace.io.tables.sheet import Sheet
from kinetrace.io.tables.text import MAX_DEPTH, check_document_size, with_plain_line_ends

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_WRAPPING = re.compile(rb"\A(?:\s*(?://|```)[^\n]*)+|```\s*\Z")  # a comment on top, or the fences of Markdown


def parse_json(data: bytes, path: Path) -> tuple[list[Any], list[int]]:
    """Every top-level value, and the line on which each begins."""
    check_document_size(len(data), path)
    data = with_plain_line_ends(data)
    if data.lstrip()[:1] in b"/`":
        data = _WRAPPING.sub(lambda found: b"\n" * found[0].count(b"\n"), data)
    _check_depth(data, path)
    return _values(data.decode(), path)


def sheet_of_values(values: list[Any], lines: list[int], path: Path) -> Sheet:
    """A table of the records, each of which is a detection or a frame."""
    document = values[0]
    if len(values) == 1 and (records := _records_in(document)) is not None:
        return sheet_of_records(records, path, "JSON", lambda k: f"record {k + 1}")
    return sheet_of_records(values, path, "JSON Lines" if len(values) > 1 else "JSON", lambda k: f"line {lines[k]}")


def _check_depth(data: bytes, path: Path) -> None:
    marks = np.frombuffer(re.sub(rb"\\.", b"", data).translate(None, _NOT_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~is_quote & ~np.logical_xor.accumulate(is_quote)]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise InputError(f"{path} nests beyond the limit of {MAX_DEPTH} levels. Give a record for each detection.")


def _values(text: str, path: Path) -> tuple[list[Any], list[int]]:
    decoder, blank = json.JSONDecoder(), re.compile(r"\S")
    values, lines, line, counted, end = [], [], 1, 0, 0
    while found := blank.search(text, end):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        try:
            value, end = decoder.raw_decode(text, found.start())
        except ValueError as error:
            place = f"line {getattr(error, 'lineno', line)}, column {getattr(error, 'colno', 1)}"
            fault = getattr(error, "msg", "a number is too long")
            raise InputError(f"{path}, {place}: the JSON is damaged or unfinished ({fault}). Correct it.") from None
        values.append(value)
        lines.append(line)
    return values, lines


def _records_in(document: Any) -> list[Any] | None:
    """The records of a list, of an object keyed by frame, or of a table as pandas writes it. None for one record."""
    if isinstance(document, list):
        return document
    parts = list(document.values())
    if not parts or not all(isinstance(part, list | dict) for part in parts):
        return None
    if all(re.fullmatch("[0-9]{1,18}", name) for name in document):
        listed = {int(name): part if isinstance(part, list) else [part] for name, part in document.items()}
        return [_numbered(record, number) for number, part in listed.items() for record in part]
    if {"columns", "data"} <= document.keys() and all(isinstance(row, list) for row in document["data"]):
        return [dict(zip(map(str, document["columns"]), row, strict=False)) for row in document["data"]]
    if len(parts) < 3 or len(set(map(len, parts))) > 1:
        return None
    columns = [part if isinstance(part, list) else list(part.values()) for part in parts]
    return [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]


def _numbered(record: Any, number: int) -> Any:
    return {"frame": number} | record if isinstance(record, dict) and not says_when(record) else record
