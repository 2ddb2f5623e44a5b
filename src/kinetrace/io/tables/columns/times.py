"""Times as seconds, from numbers in any unit or from dates and clock times in their usual spellings."""

import re
import warnings
from datetime import UTC, datetime

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.tables.columns.clocks import from_digits
from kinetrace.io.tables.columns.names import SECONDS_IN, key, unit
from kinetrace.io.tables.columns.numbers import LOOKS_NUMERIC, MISSING, floats
from kinetrace.io.tables.options import ReadOptions, spell
from kinetrace.io.tables.sheet import Sheet

_STAMP = (
    r"(?i)^(?<date>.*?)[T\s_,]*(?:(?<hour>\d{1,2}):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d|60))?(?:[.,](?<fraction>\d+))?"
    r"\s*(?<half>[ap]m)?\s*(?:Z|UTC|GMT)?\s*(?:(?<sign>[+-])(?<zone_hours>\d\d):?(?<zone_minutes>\d\d)?)?)?$"
)
_DATES = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y%m%d"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%a %d %b %Y", "%a %b %d %Y"),
)
_PACKED = r"^(\d{4}-?\d\d-?\d\d)[T_ -](\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"  # as in 20240315_120058
_DAY = 86400


def time_unit(sheet: Sheet, name: str) -> str:
    """The unit that a column's name or the row under it states; empty if neither does."""
    stated = sheet.units.get(name, "")
    return unit(name) or unit(stated) or key(stated)


def seconds(sheet: Sheet, name: str, options: ReadOptions) -> tuple[pl.Series, str]:
    """A column in seconds, and what it was taken for. Dates and clock times count from the earliest."""
    column, pattern = sheet.table[name], options.time_format
    if pattern is not None and "%" not in pattern and pattern not in SECONDS_IN:
        raise InputError(f"time_format is {pattern!r}. Give ns, us, ms, s, min, h, days or a pattern like %d/%m/%Y %T.")
    if pattern is None or "%d" in pattern:
        column = _with_date(sheet, column, always=pattern is not None)
        sheet = sheet.but(table=sheet.table.with_columns(column))
    if column.dtype == pl.Duration:
        return column.dt.total_nanoseconds() / 1e9, "durations"
    if column.dtype in (pl.Datetime, pl.Date, pl.Time):
        ticks = column.to_physical() / 1000 if column.dtype == pl.Time else column.dt.epoch("us")
        return _since_first(ticks) / 1e6, "dates and times"
    if pattern is not None and "%" in pattern:
        return _by_pattern(sheet, name, pattern), "dates and times"
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        text = column.cast(pl.String).str.normalize("NFKC").str.strip_chars()
        text = text.set(text.str.to_lowercase().is_in(MISSING).fill_null(True), None)
        first = next(iter(text.drop_nulls().head(1)), "0")
        if not LOOKS_NUMERIC.fullmatch(first) or re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", first):
            return _from_stamps(sheet, text.str.replace(_PACKED, "$1 $2:$3:$4")), "dates and times"
    values = floats(sheet, name, options.decimal)
    stated = pattern or time_unit(sheet, name)
    if stated not in SECONDS_IN:
        if (clock := from_digits(values.to_numpy(), are_dates=key(name) == "date")) is not None:
            return pl.Series(name, clock, nan_to_null=True).round(6), "dates and times"
        stated = _likely_unit(values)
        _warn_of_unit(sheet, name, stated)
    size = SECONDS_IN[stated]
    return (values * size if size >= 1 else values / round(1 / size)), stated


def _with_date(sheet: Sheet, times: pl.Series, *, always: bool) -> pl.Series:
    """Times of day behind their dates, where those are in a column of their own and change."""
    dates = next((column for column in sheet.table if key(column.name) == "date" and column.name != times.name), None)
    if dates is None or times.dtype not in (pl.String, pl.Time) or dates.dtype.is_nested():
        return times
    if dates.dtype == pl.Object or not (always or dates.drop_nulls().n_unique() > 1):
        return times
    text = times.dt.to_string("%T%.f") if times.dtype == pl.Time else times
    if not text.str.contains(r"(?i)^\s*\d\d?:\d\d[\d:.,]*\s*(?:[ap]m|z|utc)?\s*$").any():
        return times
    days = dates.cast(pl.String).forward_fill().str.replace(r" 00:00:00[.0]*$", "")
    days = days.str.replace(r"^(\d{5})$", "$1 days")  # a spreadsheet's count
    return (days + " " + text).alias(times.name)


def _warn_of_unit(sheet: Sheet, name: str, taken: str) -> None:
    stated = unit(name) or unit(sheet.units.get(name, ""))
    if stated and not re.search("utc|gmt|unix|posix|epoch|frame", stated):
        warnings.warn(
            f"{sheet.origin}: the column {name!r} is in {stated!r}, which is no known unit of time, and is read as "
            f"{taken}. Give the unit, as in {spell('time_format', 'min')}.",
            stacklevel=2,
        )


