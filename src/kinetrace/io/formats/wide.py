"""Tables with a row for each frame and columns for each animal, as idtracker.ai and AnimalTA write them."""

import re

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.trajectories import free_name
from kinetrace.io.formats.base import Format
from kinetrace.io.tables.columns.names import ALIASES, is_rate, key, words
from kinetrace.io.tables.columns.numbers import floats
from kinetrace.io.tables.columns.roles import has_degrees, has_geometry, repeats
from kinetrace.io.tables.options import ReadOptions, spell_columns
from kinetrace.io.tables.sheet import Sheet, listing

Points = dict[str, dict[str, str]]  # for each animal or other stem, the column of each axis
_CENTRAL = re.compile("centroid|cent(?:er|re)|position|location")
_PROJECTED = re.compile(
    r"(?:^|_)(?:utm\w*|map|proj\w*|world|local|enu|ecef|pixel|px|image|img|point|coords?|\d+)(?:_|$)"
)
_NO_POSITION = re.compile(
    r"(?:^|_)(?:speed|vel|velocity|v|acc|accel|acceleration|gyro?|force|err|error|std|sd|sigma|var|variance|"
    r"uncertainty|precision|delta|diff|size|scale|res|resolution|d|dot|ddot|rate|step|shift|drift|flow|disp|"
    r"displacement|motion|momentum|dir|direction|heading|orientation|rot|rotation|angle|angular|quat|normal|mag|"
    r"magnetometer|accelerometer|gyroscope|gravity|width|fwhm|radius|extent|stdev|rms|residual|cov)\d*(?:_|$)"
)


