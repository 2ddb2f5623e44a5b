"""Frame numbers, or else times, in the names of files."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath

import numpy as np
import polars as pl

from kinetrace.data.geometry import Floats
from kinetrace.data.trajectories import free_name
from kinetrace.io.tables.columns.clocks import from_digits
from kinetrace.io.tables.columns.names import ALIASES, key
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet

_FRACTION = r"(?:\.(\d{1,9})|\D?((?:\d{3}){1,3}))?(?!\d)"
_DATED = re.compile(r"(?<!\d)((?:19|20)\d\d(?:\D?\d\d){2}\D{0,4}\d\d(?:\D?\d\d){2})" + _FRACTION)
_OF_DAY = re.compile(r"(?<!\d)(\d\d(?:\D?\d\d){2})" + _FRACTION)
_UNIX = re.compile(r"(?<!\d)(1\d{9})" + _FRACTION)
_IMAGE_KEYS = ("filename", "file", "image", "imagename", "imagefile", "imagepath", "img", "path", "filepath")


def places_in_time(names: Sequence[str]) -> pl.Series | None:
    """A column called frame, or one called time in seconds, for files of one series; None if they are not one."""
    # Roboflow adds a hash to each name.
    stems = [re.sub(r"_[a-z]+\.rf\.\w+$", "", _stem(name)) for name in names]
    if len({re.sub("[0-9]+", "0", stem) for stem in stems}) != 1:
        return None
    for pattern in (_DATED, _UNIX, _OF_DAY):
        if (seconds := _seconds(stems, pattern)) is not None:
            counter = _counter([_outside_clock(stem, pattern) for stem in stems])
            if counter is not None and (np.diff(seconds[np.argsort(counter.to_numpy())]) >= 0).all():
                return counter
            return pl.Series("time", seconds) if len(set(seconds)) == len(names) else None
    return _counter(stems)


def _stem(name: str) -> str:
    return re.sub(r"\.[A-Za-z]\w{1,3}$", "", PureWindowsPath(name).name)


def _seconds(stems: list[str], pattern: re.Pattern[str]) -> Floats | None:
    """The time since the earliest, if every name has a clock of this kind and it moves on."""
    found = [match for stem in stems if (match := pattern.search(stem))]
    whole = np.array([int(re.sub(r"\D", "", match[1])) for match in found])
    if len(found) < len(stems) or len(set(whole)) < 2:
        return None
    seconds = whole - whole.min() if pattern is _UNIX else from_digits(whole)
    if seconds is None:
        return None
    seconds = seconds + np.array([float(f"0.{match[2] or match[3] or 0}") for match in found])
    return (seconds - seconds.min()).round(9)


def _outside_clock(stem: str, pattern: re.Pattern[str]) -> str:
    """What follows the seconds is kept, since it may be a count of frames and no fraction."""
    return pattern.sub(lambda match: f" {match[3] or ''} ", stem, count=1)


def _counter(stems: list[str]) -> pl.Series | None:
    """The last number that differs in every name, unless it starts anew when one before it moves on."""
    numbers = [[int(number) for number in re.findall("[0-9]{1,18}", stem)] for stem in stems]
    if len(set(map(len, numbers))) != 1:
        return None
    places = list(zip(*numbers, strict=True))
    last = max((k for k, place in enumerate(places) if len(set(place)) == len(stems)), default=None)
    if last is None:
        return None
    groups = [place for place in places[:last] if len(set(place)) < len(stems)]
    ordered = [row[-1] for row in sorted(zip(*groups, places[last], strict=True))]
    return pl.Series("frame", places[last]) if ordered == sorted(ordered) else None


def with_frames_from_names(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Where only the name of an image says when a row was seen, add the frame or the time that it holds."""
    by_key = {key(name): name for name in reversed(sheet.table.columns)}
    if not {"frame", "time"}.isdisjoint({*sheet.roles, *options.columns}):
        return sheet
    name = next((by_key[k] for k in (*ALIASES["frame"], *ALIASES["time"], *_IMAGE_KEYS) if k in by_key), "")
    if sheet.table.schema.get(name) != pl.String or key(name) in ALIASES["time"]:
        return sheet
    if not re.search(r"[A-Za-z]{2}.*\d|\d\.[A-Za-z]{2}", str(sheet.table[name].first())):
        return sheet
    names = sheet.table[name].drop_nulls().unique()
    if (found := places_in_time(names.to_list())) is None:
        return sheet
    column = sheet.table[name].replace_strict(names, found, default=None).alias(found.name)
    table = sheet.table.rename({found.name: free_name(found.name, sheet.table.columns)}, strict=False)
    roles = {"frame": None, **sheet.roles, found.name: found.name}
    notes = (*sheet.notes, f"{found.name}s from the names in {name!r}")
    return sheet.but(table=table.with_columns(column), roles=roles, units={**sheet.units, "time": "s"}, notes=notes)
