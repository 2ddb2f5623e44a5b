"""From a file to UTF-8 bytes: gzip, byte-order marks, UTF-16 and legacy code pages."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from pathlib import Path

from kinetrace.data.errors import InputError
from kinetrace.io.tables.options import spell
from kinetrace.io.tables.sheet import quoted

MAX_DOCUMENT = 2**30  # XML and JSON, which are held in memory at several times their size
MAX_DEPTH = 64
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ("cp1251", "cp1253", "gbk", "cp932", "cp949", "cp950")
# After decoding, bytes that were not UTF-8 are lone surrogates. Western words have no three in a row, nor any beside
# what is UTF-8 by chance; Japanese alternates them with ASCII.
_FOREIGN_WORD = re.compile(
    "[\udc80-\udcff]{3}|[\udc80-\udcff][\x80-\ud7ff]|[\x80-\ud7ff][\udc80-\udcff]|(?:[\udc81-\udc83][@-~]){2}"
)
_ESCAPED_TO_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def unpacked_limit(packed: int) -> int:
    """The most that a compressed file may hold. Real tables shrink by well under a hundred times."""
    return max(2**27, 100 * packed)


def gunzipped(data: bytes, path: Path) -> bytes:
    """The contents of a gzip file."""
    limit, unpacked = unpacked_limit(len(data)), io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while unpacked.write(stream.read(2**22)):
                if unpacked.tell() > limit:
                    raise InputError(f"{path} unpacks to more than the limit of {limit:,} bytes. Unpack it first.")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or unfinished gzip file ({error}). Copy or pack it again.") from None
    return unpacked.getvalue()


def check_document_size(size: int, path: Path) -> None:
    """Refuse XML or JSON that is too large to hold."""
    if size > MAX_DOCUMENT:
        raise InputError(
            f"{path} has {size:,} bytes, and the limit for XML and JSON is {MAX_DOCUMENT:,}. Export CSV or Parquet."
        )


def as_utf8(data: bytes, path: Path, encoding: str | None) -> bytes:
    """Text in UTF-8 without a byte-order mark. What the file marks comes before what the user says."""
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[len(codecs.BOM_UTF8) :], None
    encoding = _wide_encoding(data) or encoding or _declared_encoding(data)
    if encoding is not None:
        return _decoded(data, path, encoding).removeprefix("\ufeff").encode("utf-8", "replace")
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:4096])) > max(2, len(data[:4096]) // 100):
        raise InputError(f"{path} is not text, or a kind of file that is read. Export the detections as CSV.")
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            return _legacy_text(data, path, error.start).encode()
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if re.match(rb"(?:[\t\n\r -~]\0){4}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t\n\r -~]){4}", data) else None


def _declared_encoding(data: bytes) -> str | None:
    declared = re.match(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)""", data)
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _decoded(data: bytes, path: Path, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: this is not {encoding} text. Save the file again as UTF-8.") from None
    except (LookupError, UnicodeError):
        raise InputError(
            f"{path} declares an unknown encoding, {encoding}. Give {spell('encoding', 'cp1252')}."
        ) from None


def _legacy_text(data: bytes, path: Path, first_fault: int) -> str:
    """Lone accents are taken as Western European, with a warning. Whole words of another script are not guessed."""
    text = data.decode("utf-8", "surrogateescape")
    if foreign := _FOREIGN_WORD.search(text):
        line, cell = _cell_at(data, len(text[: foreign.start()].encode("utf-8", "surrogateescape")))
        readings = {page: cell.decode(page, "replace") for page in ("cp1252", *_OTHER_SCRIPTS)}
        choices = ", ".join(f"{quoted(word)} in {page}" for page, word in readings.items() if "\ufffd" not in word)
        raise InputError(
            f"{path}, line {line}: the text is not UTF-8, and the file does not say its code page. It reads "
            f"{choices or 'as nothing usual'}. Name the right one, as in {spell('encoding', 'cp1251')}."
        )
    line, cell = _cell_at(data, first_fault)
    taken = cell.decode("utf-8", "surrogateescape").translate(_ESCAPED_TO_WESTERN)
    warnings.warn(
        f"{path} is not UTF-8, and was read as Western European: line {line} has {quoted(taken)}. "
        f"If that is wrong, name the code page, as in {spell('encoding', 'cp1250')}.",
        stacklevel=2,
    )
    return text.translate(_ESCAPED_TO_WESTERN)


def _cell_at(data: bytes, offset: int) -> tuple[int, bytes]:
    """The number of the line at an offset, and the text around it."""
    edge = rb'[,;\t\r\n"]'
    before, after = (
        re.split(edge, data[max(0, offset - 40) : offset])[-1],
        re.split(edge, data[offset : offset + 40])[0],
    )
    return data.count(b"\n", 0, offset) + 1, before + after


def with_plain_line_ends(data: bytes) -> bytes:
    """Turn the lone carriage returns of old Macs into line feeds, outside quotes."""
    if b"\r" not in data or not re.search(rb"\r(?!\n)", data):
        return data
    if b'"' not in data:
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return re.sub(rb'("[^"]*")|\r\n?', lambda found: found[1] or b"\n", data)
