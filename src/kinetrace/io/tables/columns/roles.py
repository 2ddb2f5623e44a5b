"""Deciding which column plays which role: first the user's word, then the format's, then the names."""

import warnings
from collections.abc import Iterable

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geographic import geographic_names
from kinetrace.io.tables.columns.degrees import is_usable_altitude
from kinetrace.io.tables.columns.names import ALIASES, FRAME_UNITS, is_rate, key, unit
from kinetrace.io.tables.columns.numbers import floats
from kinetrace.io.tables.options import EARTH_ROLES, GEOMETRY_ROLES, ReadOptions, spell_columns
from kinetrace.io.tables.sheet import Sheet, listing

Roles = dict[str, str]

# The ways to give a geometry, the likeliest first where a table has the columns for several.
SHAPES = (
    ("left", "top", "width", "height"),
    ("left", "top", "right", "bottom"),
    ("centre_x", "centre_y", "width", "height"),
    ("x", "y"),
)


def _meaning(name: str) -> str:
    """A column's key, unless its unit says that it is something else."""
    if unit(name) in FRAME_UNITS and key(name) in ALIASES["time"]:
        return "timeframe"
    return name if is_rate(name) else key(name)


class _Finder:
    """Looks up roles among a sheet's columns."""

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self.sheet = sheet
        self.by_key: dict[str, list[str]] = {}
        for name in sheet.table.columns:
            self.by_key.setdefault(_meaning(name), []).append(name)
        self.chosen = {role: name and self._existing(role, name) for role, name in options.columns.items()}
        taken = set(self.chosen.values())
        fixed = {
            role: name
            for role, name in sheet.roles.items()
            if name is None or (name not in taken and not (options.names_geometry and role in GEOMETRY_ROLES))
        }
        self.fixed = fixed | self.chosen
        self.taken = set(self.fixed.values())

    def _existing(self, role: str, name: str) -> str:
        names = self.sheet.table.columns
        if name in names:
            return name
        if len(alike := self.by_key.get(_meaning(name), [])) == 1:
            return alike[0]
        if name.isdecimal() and 1 <= int(name[:9]) <= len(names):
            return names[int(name) - 1]
        raise InputError(
            f"{self.sheet.origin} has no column {name!r}, which columns gives for {role}. Choose from {listing(names)}."
        )

    def candidates(self, role: str) -> list[list[str]]:
        """For each key that may stand for the role, likeliest first, the free columns that have it."""
        if role in self.fixed:
            return [[name]] if (name := self.fixed[role]) else []
        groups = (self.by_key[alias] for alias in ALIASES[role] if alias in self.by_key)
        return [free for group in groups if (free := [name for name in group if name not in self.taken])]

    def has(self, roles: Iterable[str]) -> bool:
        """Whether there is a column for each role."""
        return all(self.candidates(role) for role in roles)

    def find(self, role: str) -> str | None:
        """The role's column. Of names that differ only in case or unit, only our own spelling is not in doubt."""
        alike = next(iter(self.candidates(role)), [])
        table = self.sheet.table
        if all(table[name].equals(table[alike[0]]) for name in alike[1:]):  # as when an index repeats a column
            return next(iter(alike), None)
        if role in alike and not any(name.startswith(f"{role} (") and name[-2].isdigit() for name in alike):
            return role
        raise InputError(
            f"{self.sheet.origin}: any of the columns {listing(alike)} could be {role}. "
            f"Choose one, as in {spell_columns(**{role: alike[0]})}."
        )


def find_roles(sheet: Sheet, options: ReadOptions) -> Roles:
    """A column for each role that the sheet can fill. There is always a geometry, and a frame or a time."""
    finder = _Finder(sheet, options)
    roles = _on_earth(finder, options) or _geometry(finder)
    finder.taken.update(roles.values())
    found = {role: finder.find(role) for role in ("frame", "score", "class")}
    found |= {"id": _identity(finder), "time": _time(finder)}
    roles |= {role: name for role, name in found.items() if name is not None}
    if "frame" not in roles and "time" not in roles:
        raise InputError(
            f"{sheet.origin} has no column of frames or times among {listing(sheet.table.columns)}. "
            f"Name it, as in {spell_columns(frame='...')}, or the same with time."
        )
    return roles


def has_geometry(sheet: Sheet) -> bool:
    """Whether the names alone give a geometry."""
    finder = _Finder(sheet, ReadOptions())
    return any(map(finder.has, SHAPES))


def named_box(names: list[str], *, by_corner: bool) -> Roles:
    """The box that some names make, if any. ``by_corner`` lets a bare x and y be its top left corner."""
    by_key = {key(name): name for name in names}
    found = {role: next((by_key[k] for k in ALIASES[role] if k in by_key), "") for role in GEOMETRY_ROLES}
    if by_corner and {"x", "y"} <= set(by_key) and not found["left"]:
        found |= {"left": by_key["x"], "top": by_key["y"]}
    return next(({role: found[role] for role in shape} for shape in SHAPES[:3] if all(map(found.get, shape))), {})


def has_degrees(sheet: Sheet) -> bool:
    """Whether columns are named as longitude and latitude."""
    return _Finder(sheet, ReadOptions()).has(EARTH_ROLES[:2])


