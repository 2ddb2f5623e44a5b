"""What a format provides, and the fields that several writers need."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import polars as pl

from kinetrace.data.geometry import Ints
from kinetrace.data.trajectories import Trajectories, free_name
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet

_LARGEST = 1e38  # which single precision also holds


class Format(NamedTuple):
    """A format's readers and its writer, as far as it has them. A reader answers None to what is not its own."""

    name: str
    from_folder: Callable[[Path, ReadOptions], Sheet | list[Path] | None] | None = None  # or the files to read
    from_xml: Callable[[Element, Path], Sheet | None] | None = None
    from_json: Callable[[Any, Path], Sheet | None] | None = None
    from_table: Callable[[Sheet, ReadOptions], Sheet | None] | None = None  # to a row for each detection
    from_bytes: Callable[[bytes, Path, ReadOptions], Sheet] | None = None  # for a file that begins with `magic`
    magic: tuple[bytes, ...] = ()

    write: Callable[[Trajectories, Path], None] | None = None  # unless `any_table`, gets finite rows by frame and id
    suffixes: tuple[str, ...] = ()  # those that choose it when no format is named
    any_table: bool = False  # holds every row as it is
    in_pixels: bool = False
    boxes_only: bool = False
    tracks_only: bool = False  # has no place for detections without ids
    clutter: bool = False  # holds rows with id -1 beside tracks
    needs_masks: bool = False
    needs_poses: bool = False  # it is a copy of the input, so it has that file's suffix
    replaces: Callable[[Path], bool] | None = None  # for a format that is a folder: whether this one may be replaced


def with_own_columns(table: pl.DataFrame, columns: dict[str, Ints]) -> pl.DataFrame:
    """The table with these columns. One that has such a name and other values is kept under another."""
    taken = [name for name, values in columns.items() if name in table and not table[name].equals(pl.Series(values))]
    return table.rename({name: free_name(name, table.columns) for name in taken}).with_columns(**columns)


def finite(number: pl.Expr) -> pl.Expr:
    """Null for infinity and NaN, which each language spells in its own way."""
    return pl.when(number.is_finite()).then(number)


def score(table: pl.DataFrame) -> pl.Expr:
    """The detection's score; in a filled gap the track's last, and 1 where there is none. Never infinite."""
    if "score" not in table:
        return pl.lit(1).alias("score")
    return finite(pl.col("score").clip(-_LARGEST, _LARGEST)).forward_fill().over("id").fill_null(1)


def class_name(table: pl.DataFrame, default: str) -> pl.Expr:
    """The detection's class as text; in a filled gap the track's last."""
    if "class" not in table:
        return pl.lit(default).alias("class")
    return pl.col("class").cast(pl.String).replace("", None).forward_fill().over("id").fill_null(default)


def corners() -> list[pl.Expr]:
    """Left, top, right and bottom."""
    right, bottom = pl.col("left") + pl.col("width"), pl.col("top") + pl.col("height")
    return [pl.col("left"), pl.col("top"), right.alias("right"), bottom.alias("bottom")]
