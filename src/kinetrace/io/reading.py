"""Recognising a file or folder by what it holds, not by its name."""

import re
import shlex
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.formats import FORMATS, mot
from kinetrace.io.tables.columns.numbering import with_frames_from_names
from kinetrace.io.tables.columns.roles import has_degrees, has_geometry
from kinetrace.io.tables.delimited import read_delimited, read_plain
from kinetrace.io.tables.documents import parse_json, sheet_of_values
from kinetrace.io.tables.layout import filled, is_comment
from kinetrace.io.tables.markup import parse_xml
from kinetrace.io.tables.nesting import unnested
from kinetrace.io.tables.options import ReadOptions, spell_columns
from kinetrace.io.tables.sheet import Sheet, quoted
from kinetrace.io.tables.text import as_utf8, check_document_size, gunzipped

Answer = TypeVar("Answer")
_LARGE = 2**21
_FIND = "Find the detections in it first, with: kinetrace detect"
_EXPORT = "Export the detections from it as CSV"
_FOREIGN = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II[*+]\0|MM\0[*+]": f"an image. {_FIND}",
    rb"....ftyp|RIFF....AVI |\x1aE\xdf\xa3": f"a video. {_FIND}",
    rb"\x93NUMPY|\x80[\x02-\x05]": f"a NumPy or pickle file. {_EXPORT}",
    rb"MATLAB \d": f"a MATLAB file. {_EXPORT}",
    rb"%PDF-|SQLite format": f"a PDF or a database. {_EXPORT}",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed in another way than gzip. Unpack it first",
}
_XML = re.compile(rb"\s*<[?!A-Za-z]")
_JSON = re.compile(rb'\s*(?://[^\r\n]*\s*|```\w*\s*)*(?:\{\s*["}]|\[\s*[\[{\]])')


def read_path(path: Path, options: ReadOptions) -> Sheet:
    """A file or folder as a sheet with a row for each detection."""
    try:
        return _read_folder(path, options) if path.is_dir() else _read_file(path, options)
    except FileNotFoundError as error:
        raise InputError(f"There is no file {error.filename or path}. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror or error}.") from None


def as_detection_rows(sheet: Sheet, options: ReadOptions) -> Sheet:
    """The sheet with named columns and a row for each detection. Coordinates that the user named are left alone."""
    if sheet.poses or (not sheet.headed and options.names_geometry):
        return sheet
    if not sheet.headed and (title := next((row for row in sheet.above if filled(row) and not is_comment(row)), None)):
        text = quoted(" ".join(title).strip())
        warnings.warn(f"{sheet.origin}: the line {text} names no columns, and is taken for a title.", stacklevel=2)
    is_chosen = options.names_geometry and all(name in sheet.table for name in options.columns.values() if name)
    if not (is_chosen or has_geometry(sheet) or has_degrees(sheet)):
        sheet = unnested(sheet)
    sheet = _first(each.from_table(sheet, options) for each in FORMATS if each.from_table) or sheet
    if not sheet.headed:
        raise InputError(
            f"{sheet.origin} has {sheet.table.width} columns and no header, and is neither MOTChallenge nor KITTI "
            f"text. Number its columns from 1, as in {spell_columns(frame='1', x='2', y='3')}. "
            "For YOLO, give the folder."
        )
    return with_frames_from_names(sheet, options)


def _first(answers: Iterable[Answer | None]) -> Answer | None:
    return next(filter(None, answers), None)


def _read_folder(folder: Path, options: ReadOptions) -> Sheet:
    found = _first(each.from_folder(folder, options) for each in FORMATS if each.from_folder)
    if found is None:
        raise InputError(
            f"{folder} is a folder, but not a MOTChallenge sequence (with det/det.txt), YOLO labels (a numbered .txt "
            f"file for each frame), a GEFF graph or masks with their res_track.txt. "
            f"Give the file that holds the detections.{_hint(folder)}"
        )
    if isinstance(found, Sheet):
        return found
    first, *rest = (_read_file(path, options) for path in found)
    if not rest:
        return first
    table = pl.concat([sheet.table for sheet in (first, *rest)], how="diagonal_relaxed")
    return Sheet(table, str(folder), f"{first.kind} in {len(found):,} parts", roles=first.roles, untyped=first.untyped)


def _hint(folder: Path) -> str:
    for suffix in ".csv", ".tsv", ".parquet", ".xlsx", ".xml", ".json", ".txt":
        if any(folder.glob(f"*{suffix}")):
            return f" To track each file by itself: kinetrace track {shlex.quote(str(folder))}/*{suffix} -o results"
    return ""


def _read_file(path: Path, options: ReadOptions) -> Sheet:
    if sheet := _read_large_table(path, options):
        return as_detection_rows(sheet, options)
    data = _contents(path)
    for each in FORMATS:
        if each.from_bytes and data.startswith(each.magic):
            return as_detection_rows(each.from_bytes(data, path, options), options)
    if options.sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {options.sheet!r}. Leave sheet out.")
    data = as_utf8(data, path, options.encoding)
    if _XML.match(data):
        return _read_xml(data, path)
    if _JSON.match(data):
        return _read_json(data, path, options)
    if data and not data.isspace():
        return as_detection_rows(read_delimited(data, path, options), options)
    if ".txt" not in map(str.lower, path.suffixes):
        raise InputError(f"{path} is empty. Export it again; a table without detections still needs its header.")
    return mot.with_sequence(mot.empty(str(path)), path)


def _read_xml(data: bytes, path: Path) -> Sheet:
    root = parse_xml(data, path)
    if sheet := _first(each.from_xml(root, path) for each in FORMATS if each.from_xml):
        return sheet
    raise InputError(
        f"{path} is XML that begins with {quoted(root.tag)}, not from TrackMate, ISBI 2012 or CVAT. Export CSV instead."
    )


def _read_json(data: bytes, path: Path, options: ReadOptions) -> Sheet:
    values, lines = parse_json(data, path)
    known = _first(each.from_json(values[0], path) for each in FORMATS if each.from_json and len(values) == 1)
    return known or as_detection_rows(sheet_of_values(values, lines, path), options)


def _read_large_table(path: Path, options: ReadOptions) -> Sheet | None:
    if not path.is_file() or path.stat().st_size < _LARGE or options.encoding or options.sheet:
        return None
    with path.open("rb") as file:
        head = file.read(2**16)
    if _JSON.match(head):
        check_document_size(path.stat().st_size, path)
        return None
    return None if _XML.match(head) or head.count(b"\n") < 20 else read_plain(head, path, options)


def _contents(path: Path) -> bytes:
    """A file's bytes, unpacked. What its beginning rules out is refused before the rest is read."""
    if path.is_char_device() or path.is_block_device():
        raise InputError(f"{path} is a device. Give the name of a file.")
    with path.open("rb") as file:
        head = file.peek(512)
        for magic, what in _FOREIGN.items():
            if re.match(magic, head, re.DOTALL) and not any(head.startswith(each.magic) for each in FORMATS):
                raise InputError(f"{path} is {what}.")
        if _XML.match(head):
            check_document_size(path.stat().st_size, path)
        data = path.read_bytes() if path.is_file() else file.read()  # a buffered read would copy it all again
    return gunzipped(data, path) if data.startswith(b"\x1f\x8b") else data
