"""The frame and the time of each row, from whichever of the two a sheet has."""

from typing import NamedTuple

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.io.tables.columns.cadence import frames_from_times, rate
from kinetrace.io.tables.columns.clocks import from_digits
from kinetrace.io.tables.columns.names import FRAME_UNITS, SECONDS_IN, key
from kinetrace.io.tables.columns.numbers import integers
from kinetrace.io.tables.columns.roles import Roles
from kinetrace.io.tables.columns.times import seconds, time_unit
from kinetrace.io.tables.options import ReadOptions, spell_columns
from kinetrace.io.tables.sheet import Sheet

_BARE_T = ("t", "positiont")  # which may be frames, seconds or minutes


class Timeline(NamedTuple):
    """Frames, seconds where they are known, and the columns that they came from."""

    frame: pl.Series
    roles: Roles
    time: pl.Series | None = None
    unit: str = ""
    fps: float | None = None
    passed_over: str = ""  # a column that is named like a time but could not serve as one


def timeline(sheet: Sheet, roles: Roles, options: ReadOptions, coordinates: list[pl.Series]) -> Timeline:
    """Use the frame column, with times that agree with it; or else count frames from the times."""
    if "frame" not in roles and _counts_frames(sheet, roles["time"], options):
        roles = {"frame": roles["time"]}
    if "frame" not in roles:
        name = roles["time"]
        time, unit = seconds(sheet, name, options)
        counted, fps = frames_from_times(_complete(sheet, name, time, coordinates).to_numpy())
        return Timeline(pl.Series(counted), {"time": name}, time, unit, fps)
    name = roles["frame"]
    problem = f"which is not a whole frame number. If it is a time, give {spell_columns(time=name)}."
    frame = _complete(sheet, name, integers(sheet, name, options.decimal, problem), coordinates)
    if len(frame) and max(int(frame.to_numpy().max()), -int(frame.to_numpy().min())) >= 2**62:
        raise sheet.fault(name, frame.cast(pl.Float64).abs() >= 2**62, "which is too large. Count from a nearer start.")
    alone = Timeline(frame, {"frame": name})
    return _with_times(sheet, alone, roles["time"], options) if "time" in roles else alone


def _counts_frames(sheet: Sheet, name: str, options: ReadOptions) -> bool:
    """A time whose unit is the frame; or one without a unit that goes up in ones, as many tools write frames."""
    if options.columns.get("time") or options.time_format or time_unit(sheet, name) in SECONDS_IN:
        return False
    if time_unit(sheet, name) in FRAME_UNITS:
        return True
    if key(name) not in (*_BARE_T, "time") or sheet.table[name].dtype.is_temporal():
        return False
    try:
        values = np.unique(integers(sheet, name, options.decimal, "").drop_nulls().to_numpy())
    except InputError:
        return False
    if from_digits(values) is not None:
        return False
    return len(values) < 2 or (np.diff(values).min() == 1 and np.median(np.diff(values)) < 4)


def _complete(sheet: Sheet, name: str, values: pl.Series, coordinates: list[pl.Series]) -> pl.Series:
    """A row without coordinates is answered with -1 wherever it is put, so only the others need a frame."""
    if values.dtype.is_float():
        values = values.set(values.is_infinite().fill_null(False), None)
    if not values.null_count():
        return values
    needed = values.is_null()
    for coordinate in coordinates:
        needed &= coordinate.is_not_null()
    if needed.any():
        raise sheet.fault(name, needed, "so the detection has no place in time. Fill it in or remove the row.")
    return values.fill_null(values.min() or 0)


def _with_times(sheet: Sheet, alone: Timeline, name: str, options: ReadOptions) -> Timeline:
    """Beside frames, times are taken only if they can be read and rise with the frames. If asked for, they must."""
    asked = bool(options.columns.get("time") or options.time_format)
    stated = time_unit(sheet, name)
    if not asked and stated not in SECONDS_IN and (key(name) in _BARE_T or stated in FRAME_UNITS):
        return alone
    try:
        time, unit = seconds(sheet, name, options)
        fps = _rate_of_rise(sheet, name, alone.frame, time)
    except InputError:
        if asked:
            raise
        return alone._replace(passed_over=name)
    if fps == 1 and not asked and (stated not in SECONDS_IN or key(name) == "positiont"):
        fps = None  # the column may only count the frames again, as TrackMate's does without a calibration
    return Timeline(alone.frame, alone.roles | {"time": name}, time, unit, fps)


def _rate_of_rise(sheet: Sheet, name: str, frame: pl.Series, time: pl.Series) -> float | None:
    """Frames a second, from the first time in each frame."""
    known = np.isfinite(time.to_numpy())
    frames, first = np.unique(frame.to_numpy()[known], return_index=True)
    moments = time.to_numpy()[known][first]
    if len(time) and not len(frames):
        raise InputError(f"{sheet.origin}: the column {name!r} holds no times. Leave the time out of columns.")
    if (backward := np.flatnonzero(np.diff(moments) <= 0)).size:
        bad = frame == frames[backward[0] + 1]
        raise sheet.fault(name, bad, "which is no later than the frame before. Leave the time out of columns.")
    return rate(frames[-1] - frames[0], moments[-1] - moments[0]) if len(frames) > 1 else None