def _since_first(ticks: pl.Series) -> pl.Series:
    return ticks - (ticks.min() or 0)


def _likely_unit(values: pl.Series) -> str:
    """Seconds, unless the size shows a count since 1970 in a finer unit, or a spreadsheet's days since 1900."""
    known = np.unique(values.drop_nulls().head(5000).to_numpy())
    if len(known) < 2 or not np.isfinite(known).all():
        return "s"
    for name in ("ms", "us", "ns"):
        if 5e8 < known[0] * SECONDS_IN[name] < 5e9:
            return name
    return "days" if 25_000 < known[0] < 75_000 and np.median(np.diff(known)) < 1e-4 else "s"


def _by_pattern(sheet: Sheet, name: str, pattern: str) -> pl.Series:
    def parse(text: str) -> float | None:
        try:
            moment = datetime.strptime(text.strip(), pattern.replace("%T", "%H:%M:%S"))
        except (ValueError, re.error):
            return None
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()

    text = sheet.table[name].cast(pl.String)
    values = text.replace_strict({cell: parse(cell) for cell in text.drop_nulls().unique()}, return_dtype=pl.Float64)
    if (bad := values.is_null() & text.is_not_null()).any():
        raise sheet.fault(name, bad, f"which does not fit the time_format {pattern!r}. Correct one or the other.")
    return _since_first(values).round(6)


def _from_stamps(sheet: Sheet, text: pl.Series) -> pl.Series:
    parts = text.str.extract_groups(_STAMP).struct.unnest()
    dates = parts["date"].alias(text.name)
    has_dates = dates.drop_nulls().first() != ""
    if (bad := text.is_not_null() & (dates.is_null() | ((dates != "") != has_dates))).any():
        raise sheet.fault(text.name, bad, "which is not spelled like the times before it. Correct it.")
    number = {name: pl.col(name).cast(pl.Int64, strict=False).fill_null(0) for name in parts.columns}
    half = pl.col("half").str.to_lowercase()
    hour = pl.when(half.is_null()).then(number["hour"]).otherwise(number["hour"] % 12 + 12 * (half == "pm"))
    clock = 3600 * hour + 60 * number["minute"] + number["second"]
    # Two parts with a fraction, as a spreadsheet shows them, are minutes and seconds.
    is_short = pl.col("second").is_null() & pl.col("fraction").is_not_null()
    zone = (3600 * number["zone_hours"] + 60 * number["zone_minutes"]) * pl.when(sign="-").then(-1).otherwise(1)
    whole, fraction = parts.select(
        whole=pl.when(is_short).then(clock // 60).otherwise(clock) - zone,
        fraction=("0." + pl.col("fraction")).cast(pl.Float64, strict=False).fill_null(0),
    )
    if has_dates:
        whole += _DAY * _days(sheet, dates)
    else:
        if (bad := parts["second"].is_null() & parts["fraction"].is_null() & text.is_not_null()).any():
            cure = f"Give {spell('time_format', '%M:%S')}, or the same with %H:%M."
            raise sheet.fault(text.name, bad, f"which may be minutes and seconds, or hours and minutes. {cure}")
        whole = whole.set(text.is_null(), None)
        whole += _DAY * (whole.forward_fill().diff() < -0.9 * _DAY).fill_null(False).cum_sum()  # past midnight
    return _since_first(_since_first(whole) + fraction).round(9)


def _days(sheet: Sheet, dates: pl.Series) -> pl.Series:
    """Days since the earliest date. The order of day and month matters only if it changes those."""
    spellings = dates.drop_nulls().unique(maintain_order=True).to_list()
    fitting = [pattern for pattern in _DATES if _day(spellings[0], pattern) is not None]
    readings = [[_day(date, pattern) for date in spellings] for pattern in fitting]
    whole = {tuple(np.array(days) - np.array(days).min()) for days in readings if None not in days}
    if len(whole) == 1:
        return dates.replace_strict(spellings, [int(day) for day in whole.pop()], return_dtype=pl.Int64)
    cure = f"Give its pattern, as in {spell('time_format', '%d/%m/%Y %H:%M:%S.%f')}."
    if whole:
        raise sheet.fault(dates.name, dates == spellings[-1], f"where the day or the month may come first. {cure}")
    reached = max((days.index(None) for days in readings), default=0)
    raise sheet.fault(dates.name, dates == spellings[reached], f"which is not a time in a known spelling. {cure}")


def _day(date: str, pattern: str) -> int | None:
    if elapsed := re.fullmatch(r"(\d{1,6}) days?", date):  # as pandas writes durations
        return int(elapsed[1])
    try:
        return datetime.strptime(re.sub(r"[-/.,\s]+", " ", date).strip(), pattern).toordinal()
    except ValueError:
        return None
