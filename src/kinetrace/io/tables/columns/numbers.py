"""Numbers as people write them, and telling a column of numbers from one of text."""

import re
from collections.abc import Iterable

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.tables.options import spell
from kinetrace.io.tables.sheet import Sheet

MISSING = ["", "na", "n/a", "nan", "none", "null", "<na>", "-", "--", "?", "#n/a", "#div/0!", "#value!", "#num!"]
LOOKS_NUMERIC = re.compile(r"\s*[-+−]?(?:(?:\d[\d.,\u00a0\u202f']*|[.,]\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf|infinity))\s*")
_PADDED = (
    r"^\s*(?:[-+]?0[0-9]|\+[0-9]+$)|^\s*-?[0-9]{19,}\s*$"  # codes and telephone numbers, which a number would spoil
)
_SAMPLE = 2000


def _with_mark(mark: str) -> str:
    """A pattern for a number with this decimal mark, whose digits may be grouped."""
    group = "[, ']" if mark == "." else "[. ']"
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    return f"^[-+]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


def _tidy(text: pl.Series) -> pl.Series:
    return text.str.normalize("NFKC").str.strip_chars().str.replace_all("−", "-", literal=True)


def shown_mark(columns: Iterable[pl.Series]) -> str | None:
    """The decimal mark that most cells show beyond doubt: 0,5 and 1,234.5 do, and 1,234 does not."""
    votes = 0
    for column in columns:
        if column.dtype.is_float():
            votes += min(len(column), _SAMPLE)
        elif column.dtype == pl.String:
            marked = _tidy(column.filter(column.str.contains("^[^a-df-zA-DF-Z:]*[.,]")).head(_SAMPLE))
            votes += int(marked.str.contains(_with_mark(".")).sum()) - int(marked.str.contains(_with_mark(",")).sum())
    return None if votes == 0 else "." if votes > 0 else ","


def _parse(text: pl.Series, mark: str) -> pl.Series:
    """Floats from tidy text; null where it is no number with this mark."""
    bare = text.str.replace_all("[, ']" if mark == "." else "[. ']", "").str.replace(",", ".", literal=True)
    valid = text.str.contains(_with_mark(mark) + "|(?i)^[-+]?inf(?:inity)?$").fill_null(False)
    return bare.cast(pl.Float64, strict=False).set(~valid, None)


def floats(sheet: Sheet, name: str, decimal: str | None, cure: str = "") -> pl.Series:
    """A column that must hold numbers, with null for those that are missing."""
    column = sheet.table[name]
    if column.dtype.is_numeric() or column.dtype in (pl.Null, pl.Boolean):
        column = column if column.dtype == pl.Float64 else column.cast(pl.Float64)
    elif column.dtype in (pl.String, pl.Categorical, pl.Enum):
        column = _floats_from_text(sheet, column.cast(pl.String), decimal, cure)
    else:
        raise InputError(
            f"{sheet.origin}: the column {name!r} holds {column.dtype}, not numbers. Choose another.{cure}"
        )
    return column.fill_nan(None) if np.isnan(column.to_numpy()).any() else column


def _floats_from_text(sheet: Sheet, text: pl.Series, decimal: str | None, cure: str) -> pl.Series:
    if "," not in (decimal, sheet.decimal) and not sheet.ambiguous_points:
        plain = text.cast(pl.Float64, strict=False)
        if plain.null_count() == text.null_count():
            return plain
    text = _tidy(text)
    mark = decimal or shown_mark([text]) or _mark_without_evidence(sheet, text)
    values = _parse(text, mark)
    bad = values.is_null() & ~text.str.to_lowercase().is_in(MISSING).fill_null(True)
    if bad.any():
        other = "," if mark == "." else "."
        if _parse(text.filter(bad), other)[0] is not None:
            cure = f" If the decimal mark is {other!r}, give {spell('decimal', other)}."
        raise sheet.fault(text.name, bad, f"which is not a number. Correct it, empty it or remove the row.{cure}")
    return values


def _mark_without_evidence(sheet: Sheet, text: pl.Series) -> str:
    """The column does not show whether 1,234 or 1.234 is over a thousand, so the rest of the table must."""

    def cells(pattern: str) -> pl.Series:
        return text.str.contains(f"^[-+]?{pattern}$").fill_null(False)

    has_hundreds = cells("[0-9]{2,3}").any()
    if sheet.decimal is None:
        doubtful = cells("[1-9][0-9]{0,2},[0-9]{3}") | (
            cells(r"[1-9]\.[0-9]{3}") & (sheet.ambiguous_points and has_hundreds)
        )
    else:  # tens of thousands with nothing smaller beside them may be decimals that a spreadsheet left as text
        doubtful = cells(f"[1-9][0-9]{{1,2}}[{'.' if sheet.decimal == ',' else ','}][0-9]{{3}}") & (not has_hundreds)
    if doubtful.any():
        problem = "which may have three decimals or be over a thousand. Say which mark is the decimal one: "
        raise sheet.fault(text.name, doubtful, f"{problem}{spell('decimal', ',')}, or the same with a point.")
    return sheet.decimal or "."


def integers(sheet: Sheet, name: str, decimal: str | None, problem: str) -> pl.Series:
    """A column that must hold whole numbers, which may be written as 1.0; null for those that are missing."""
    column = sheet.table[name]
    if column.dtype.is_integer() or column.dtype == pl.String:
        exact = column if column.dtype == pl.Int64 else column.cast(pl.Int64, strict=False)
        if exact.null_count() == column.null_count():
            return exact
    values = floats(sheet, name, decimal)
    rounded = values.round()
    if (bad := (values.abs() > 2**53).fill_null(False)).any():
        raise sheet.fault(name, bad, "which is too large to count exactly. Correct it, or count from a nearer start.")
    if (bad := ((values - rounded).abs() > 1e-6).fill_null(False)).any():
        raise sheet.fault(name, bad, problem)
    return rounded.cast(pl.Int64)


def as_whole(text: pl.Series) -> pl.Series:
    """Text as integers if it is nothing else and has no leading zeros; otherwise the very same column."""
    if not re.fullmatch(r"-?[0-9]+", next(iter(text.head(100).drop_nulls()), "")):
        return text
    whole = text.cast(pl.Int64, strict=False)
    if whole.null_count() > text.null_count() or text.filter(text < "1").str.contains(_PADDED).any():
        return text
    return whole


def as_written(text: pl.Series, decimal: str | None) -> pl.Series:
    """A column of the user's as numbers or truth values if that loses nothing, and otherwise as the text that it is."""
    if text.dtype != pl.String or text.null_count() == len(text):
        return text
    first = text[0] or text.drop_nulls()[0]
    if first in ("true", "false") and text.is_in(["true", "false"]).all():
        return text == "true"
    if not (LOOKS_NUMERIC.fullmatch(first) or first == "NA"):
        return text
    if (whole := as_whole(text)) is not text:
        return whole
    if text.str.contains(_PADDED).any():
        return text
    if decimal != "," and (values := text.cast(pl.Float64, strict=False)).null_count() == text.null_count():
        return values
    cells = text.str.strip_chars().replace(["", "NA"], None)
    if decimal == ",":
        if cells.str.contains(".", literal=True).any():
            return text
        cells = cells.str.replace(",", ".", literal=True)
    for kind in (pl.Int64, pl.Float64):
        if (values := cells.cast(kind, strict=False)).null_count() == cells.null_count() < len(cells):
            return values
    return text
