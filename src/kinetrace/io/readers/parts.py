"""The folder of parts that a long recording's result is written as."""

import re
from collections.abc import Callable
from pathlib import Path

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.readers.sheet import Sheet


def part_files(folder: Path) -> list[Path]:
    """In order; none for another kind of folder."""
    return sorted(path for path in folder.iterdir() if re.fullmatch(r"part-\d{6}\.(csv|tsv|parquet)", path.name))


def read_parts(folder: Path, files: list[Path], read_file: Callable[[Path], Sheet]) -> Sheet:
    """The parts as one table."""
    for number, path in enumerate(files):
        if path.stem != (expected := f"part-{number:06}"):
            raise InputError(f"{folder} has {path.name} where {expected} belongs. Track the recording again.")
    sheets = [read_file(path) for path in files]
    table = pl.concat([sheet.table for sheet in sheets], how="diagonal_relaxed")
    return Sheet(table, str(folder), f"{sheets[0].kind} in {len(files):,} parts", untyped=sheets[0].untyped)
