"""A long Parquet or text file as blocks of rows that ``read`` can take one at a time.

Each block is read behind a copy of the file's first rows, which bring the header, the types and the origin of time.
"""

import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, islice, pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import polars as pl

from kinetrace.api.reading import read
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.io.formats import mot

_TEXT = (".csv", ".tsv", ".txt")
_TOP = 100  # rows that go before every block
_SHORTEST_LINE, _LARGEST_BLOCK = 6, 2**26  # bytes
_LONGEST_QUOTE = 1000  # lines; beyond this, an odd quotation mark is taken for a stray one
_NO_FRAMES = "frames counted from"  # in the description of detections whose frames depend on all their times


class Place(NamedTuple):
    """A place in a file: for text, a byte and the lines before it; for Parquet, the row twice."""

    offset: int
    line: int


@dataclass(frozen=True, eq=False)
class Block:
    """The rows from ``start`` up to ``stop``."""

    path: Path
    reading: Mapping[str, Any]  # options of `read`
    start: Place
    stop: Place
    top_end: Place
    top: Detections  # what the file's first rows hold

    def read(self, scratch: Path) -> Detections:
        """The block's detections, as they would be in the whole file."""
        ahead = self.top_end if self.start.offset else Place(0, 0)
        given = _read_stretch(self.path, self.reading, ahead, self.start, self.stop, scratch)
        rows, expected = len(self.top), _whereabouts(self.top)
        if _NO_FRAMES in given.description or not _agree(_whereabouts(given).head(rows), expected):
            raise InputError(
                f"{self.path} begins as {self.top.description}, and its later rows do not fit that. "
                "Name the columns with columns= (--columns), and sort the rows by frame if they have dates."
            )
        skip = rows if self.start.offset else 0
        return replace(given, table=given.table[skip:], source=given.source[skip:], fps=self.top.fps or given.fps)


def is_parquet(path: Path) -> bool:
    """By its name."""
    return path.suffix.lower() in (".parquet", ".pq")


def is_long(path: Path, size: int) -> bool:
    """Whether a Parquet or text file has more than twice ``size`` rows."""
    least = max(2 * size, 3 * _TOP)
    if not path.is_file():
        return False
    if is_parquet(path):
        return _parquet_rows(path) > least
    if path.suffix.lower() not in _TEXT or path.stat().st_size <= least * _SHORTEST_LINE:
        return False
    with path.open("rb") as file:
        lines = accumulate(chunk.count(b"\n") for chunk in iter(partial(file.read, 2**22), b""))
        return any(so_far > least + 1 for so_far in lines)


def cut_into_blocks(path: Path, size: int, reading: Mapping[str, Any], scratch: Path) -> list[Block]:
    """Blocks of about ``size`` rows; none if a row cannot be understood without all those before it."""
    origin, (top_end, middle, end) = Place(0, 0), _probes(path)
    if not is_parquet(path) and b"\0" in _bytes(path, origin, top_end):  # UTF-16, whose line feeds are two bytes
        return []
    with warnings.catch_warnings(action="ignore"):  # the blocks will repeat them
        top, whole = (_read_stretch(path, reading, origin, origin, stop, scratch) for stop in (top_end, end))
        top = replace(top, fps=mot.with_sequence(mot.empty(""), path).fps if mot.KIND in top.description else None)
        try:
            later = Block(path, reading, middle, end, top_end, top).read(scratch)
        except InputError:
            return []
    if not 0 < len(later) <= _TOP or not _agree(_whereabouts(later), _whereabouts(whole).tail(len(later))):
        return []
    size = max(size, 2 * _TOP)
    if is_parquet(path):
        rows = _parquet_rows(path)
        bounds = [Place(row, row) for row in (*range(0, rows, size), rows)]
    else:
        with path.open("rb") as file:
            bounds = [origin, *_line_ends(file, max(min(size * end.offset // end.line, _LARGEST_BLOCK), end.offset))]
    return [Block(path, reading, start, stop, top_end, top) for start, stop in pairwise(bounds)]


def _read_stretch(
    path: Path, reading: Mapping[str, Any], ahead: Place, start: Place, stop: Place, scratch: Path
) -> Detections:
    """Read the file's rows up to ``ahead`` and from ``start`` to ``stop``, and name a mistake's true place."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        copy = Path(folder, path.name)
        if is_parquet(path):
            rows = pl.scan_parquet(path, glob=False)
            source = pl.concat([rows.head(ahead.line), rows.slice(start.line, stop.line - start.line)]).collect()
        else:
            copy.write_bytes(_bytes(path, Place(0, 0), ahead) + _bytes(path, start, stop))
        try:
            return read(source if is_parquet(path) else copy, **reading)
        except InputError as error:
            shift = start.line - ahead.line
            message = re.sub(r"\b(line|row) (\d+)", lambda place: f"{place[1]} {int(place[2]) + shift}", str(error))
            raise InputError(message.replace(str(copy), str(path))) from None


def _whereabouts(detections: Detections) -> pl.DataFrame:
    return detections.table.select("frame", *detections.axes, *{"time"} & {*detections.table.columns})


def _agree(a: pl.DataFrame, b: pl.DataFrame) -> bool:
    """Times count only where both have them, since a few rows may not show what a column is."""
    shared = [] if "time" in a and "time" in b else ["time"]
    return a.drop(shared, strict=False).equals(b.drop(shared, strict=False))


def _probes(path: Path) -> list[Place]:
    """The ends of the first three stretches of ``_TOP`` rows."""
    if is_parquet(path):
        return [Place(k * _TOP, k * _TOP) for k in (1, 2, 3)]
    with path.open("rb") as file:
        ends = list(islice(_line_ends(file, 0), 3 * _TOP))
    return [ends[k * len(ends) // 3 - 1] for k in (1, 2, 3)]


def _line_ends(file: BinaryIO, length: int) -> Iterator[Place]:
    """Ends of lines that are not inside quotation marks, at least ``length`` bytes apart."""
    lines = 0
    while stretch := file.read(length) + file.readline():
        end, more, quotes = file.tell(), 0, stretch.count(b'"')
        while quotes % 2 and more < _LONGEST_QUOTE:
            more, quotes = more + 1, quotes + file.readline().count(b'"')
        lines += stretch.count(b"\n") + (0 if quotes % 2 else more)
        yield Place(file.seek(end) if quotes % 2 else file.tell(), lines)


def _bytes(path: Path, start: Place, stop: Place) -> bytes:
    with path.open("rb") as file:
        file.seek(start.offset)
        return file.read(stop.offset - start.offset)


def _parquet_rows(path: Path) -> int:
    try:
        return pl.scan_parquet(path, glob=False).select(pl.len()).collect().item()
    except pl.exceptions.PolarsError:  # `read` says what is wrong with it
        return 0
