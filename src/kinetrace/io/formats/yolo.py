"""A folder of YOLO labels: a text file for each frame, with class, centre and size on each line."""

import warnings
from pathlib import Path

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.formats.base import Format
from kinetrace.io.tables.columns.numbering import places_in_time
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet, listing
from kinetrace.io.tables.text import as_utf8

_NAMES = ["class", "centre_x", "centre_y", "width", "height"]


def _label_files(folder: Path) -> list[Path]:
    """The numbered text files of a folder, or of its folder called labels."""
    inner = folder / "labels" if (folder / "labels").is_dir() else folder
    texts = (path for path in inner.iterdir() if path.suffix.lower() == ".txt" and not path.name.startswith("."))
    return sorted(path for path in texts if any(map(str.isdecimal, path.stem)))


def read_yolo(folder: Path, options: ReadOptions) -> Sheet | None:
    """Boxes in the files' own units, which are fractions of the image. A score, an id or both may follow them."""
    if not (files := _label_files(folder)):
        return None
    when = places_in_time([path.name for path in files])
    if when is None:
        raise InputError(
            f"The files in {folder} are not one numbered series: {listing([path.name for path in files[:4]])}. "
            "Put the YOLO labels of one video in a folder of their own, or give a single file."
        )
    texts = [as_utf8(path.read_bytes(), path, options.encoding).decode().splitlines() for path in files]
    lines = (
        pl.DataFrame({when.name: when, "text": pl.Series(texts, dtype=pl.List(pl.String))})
        .with_row_index("file")
        .explode("text")
        .with_columns(line=pl.int_range(1, pl.len() + 1).over("file"), cells=pl.col("text").str.extract_all(r"\S+"))
        .filter(pl.col("cells").list.len() > 0)
        .sort(when.name, maintain_order=True)
    )

    def place(row: int) -> str:
        return f"{files[lines['file'][row]].name}, line {lines['line'][row]}"

    counts = lines["cells"].list.len().to_numpy()
    if (odd := np.flatnonzero((counts < len(_NAMES)) | (counts > len(_NAMES) + 2))).size:
        raise InputError(
            f"{folder}, {place(int(odd[0]))}: there are {counts[odd[0]]} values, where a YOLO box has class, centre x, "
            "centre y, width, height, and perhaps a score and an id. Save the labels as boxes, or give a single file."
        )
    cells = [lines["cells"].list.get(k, null_on_oob=True) for k in range(counts.max(initial=len(_NAMES)))]
    names = _NAMES + _last_names(cells[len(_NAMES) :])
    table = pl.DataFrame({when.name: lines[when.name]} | dict(zip(names, cells, strict=True)))
    if (cells[1].cast(pl.Float64, strict=False) > 2).any() or (cells[4].cast(pl.Float64, strict=False) > 2).any():
        warnings.warn(
            f"{folder}: the boxes are not fractions of the image, as YOLO's are, but are read in its order: class, "
            "centre x, centre y, width, height. If they have another, save them as one table with a header.",
            stacklevel=2,
        )
    note = f"{when.name}s from the files' names"
    return Sheet(table, str(folder), "YOLO labels", place, units={"time": "s"}, untyped=True, notes=(note,))


def _last_names(cells: list[pl.Series]) -> list[str]:
    """A lone last value is an id if it is written as a whole number, unless all are the score 1."""
    if len(cells) != 1:
        return ["score", "id"][: len(cells)]
    return ["id" if cells[0].str.contains(r"^-?\d+$").all() and not (cells[0] == "1").all() else "score"]


FORMATS = [Format("yolo", from_folder=read_yolo)]