def from_groups(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """Pairs of columns such as x1 and y1 as the corners of a box, as animals side by side, or as the one point."""
    keys = set(map(key, sheet.table.columns))
    is_named = has_geometry(sheet) and ("x" in keys or not {"x1", "x2"} <= keys)  # x1, y1, x2, y2 may be two animals
    if is_named or options.names_geometry or not sheet.headed:
        return None
    groups = _coordinate_groups(sheet)
    if corners := _corners_in(sheet, groups, options):
        return sheet.but(roles=corners)
    groups = _positions(groups, beside_degrees=has_degrees(sheet))
    if animals := _animals_in(sheet, groups):
        return _from_wide(sheet, animals, options)
    return _with_single_point(sheet, groups)


def _coordinate_groups(sheet: Sheet) -> Points:
    """Columns whose names differ only in an x, y or z at one end, by the rest of the name."""
    groups: Points = {}
    for name in sheet.table.columns:
        spelled = "_".join(words(re.sub(r"(?<=^[xyz])(?=[A-Z])|(?<=[a-z])(?=[XYZ]$)", "_", name)))  # xHead, headX
        if is_rate(name):
            continue
        if found := re.fullmatch(r"([xyz])_?(\d+)|([xyz])_(.+)", spelled):
            axis, stem = found[1] or found[3], found[2] or found[4]
        elif found := re.fullmatch(r"(.+[_\d])([xyz])", spelled):
            axis, stem = found[2], found[1].rstrip("_")
        else:
            continue
        groups.setdefault(stem, {}).setdefault(axis, name)
    return {stem: axes for stem, axes in groups.items() if {"x", "y"} <= set(axes)}


def _animals_in(sheet: Sheet, groups: Points) -> Points:
    """The groups whose names differ only in their numbers, if the table has one row for each frame."""
    kinds: dict[str, Points] = {}
    for stem in sorted(groups, key=lambda stem: [int(number[:18]) for number in re.findall("[0-9]+", stem)]):
        if re.search(r"\d", stem):
            kinds.setdefault("arena" if stem.startswith("arena") else re.sub(r"\d+", "#", stem), {})[stem] = groups[
                stem
            ]
    animals = max(kinds.values(), key=len, default={})
    if any(repeats(column) for column in sheet.table if key(column.name) in ALIASES["frame"]):
        return {}
    return animals if len(animals) > 1 or "arena" in kinds else {}


def _corners_in(sheet: Sheet, groups: Points, options: ReadOptions) -> dict[str, str]:
    """The roles of x1, y1, x2, y2 or x0, y0, x1, y1 if they are a box; nothing if they are two animals."""
    numbered = sorted(stem for stem in groups if stem.isdecimal())
    keys = {key(name) for name in sheet.table.columns}
    if numbered not in (["0", "1"], ["1", "2"]) or keys == {"seconds", "x1", "y1", "x2", "y2"}:
        return {}
    first, second = (groups[stem] for stem in numbered)
    clocks = [column for column in sheet.table if key(column.name) in (*ALIASES["frame"], *ALIASES["time"])]
    is_labelled = not keys.isdisjoint({*ALIASES["score"], *ALIASES["class"], *ALIASES["id"]})
    is_timed = clocks or options.columns.keys() & {"frame", "time"} or any("timestamp" in name for name in keys)
    if not (is_timed or is_labelled):
        return {}  # only a table with a row for each frame can do without
    sides = (floats(sheet, second[a], options.decimal) - floats(sheet, first[a], options.decimal) for a in "xy")
    is_box = is_labelled or any(map(repeats, clocks)) or all((side >= 0).all() for side in sides)
    corners = {"left": first["x"], "top": first["y"], "right": second["x"], "bottom": second["y"]}
    return corners if is_box and "z" not in first else {}


def _from_wide(sheet: Sheet, animals: Points, options: ReadOptions) -> Sheet:
    """A row for each animal in each frame in which it was found."""
    shared = sheet.table.drop(name for axes in animals.values() for name in axes.values())
    keys = {key(name) for name in shared.columns}
    shared = shared.rename({name: free_name(name, shared.columns) for name in (*"xyz", "individual") if name in shared})
    is_idtracker = all(stem.isdecimal() for stem in animals) and keys <= {"seconds", "time"}
    is_timed = options.columns.get("time") or any(
        name in ALIASES["time"] or name.endswith("timestamp") for name in keys
    )
    if keys.isdisjoint(ALIASES["frame"]) and not options.columns.get("frame") and ("seconds" in keys or not is_timed):
        shared = pl.DataFrame([pl.int_range(sheet.table.height, eager=True).alias("frame"), *shared])
    tables = [
        shared.with_columns(
            **{a: floats(sheet, name, options.decimal) for a, name in axes.items()}, individual=pl.lit(stem)
        )
        for stem, axes in animals.items()
    ]
    is_animalta = all(stem.startswith("arena") for stem in animals)
    kind = "idtracker.ai table" if is_idtracker else "AnimalTA table" if is_animalta else sheet.kind
    note = f"{len(animals):,} targets side by side, from {next(iter(animals.values()))['x']!r}"
    note += ", and a frame for each row" if "frame" in shared and "frame" not in keys else ""
    return _stacked(sheet, tables).but(
        kind=kind, roles={"x": "x", "y": "y", "id": "individual"}, notes=(*sheet.notes, note)
    )


def _stacked(sheet: Sheet, tables: list[pl.DataFrame]) -> Sheet:
    """Join a table for each animal, all row for row with the sheet, leaving out where an animal was not found."""
    table = pl.concat(tables, how="diagonal_relaxed")
    rows = pl.int_range(table.height, eager=True) % max(sheet.table.height, 1)
    order = pl.DataFrame({"row": rows}).with_row_index().sort("row", maintain_order=True)
    long = sheet.but(table=table[order["index"]], place=lambda row: sheet.place(order["row"][row]), above=())
    return long.keep(long.table["x"].is_not_null() | long.table["y"].is_not_null())


def _positions(groups: Points, *, beside_degrees: bool) -> Points:
    """The groups that are called a centre or position, or else all that are not called something else.

    Beside longitude and latitude, only a name that says so makes a group a position.
    """
    groups = {stem: axes for stem, axes in groups.items() if not _NO_POSITION.search(stem)}
    central = {stem: axes for stem, axes in groups.items() if _CENTRAL.search(stem)}
    return central or {stem: axes for stem, axes in groups.items() if not beside_degrees or _PROJECTED.search(stem)}


def _with_single_point(sheet: Sheet, groups: Points) -> Sheet:
    """Take the only group for the point."""
    if len(groups) > 1:
        first = next(iter(groups.values()))
        raise InputError(
            f"{sheet.origin} has several points in a row: {listing([axes['x'] for axes in groups.values()])}. "
            f"Choose the one to track, as in {spell_columns(**first)}."
        )
    return sheet.but(roles=next(iter(groups.values()))) if groups else sheet


FORMATS = [Format("wide", from_table=from_groups)]
