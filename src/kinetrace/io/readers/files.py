"""Recognising a file or folder by what it holds, not by its name. Rarer formats are imported when they are met."""

import io
import re
from pathlib import Path

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.readers import mot
from kinetrace.io.readers.delimited import read_delimited, read_plain
from kinetrace.io.readers.options import ReadOptions
from kinetrace.io.readers.sheet import Sheet
from kinetrace.io.readers.tables import as_detection_rows
from kinetrace.io.readers.text import as_utf8, check_document_size, gunzipped

_LARGE = 2**21
_FIND = "Find the detections in it first, with: kinetrace detect"
_EXPORT = "Export the detections from it as CSV"
_FOREIGN = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II[*+]\0|MM\0[*+]": f"an image. {_FIND}",
    rb"....ftyp|RIFF....AVI |\x1aE\xdf\xa3": f"a video. {_FIND}",
    rb"\x89HDF": f"an HDF5 file. {_EXPORT}",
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


def _read_folder(folder: Path, options: ReadOptions) -> Sheet:
    from kinetrace.io.readers import geff, parts, yolo

    if path := mot.sequence_file(folder):
        return _read_file(path, options)
    if geff.is_geff(folder):
        return geff.read_geff(folder)
    if files := parts.part_files(folder):
        return parts.read_parts(folder, files, lambda path: _read_file(path, options))
    if files := yolo.label_files(folder):
        return yolo.read_yolo(folder, files, options)
    raise InputError(
        f"{folder} is a folder, but not a MOTChallenge sequence (with det/det.txt), YOLO labels (a numbered .txt file "
        "for each frame) or a GEFF graph. Give the file that holds the detections."
    )


def _read_file(path: Path, options: ReadOptions) -> Sheet:
    if sheet := _read_large_table(path, options):
        return _text_rows(sheet, path, options)
    data = _contents(path)
    if data.startswith(b"PAR1"):
        return as_detection_rows(_read_parquet(data, path), options)
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        from kinetrace.io.readers.excel import read_workbook

        return as_detection_rows(read_workbook(data, path, options), options)
    if options.sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {options.sheet!r}. Leave sheet out.")
    data = as_utf8(data, path, options.encoding)
    if _XML.match(data):
        from kinetrace.io.readers.xml_formats import read_xml

        return read_xml(data, path)
    if _JSON.match(data):
        from kinetrace.io.readers.json_formats import read_json

        return read_json(data, path, options)
    if data and not data.isspace():
        return _text_rows(read_delimited(data, path, options), path, options)
    if ".txt" not in map(str.lower, path.suffixes):
        raise InputError(f"{path} is empty. Export it again; a table without detections still needs its header.")
    return mot.with_sequence(mot.empty(str(path)), path)


def _read_large_table(path: Path, options: ReadOptions) -> Sheet | None:
    if not path.is_file() or path.stat().st_size < _LARGE or options.encoding or options.sheet:
        return None
    with path.open("rb") as file:
        head = file.read(2**16)
    if _JSON.match(head):
        check_document_size(path.stat().st_size, path)
        return None
    return None if _XML.match(head) or head.count(b"\n") < 20 else read_plain(head, path, options)


def _text_rows(sheet: Sheet, path: Path, options: ReadOptions) -> Sheet:
    sheet = as_detection_rows(sheet, options, path)
    return mot.with_sequence(sheet, path) if sheet.kind.startswith("MOTChallenge") else sheet


def _contents(path: Path) -> bytes:
    """A file's bytes, unpacked. What its beginning rules out is refused before the rest is read."""
    if path.is_char_device() or path.is_block_device():
        raise InputError(f"{path} is a device. Give the name of a file.")
    with path.open("rb") as file:
        head = file.peek(512)
        for magic, what in _FOREIGN.items():
            if re.match(magic, head, re.DOTALL):
                raise InputError(f"{path} is {what}.")
        if _XML.match(head):
            check_document_size(path.stat().st_size, path)
        data = path.read_bytes() if path.is_file() else file.read()  # a buffered read would copy it all again
    return gunzipped(data, path) if data.startswith(b"\x1f\x8b") else data


def _read_parquet(data: bytes, path: Path) -> Sheet:
    try:
        return Sheet(pl.read_parquet(io.BytesIO(data)), str(path), "Parquet")
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(f"{path} is a damaged or unfinished Parquet file ({error}). Write it again.") from None
