"""Turning any sheet into detections under kinetrace's column names."""

import warnings
from pathlib import Path
from typing import Any

import polars as pl

from kinetrace.data.calibration import calibration_of, pixel_size_for
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.geographic import geographic_names
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import free_name
from kinetrace.io.tables.columns.degrees import geographic_axes
from kinetrace.io.tables.columns.doubts import warn_of_videos, without_placeholders
from kinetrace.io.tables.columns.names import ALIASES, key
from kinetrace.io.tables.columns.numbers import MISSING, as_written, floats, integers
from kinetrace.io.tables.columns.roles import Roles, find_roles
from kinetrace.io.tables.columns.timeline import Timeline, timeline
from kinetrace.io.tables.options import GEOMETRY_ROLES, ROLES, ReadOptions, spell_columns
from kinetrace.io.tables.sheet import Sheet, quoted


def standardise(sheet: Sheet, options: ReadOptions, *, path: Path | None = None, source: Any = None) -> Detections:
    """Find the columns, parse and check them, and carry the others along. ``source`` is the caller's own table."""
    roles = find_roles(sheet, options)
    parsed = {role: floats(sheet, name, options.decimal) for role, name in roles.items() if role in GEOMETRY_ROLES}
    on_earth = geographic_axes(sheet, roles, parsed) if "longitude" in roles else {}
    geometry = dict(zip("xyz", on_earth.values(), strict=False)) or _geometry(
        sheet, roles, without_placeholders(sheet, parsed)
    )
    when = timeline(sheet, roles, options, list(geometry.values())[: 2 if on_earth else None])
    roles = {role: name for role, name in roles.items() if role not in ("frame", "time")} | when.roles
    warn_of_videos(sheet, when.frame, set(roles.values()))
    parsed |= {"frame": when.frame} | _labels(sheet, roles, options, is_file=path is not None)
    ours = {"frame": when.frame, **geometry} | {
        role: parsed[role] for role in ("score", "class", "id") if role in parsed
    }
    if when.time is not None:
        ours["time"] = when.time
    ours |= on_earth
    unused = (*sheet.unused, *(geographic_names(sheet.table) if on_earth else ()))

    numbers = {roles[role]: column for role, column in parsed.items() if role in roles and role != "id"}
    theirs = _their_columns(sheet, numbers)
    others = _others({name: c for name, c in theirs.items() if name not in unused}, roles, ours, when)
    if "id" in ours and len(ours["id"]) and ours["id"].max() == -1:
        del ours["id"], roles["id"]
    table = pl.DataFrame(ours | others)
    pixel_size, fps = calibration_of(table)
    return Detections(
        table,
        tuple(geometry),
        source=pl.DataFrame(theirs) if source is None else source,
        path=path,
        description=_describe(sheet, roles, when),
        fps=sheet.fps or when.fps or fps,
        video=sheet.video,
        video_start=sheet.video_start,
        geographic=bool(on_earth),
        pixel_size=pixel_size_for(2 + ("z" in geometry), None, sheet.pixel_size or pixel_size)[0],
        footage=sheet.footage,
        poses=sheet.poses,
    )


def _geometry(sheet: Sheet, roles: Roles, given: dict[str, pl.Series]) -> dict[str, pl.Series]:
    if "x" in given:
        return {axis: given[axis] for axis in "xyz" if axis in given}
    box = dict(given)
    for start, size, end, centre in (("left", "width", "right", "centre_x"), ("top", "height", "bottom", "centre_y")):
        if end in box:
            box[size] = box[end] - box[start]
        elif centre in box:
            box[start] = box[centre] - box[size] / 2
        negative = box[size].to_numpy() < 0
        if 2 * negative.sum() > len(negative):
            problem = f"which gives a box a negative {size}. Say which column is which with columns= (--columns)."
            raise sheet.fault(roles.get(size) or roles[end], pl.Series(negative), problem)
        if negative.any():
            place = sheet.place(int(negative.argmax()))
            warnings.warn(
                f"{sheet.origin}: {negative.sum():,} boxes, from {place}, have a negative {size}.", stacklevel=2
            )
    return {axis: box[axis] for axis in BOX}


def _labels(sheet: Sheet, roles: Roles, options: ReadOptions, *, is_file: bool) -> dict[str, pl.Series]:
    """Score, class and id, as far as the sheet has them."""
    found = {}
    if "score" in roles:
        cure = f" If it is no score, give {spell_columns(score=None)}."
        found["score"] = floats(sheet, roles["score"], options.decimal, cure)
    if "class" in roles:
        classes = _scalars(sheet, roles["class"], "class")
        found["class"] = _tidy_classes(sheet, classes) if is_file and classes.dtype == pl.String else classes
    if "id" in roles:
        found["id"] = _identities(sheet, roles["id"], options)
    return found


