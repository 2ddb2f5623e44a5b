"""Keeping text from being run as a formula when a spreadsheet opens our CSV.

Such text gets one leading apostrophe. So does text that differs from it only by leading apostrophes of its own,
which is what makes the change reversible for every string. For a header, pass ``pl.Series(table.columns)``.
"""

import polars as pl

_FORMULA = r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])"
_NEGATIVE_NUMBER = r"^-[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?$"


def protect(text: pl.Series) -> pl.Series:
    """Put an apostrophe before each string that could run. A plain negative number cannot, and stays as it is."""
    runs = text.str.contains(f"^{_FORMULA}") & ~text.str.contains(_NEGATIVE_NUMBER)
    return ("'" + text).zip_with(runs.fill_null(False), text).alias(text.name) if runs.any() else text


def restore(text: pl.Series) -> pl.Series:
    """Undo :func:`protect`."""
    return text.str.replace(f"^'({_FORMULA})", "${1}") if text.str.starts_with("'").any() else text
