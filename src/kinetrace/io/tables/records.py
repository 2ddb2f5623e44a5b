"""A table from JSON records, which may nest, and which may each hold a frame's list of detections."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.tables.columns.names import ALIASES, key
from kinetrace.io.tables.sheet import Sheet, check_keys, quoted

Record = dict[str, Any]
_LISTS = (
    "detections",
    "objects",
    "frames",
    "annotations",
    "predictions",
    "results",
    "tracks",
    "data",
    "boxes",
    "points",
)
# Short lists of numbers that are coordinates. A bare bbox is left to the caller: tools disagree about it.
VECTORS = {
    **dict.fromkeys(("position", "point", "points", "xy", "xyz", "centroid", "center", "centre"), ("x", "y", "z")),
    **dict.fromkeys(("xyxy", "tlbr", "boxes"), ("left", "top", "right", "bottom")),
    **dict.fromkeys(("tlwh", "ltwh"), ("left", "top", "width", "height")),
}
_WHEN = {*ALIASES["frame"], *ALIASES["time"]}
_SINGULAR = {"scores": "score", "classes": "class", "ids": "id"}


def sheet_of_records(records: list[Any], path: Path, kind: str, place: Callable[[int], str]) -> Sheet:
    """A row for each detection. ``place`` says where the k-th record is."""
    rows, owners = [], []
    for number, record in enumerate(records):
        if isinstance(record, list) and all(isinstance(item, dict) for item in record):  # a frame's detections
            record = {"detections": record}
        if not isinstance(record, dict):
            raise InputError(
                f"{path}, {place(number)}: this is not an object such as " + '{"frame": 1, "x": 2, "y": 3}.'
            )
        if record.keys() <= {"frame", "time"}:  # a frame in which nothing was seen
            continue
        is_frame = len(records) > 1 and ("detections" in record or "predictions" in record)
        for row in _rows(record):
            rows.append({"frame": number} | row if is_frame and not says_when(row) else row)
            owners.append(number)
    names = dict.fromkeys(name for row in rows for name in row) or dict.fromkeys(("frame", "x", "y"))
    check_keys(rows, len(names))
    try:
        table = pl.DataFrame({name: _column([row.get(name) for row in rows]) for name in names})
    except UnicodeError as error:
        raise InputError(f"{path} has half of a character in {quoted(error.args[1])}. Correct that text.") from None
    return Sheet(table, str(path), kind, lambda row: place(owners[row]))


def says_when(record: Record) -> bool:
    """Whether a record has a frame or a time."""
    return not _WHEN.isdisjoint(map(key, record))


def _rows(record: Record) -> Iterator[Record]:
    if not any(isinstance(value, list | dict) for value in record.values()):
        yield record
        return
    listed = next((name for name in _LISTS if _is_list_of_detections(record.get(name))), None)
    if listed is None:
        yield _flat(record)
        return
    items = record[listed]
    beside = {name: record[name] for name in _SINGULAR if isinstance(record.get(name), list)}
    beside = {name: values for name, values in beside.items() if len(values) == len(items)}
    shared = _flat({name: value for name, value in record.items() if name != listed and name not in beside})
    for number, item in enumerate(items):
        own = {_SINGULAR[name]: values[number] for name, values in beside.items()}
        yield from (shared | own | row for row in _rows(item if isinstance(item, dict) else {listed: item}))


def _is_list_of_detections(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict | list) for item in value)


def _flat(record: Record, prefix: str = "") -> Record:
    flat: Record = {}
    for name, value in record.items():
        axes = VECTORS.get(name, ())
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{name}.")
        elif isinstance(value, list) and max(2, len(axes) - (len(axes) == 3)) <= len(value) <= len(axes):
            flat |= {prefix + axis: cell for axis, cell in zip(axes, value, strict=False)}
        else:
            flat[prefix + name] = value
    return flat


def _column(cells: list[Any]) -> pl.Series:
    """Values of one kind keep it, as do lists of numbers. Anything else becomes text."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds == {list} and all(type(item) in (int, float) for cell in cells for item in cell or ()):
        return pl.Series([cell and [float(str(item)) for item in cell] for cell in cells], dtype=pl.List(pl.Float64))
    is_huge = int in kinds and any(type(cell) is int and abs(cell) >= 2**63 for cell in cells)
    if kinds == {int, float} and not is_huge:
        return pl.Series(cells, dtype=pl.Float64, strict=False)
    if len(kinds) <= 1 and kinds.isdisjoint({list, dict}) and not is_huge:
        return pl.Series(cells)
    texts = [cell if isinstance(cell, str | None) else json.dumps(cell, ensure_ascii=False) for cell in cells]
    return pl.Series(texts, dtype=pl.String)
