"""Cells that hold several values, as columns of their own."""

import json
import re

import polars as pl

from kinetrace.io.tables.records import VECTORS
from kinetrace.io.tables.sheet import Sheet, check_width

BARE_BOXES = ("bbox", "box", "bounding_box", "xywh")  # tools disagree about what their four numbers are
_COORDINATE = re.compile(r"""(?i)["'](?:x\w*|\w*x|left)["']: *[-\d]""")


def unnested(sheet: Sheet) -> Sheet:
    """Objects as columns called a.b, and short lists of coordinates as their axes, as in JSON records."""
    columns = [part for column in sheet.table for part in _parts(_parsed(column))]
    check_width(len(columns))
    if len({column.name for column in columns}) < len(columns):
        return sheet
    return sheet.but(table=pl.DataFrame(columns))


def _parsed(column: pl.Series) -> pl.Series:
    """Text that is an object or a list of coordinates, in JSON or as Python prints it, as that value."""
    first = column.drop_nulls().first() if column.dtype == pl.String else None
    if not isinstance(first, str):
        return column
    if first.startswith(("[", "(")) and column.name in (*VECTORS, *BARE_BOXES):
        return column.str.strip_chars("[]() ").str.extract_all(r"[^,\s]+")
    if not first.startswith("{") or not _COORDINATE.search(first):
        return column
    text = column.str.replace_all("'", '"').str.replace_all(r"\b(?:nan|None)\b", "null")
    try:
        names = json.loads(text.drop_nulls()[0])
    except (ValueError, RecursionError):
        return column
    check_width(len(names))
    try:
        return text.str.json_decode(pl.Struct(dict.fromkeys(names, pl.String)))
    except pl.exceptions.PolarsError:
        return column


def _parts(column: pl.Series) -> list[pl.Series]:
    if column.dtype == pl.Struct:
        fields = (field.alias(f"{column.name}.{field.name}") for field in column.struct.unnest())
        return [part for field in fields for part in _parts(field)]
    if isinstance(column.dtype, pl.Array):
        column = column.arr.to_list()
    axes = VECTORS.get(column.name, ())
    if not axes or column.dtype != pl.List:
        return [column]
    lengths = set(column.list.len().drop_nulls()) - {0}
    if lengths not in ({len(axes)}, {2} if len(axes) == 3 else {4}):
        return [column]
    return [column.list.get(k, null_on_oob=True).alias(axis) for k, axis in enumerate(axes[: lengths.pop()])]