def _on_earth(finder: _Finder, options: ReadOptions) -> Roles:
    """Longitude, latitude and any altitude, if the user names them or the table has no other geometry."""
    sheet, named = finder.sheet, {role for role in GEOMETRY_ROLES if finder.fixed.get(role)}
    if not options.names_geometry and (own := geographic_names(sheet.table)):
        is_flat = "z" in finder.chosen or "altitude" in finder.chosen
        return dict(zip(EARTH_ROLES[: 2 if is_flat else 3], own.values(), strict=False))
    if named.isdisjoint(EARTH_ROLES) and (any(map(finder.has, SHAPES)) or not finder.has(EARTH_ROLES[:2])):
        return {}
    if not named <= {*EARTH_ROLES, "z"}:
        return {}
    roles = {role: name for role in EARTH_ROLES[:2] if (name := finder.find(role))}
    if missing := [role for role in EARTH_ROLES[:2] if role not in roles]:
        raise InputError(
            f"{sheet.origin} has no column for {' or '.join(missing)} among {listing(sheet.table.columns)}. "
            f"Name it, as in {spell_columns(**dict.fromkeys(missing, '...'))}."
        )
    if "altitude" in finder.fixed or "z" in finder.fixed:
        altitude = finder.fixed.get("altitude") or finder.fixed.get("z")
    else:
        names = (name for group in finder.candidates("altitude") for name in group)
        altitude = next((name for name in names if is_usable_altitude(sheet, name, options)), None)
    return roles | ({"altitude": altitude} if altitude else {})


def _geometry(finder: _Finder) -> Roles:
    named = {role for role in GEOMETRY_ROLES if finder.fixed.get(role)}
    if {"x", "y", "width", "height"} <= named:
        raise InputError("columns has x and y with a size. For boxes use left and top, or centre_x and centre_y.")
    for shape in SHAPES:
        allowed = (*shape, "z") if shape == ("x", "y") else shape
        if named <= set(allowed) and finder.has(shape) and not _is_3d_point(finder, shape, named):
            roles = {role: name for role in allowed if (name := finder.find(role))}
            if shape == SHAPES[0] and named <= set(SHAPES[1]) and _is_size_of_image(finder, roles):
                continue
            return _points_or_boxes(finder, roles) if set(roles) == {"x", "y"} and not named else roles
    raise InputError(_no_geometry(finder, named))


def _is_size_of_image(finder: _Finder, roles: Roles) -> bool:
    """Beside two corners, a width that is not their distance is the image's, as in Pascal VOC's tables."""
    if not finder.has(SHAPES[1]):
        return False
    top = finder.sheet.but(table=finder.sheet.table.head(100))
    try:
        left, width, right = (
            floats(top, name, None) for name in (roles["left"], roles["width"], finder.candidates("right")[0][0])
        )
    except InputError:
        return False
    return bool(2 * ((right - left - width).abs() > 1 + 0.01 * width).sum() > len(left))


def _is_3d_point(finder: _Finder, shape: tuple[str, ...], named: set[str]) -> bool:
    return "centre_x" in shape and not named and finder.has("z")


def _points_or_boxes(finder: _Finder, points: Roles) -> Roles:
    """Plain x, y, w, h is a box, by its corner in most tools and by its centre in some."""
    width, height = finder.find("width"), finder.find("height")
    if width is None or height is None:
        return points
    x, y = points["x"], points["y"]
    warnings.warn(
        f"{finder.sheet.origin}: {x!r} and {y!r} are taken for the top left corners of boxes. To confirm that, give "
        f"{spell_columns(left=x, top=y)}; for centres, centre_x and centre_y instead; for points, x and y.",
        stacklevel=2,
    )
    return {"left": x, "top": y, "width": width, "height": height}


def _no_geometry(finder: _Finder, named: set[str]) -> str:
    names = finder.sheet.table.columns
    shapes = [shape for shape in SHAPES[::-1] if named <= {*shape, *("z" if "x" in shape else "")}]
    if not shapes:
        return (
            f"columns gives {', '.join(sorted(named))}, which make no one geometry. "
            "Name x and y, longitude and latitude, or one kind of box."
        )
    nearest = max(shapes, key=lambda shape: sum(finder.has([role]) for role in shape) / len(shape))
    missing = [role for role in nearest if not finder.has([role])]
    return (
        f"{finder.sheet.origin} has no column for {' or '.join(missing)}. "
        f"{f'Its columns are {listing(names)}' if names else 'It has no columns at all'}. "
        "Points need x and y, and boxes left, top, width and height. "
        f"Name them, as in {spell_columns(**dict.fromkeys(missing, '...'))}."
    )


def _identity(finder: _Finder) -> str | None:
    """Beside a column of tracks, one called id that never repeats only numbers the rows."""
    names = [name for group in finder.candidates("id") for name in sorted(group, key=lambda name: name != "id")]
    if len(names) < 2:
        return next(iter(names), None)
    return next((name for name in names if key(name) != "id" or repeats(finder.sheet.table[name])), names[0])


def repeats(column: pl.Series) -> bool:
    """Whether some value occurs twice."""
    return column.dtype != pl.Object and column.n_unique() < len(column)


def _time(finder: _Finder) -> str | None:
    if "time" in finder.fixed or finder.has(["time"]):
        alike = next(iter(finder.candidates("time")), [])
        return alike[0] if len(alike) > 1 and finder.has(["frame"]) else finder.find("time")
    # Loggers put the name of a device or stream before it.
    stamps = [name for name in finder.sheet.table.columns if key(name).endswith("timestamp")]
    return stamps[0] if len(stamps) == 1 and stamps[0] not in finder.taken else None
