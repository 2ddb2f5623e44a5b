"""Boxes that lie in an object of their own, as Ultralytics, Darknet and the vision services write them."""

import polars as pl

from kinetrace.data.trajectories import free_name
from kinetrace.io.formats.base import Format
from kinetrace.io.tables.columns.names import key
from kinetrace.io.tables.columns.numbers import floats
from kinetrace.io.tables.columns.roles import has_geometry, named_box
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet

_TURNED = [f"{axis}{corner}" for axis in "xy" for corner in "1234"]


def with_nested_box(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """Take the columns a.left, a.top and so on for the box, whatever a is, if only one object holds a box."""
    objects: dict[str, dict[str, str]] = {}
    for name in sheet.table.columns:
        owner, _, field = name.rpartition(".")
        if owner:
            objects.setdefault(owner, {})[field] = name
    if options.names_geometry or not objects:
        return None
    if set(_TURNED) <= objects.get("box", {}).keys():
        return _upright(sheet, options)
    boxes = [
        {role: fields[field] for role, field in roles.items()}
        for owner, fields in objects.items()
        if (roles := named_box(list(fields), by_corner=any(word in key(owner) for word in ("box", "rect", "shape"))))
    ]
    return sheet.but(roles=boxes[0]) if len(boxes) == 1 and not has_geometry(sheet) else None


def _upright(sheet: Sheet, options: ReadOptions) -> Sheet:
    """The smallest upright box around each of Ultralytics' oriented ones."""
    corners = [floats(sheet, f"box.{field}", options.decimal) for field in _TURNED]
    x, y = pl.DataFrame(corners[:4]), pl.DataFrame(corners[4:])
    sides = {"left": x.min_horizontal(), "top": y.min_horizontal()}
    sides |= {"right": x.max_horizontal(), "bottom": y.max_horizontal()}
    roles = {role: free_name(role, sheet.table.columns) for role in sides}
    table = sheet.table.with_columns(side.alias(roles[role]) for role, side in sides.items())
    return sheet.but(table=table, roles=roles, notes=("the upright box around each oriented one",))


FORMATS = [Format("detectors", from_table=with_nested_box)]
