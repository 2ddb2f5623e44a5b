"""Corrections as a CSV file, as the viewer writes it: row_a, row_b, relation."""

import codecs
import csv
import os
import re
from pathlib import Path

from kinetrace.data.corrections import CONSTRAINTS, EDITS, Correction
from kinetrace.data.errors import InputError

HEADER = Correction._fields
RELATIONS = CONSTRAINTS + EDITS
_LARGEST = 4 << 20  # bytes
_ROW = re.compile(r"[0-9]{1,18}(?:[.,]0*)?")


def read_corrections(path: str | os.PathLike[str]) -> list[Correction]:
    """In the file's order. Other columns, and lines whose relation is blank, are passed over."""
    lines = _text(Path(path)).splitlines()
    first = next((n for n, line in enumerate(lines) if "relation" in line.lower()), None)
    delimiter = max(",;\t", key=lines[first].count) if first is not None else ","
    try:
        rows = [[cell.strip().lower() for cell in row] for row in csv.reader(lines[first:], delimiter=delimiter)]
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file ({error}). Save the corrections as one.") from error
    header = [name.replace(" ", "_") for name in rows[0]] if rows else []
    if first is None or not set(HEADER) <= set(header):
        raise InputError(f"{path} holds no corrections. Give a CSV file with the columns {', '.join(HEADER)}.")
    corrections = []
    for number, row in enumerate(rows[1:], first + 2):
        a, b, relation = ((row + [""] * len(header))[header.index(name)] for name in HEADER)
        if not relation:
            continue
        if relation not in RELATIONS or not (_ROW.fullmatch(a) and _ROW.fullmatch(b)):
            raise InputError(
                f"{path}, line {number}: {a!r}, {b!r}, {relation!r} is no correction. "
                f"Give two row numbers, then one of {', '.join(RELATIONS)}."
            )
        corrections.append(Correction(int(re.split("[.,]", a)[0]), int(re.split("[.,]", b)[0]), relation))
    return corrections


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except OSError as error:
        raise InputError(f"The corrections {path} cannot be read ({error.strerror}). Check the name.") from error
    if len(data) > _LARGEST:
        raise InputError(f"{path} is over {_LARGEST >> 20} MB, far more than corrections take. Check the name.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace")  # what is read is ASCII