def _tidy_classes(sheet: Sheet, classes: pl.Series) -> pl.Series:
    """Classes are kept apart, so a stray space must not make a new one, and another spelling deserves a word."""
    given = classes.drop_nulls().unique(maintain_order=True)
    tidy = given.str.strip_chars(" \u00a0").str.normalize("NFC").replace("", None)
    if not tidy.equals(given):
        classes = classes.replace_strict(given, tidy, return_dtype=pl.String)
    spellings = tidy.drop_nulls().unique(maintain_order=True)
    plain = spellings.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".")
    if (twins := plain.is_duplicated()).any():
        first, second = map(quoted, spellings.filter(plain == plain.filter(twins)[0]).head(2))
        warnings.warn(
            f"{sheet.origin}: {first} and {second} are two classes. If they are one, spell them alike.", stacklevel=2
        )
    return as_written(classes, sheet.decimal) if sheet.untyped else classes


def _scalars(sheet: Sheet, name: str, role: str) -> pl.Series:
    column = sheet.table[name]
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
        raise InputError(
            f"{sheet.origin}: the column {name!r} holds {column.dtype}, which cannot be the {role}. "
            f"To leave it aside, give {spell_columns(**{role: None})}."
        )
    return column


def _identities(sheet: Sheet, name: str, options: ReadOptions) -> pl.Series:
    """Whole numbers as they are, and names numbered in order of appearance; -1 for none."""
    column = _scalars(sheet, name, "id")
    try:
        ids = integers(sheet, name, options.decimal, "")
    except InputError:
        text = column.cast(pl.String).str.strip_chars()
        names = text.filter(~text.str.to_lowercase().is_in([*MISSING, "-1"])).unique(maintain_order=True)
        return text.replace_strict(names, pl.int_range(len(names), eager=True), default=-1, return_dtype=pl.Int64)
    return ids.fill_null(-1).clip(-1) if ids.null_count() or ids.to_numpy().min(initial=0) < -1 else ids


def _their_columns(sheet: Sheet, numbers: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """The sheet under its own names, with numbers in place of a file's text."""
    if not sheet.untyped:
        return {column.name: column for column in sheet.table.get_columns()}
    return {c.name: numbers[c.name] if c.name in numbers else as_written(c, sheet.decimal) for c in sheet.table}


def _others(theirs: dict[str, pl.Series], roles: Roles, ours: dict[str, pl.Series], when: Timeline) -> dict:
    """The columns that play no role, and those whose own values ours do not keep: names of tracks, and dates."""
    used = set(roles.values())
    if "id" in roles and _has_names(theirs[roles["id"]]):
        used.discard(roles["id"])
    if when.unit == "dates and times":
        used.discard(roles["time"])
    reserved = {*ours, "score", "class", "id", "time"}
    taken = reserved | set(theirs)
    others: dict[str, pl.Series] = {}
    for name, column in theirs.items():
        if name not in used:
            others[free_name(name, taken | set(others)) if name in reserved else name] = column
    return others


def _has_names(column: pl.Series) -> bool:
    if column.dtype.is_numeric():
        return column.dtype.is_float() and bool((column.fill_nan(None) % 1 != 0).any())
    text = column.cast(pl.String).str.strip_chars().str.to_lowercase()
    return not (text.str.contains(r"^[-−]?(?:0|[1-9][0-9]*)(?:[.,]0*)?$") | text.is_in(MISSING)).all()


def _describe(sheet: Sheet, roles: Roles, when: Timeline) -> str:
    taken = [
        role if roles[role] == role else f"{role}={roles[role] if roles[role].isidentifier() else repr(roles[role])}"
        for role in ROLES
        if role in roles
    ]
    notes = list(sheet.notes)
    if "longitude" in roles:
        notes.append("x is longitude and y latitude, in degrees, and lengths are in metres")
    elif key(roles.get("x", "")) in ALIASES["longitude"] and key(roles["y"]) in ALIASES["latitude"]:
        notes.append("taken as a plane: for positions on the Earth, name the columns as longitude and latitude")
    if sheet.decimal == ",":
        notes.append("decimal commas")
    if when.passed_over:
        notes.append(f"{when.passed_over!r} not used, as it holds no times that rise with the frames")
    if when.time is not None:
        notes.append(f"time read as {when.unit}" + ("" if "frame" in roles else ", and frames counted from it"))
    return "; ".join([f"{sheet.kind} with {', '.join(taken)}", *notes])
