"""Dates and clock times that are written as bare digits, such as 20240315120058 or 120058."""

import numpy as np
import polars as pl

from kinetrace.data.geometry import Floats


def from_digits(values: np.ndarray, *, are_dates: bool = False) -> Floats | None:
    """Seconds since the earliest, if the numbers are beyond doubt dates with times or times of day. NaN stays."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    dates, clock = (values, 0 * values) if are_dates else np.divmod(values, 10**6)
    if known.min() >= 1900_01_01 * (1 if are_dates else 10**6) and np.nanmax(dates) < 2100_00_00:
        text = pl.Series(dates).cast(pl.Int64, strict=False).cast(pl.String)
        days = text.str.to_date("%Y%m%d", strict=False).to_physical().to_numpy()
        seconds = 86400.0 * (days - np.nanmin(days, initial=2**30)) + _of_day(clock)
    elif known.min() >= 0 and known.max() < 24_00_00 and _skips_to_each_minute(np.unique(known)):
        seconds = _of_day(values)
    else:
        return None
    return seconds - np.nanmin(seconds) if np.isfinite(seconds).sum() == len(known) else None


def _of_day(clock: np.ndarray) -> Floats:
    hours, minutes, seconds = clock // 10**4, clock // 100 % 100, clock % 100
    return np.where((hours < 24) & (minutes < 60) & (seconds < 60), 3600.0 * hours + 60 * minutes + seconds, np.nan)


def _skips_to_each_minute(ordered: np.ndarray) -> bool:
    """Whether steps such as from 120059 to 120100 are, on a clock, as long as the others."""
    turns, steps = np.diff(ordered // 100) > 0, np.diff(_of_day(ordered))
    if not turns.any() or turns.mean() > 0.5 or np.isnan(steps).any():
        return False
    return bool(0.6 < np.median(steps[turns]) / np.median(steps[~turns]) < 1.6)
