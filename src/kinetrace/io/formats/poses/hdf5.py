"""Changing a few datasets of an HDF5 file, and leaving the rest as it is."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np


@contextmanager
def edited(data: bytes, path: Path) -> Iterator[Any]:
    """Open a copy of the bytes, and write it once the block has succeeded."""
    import h5py

    copy = io.BytesIO(data)
    with h5py.File(copy, "r+") as file:
        yield file
    path.write_bytes(copy.getbuffer())


def replace_dataset(file: Any, name: str, values: np.ndarray) -> None:
    """Give a dataset values of any shape, and keep its attributes and its compression."""
    old = file[name]
    attributes, packing = dict(old.attrs), {"compression": old.compression, "compression_opts": old.compression_opts}
    del file[name]
    file.create_dataset(name, data=values, **(packing if values.size else {})).attrs.update(attributes)


def text(value: Any) -> str:
    """A name, which h5py gives as bytes or as text."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
