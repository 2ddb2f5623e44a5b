"""A pandas table of numbers in HDF5, as DeepLabCut stores it.

It is read without pandas, which would unpickle the file's attributes and so run any code that they name.
"""

import io
import pickle
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError, require
from kinetrace.io.formats.poses.hdf5 import text
from kinetrace.io.tables.sheet import Sheet, check_width, distinct_names, listing

Header = list[list[str]]  # a row for each level of the columns' names, which starts with the level's own
Writer = Callable[[Header, pl.DataFrame, Path], None]
_KEY = "df_with_missing"  # the one that DeepLabCut's users expect, and the only one that movement accepts
_LEVELS = ["scorer", "individuals", "bodyparts", "coords"]
_WIDEST_TABLE = 600  # columns; the table layout keeps all their names in an attribute of 64 kB


def read(file: Any, data: bytes, path: Path) -> tuple[Sheet, Writer] | None:
    """The table as DeepLabCut's CSV has it, and a way to write one like it. None if there is no such table."""
    keys = [key for key in file if text(file[key].attrs.get("pandas_type")) in ("frame", "frame_table")]
    if len(keys) > 1 and _KEY not in keys:
        raise InputError(f"{path} holds several tables: {listing(keys)}. Store the poses by themselves.")
    if not keys:
        return None
    key = _KEY if _KEY in keys else keys[0]
    is_table = "table" in file[key]
    try:
        index, labels, columns = _table(file[key]) if is_table else _fixed(file[key])
    except (KeyError, TypeError, pickle.UnpicklingError, EOFError) as error:
        raise InputError(f"{path} is no table of numbers by frame ({error}). Export it as CSV.") from None
    if not labels or any(not isinstance(label, tuple) or len(label) not in (3, 4) for label in labels):
        return None
    check_width(len(labels))
    levels = [level for level in _LEVELS if level != "individuals" or len(labels[0]) == 4]
    *above, names = ([*map(str, row)] for row in zip(levels, *labels, strict=True))
    values = [index, *(columns[label] for label in labels)]
    table = pl.DataFrame(dict(zip(distinct_names(names), values, strict=True)))
    return Sheet(table, str(path), "HDF5", above=above), partial(_write, data, key, is_table)


def _fixed(group: Any) -> tuple[np.ndarray, list[Any], dict[Any, np.ndarray]]:
    def labels(axis: str) -> list[Any]:
        levels = range(group.attrs.get(f"{axis}_nlevels", 0))
        names = (group[f"{axis}_level{n}"][()][group[f"{axis}_label{n}"][()]] for n in levels)
        return [tuple(map(text, label)) for label in zip(*names, strict=True)]

    columns: dict[Any, np.ndarray] = {}
    for block in range(group.attrs["nblocks"] if labels("axis0") else 0):
        columns |= zip(labels(f"block{block}_items"), _numbers(group[f"block{block}_values"][()]).T, strict=True)
    return _numbers(group["axis1"][()]), labels("axis0"), columns


def _table(group: Any) -> tuple[np.ndarray, list[Any], dict[Any, np.ndarray]]:
    rows = group["table"][()]
    columns: dict[Any, np.ndarray] = {}
    for block in _plain(group.attrs["values_cols"]):
        values = _numbers(rows[block]).reshape(len(rows), *rows.dtype[block].shape or (1,))
        columns |= zip(_plain(group["table"].attrs[f"{block}_kind"]), values.T, strict=True)
    return _numbers(rows["index"]), _plain(group.attrs["non_index_axes"])[0][1], columns


def _numbers(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind not in "iuf":
        raise TypeError("it holds text")
    return values.astype(values.dtype.newbyteorder("="))


class _PlainValues(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        raise pickle.UnpicklingError(f"it asks for {module}.{name}")


def _plain(pickled: bytes) -> Any:
    """Lists, tuples, text and numbers, and nothing that takes code to build."""
    return _PlainValues(io.BytesIO(pickled), encoding="utf-8").load()


def _write(data: bytes, key: str, is_table: bool, header: Header, table: pl.DataFrame, path: Path) -> None:
    """Write the table in the layout that it had, beside whatever else the file held."""
    h5py, pandas, _ = (require(name, "pose", "Writing DeepLabCut's HDF5") for name in ("h5py", "pandas", "tables"))
    index, *columns = (column.to_numpy() for column in table)
    frame = pandas.DataFrame(dict(enumerate(columns)), index)
    frame.columns = pandas.MultiIndex.from_arrays([row[1:] for row in header], names=[row[0] for row in header])
    frame.to_hdf(
        path, key=_KEY, format="table" if is_table and len(index) > 0 and len(columns) <= _WIDEST_TABLE else "fixed"
    )
    with h5py.File(io.BytesIO(data)) as source, h5py.File(path, "r+") as target:
        for other in set(source) - {key, _KEY}:
            source.copy(other, target)
