"""Tools whose tables give a column another meaning than its name alone would have."""

from typing import NamedTuple

import polars as pl

from kinetrace.io.readers.names import key
from kinetrace.io.readers.sheet import Sheet


class Dialect(NamedTuple):
    """How a tool's table is known, and the key of the column for each role that needs saying."""

    name: str
    signature: str  # keys that the table has
    roles: dict[str, str | None]
    always_z: bool = False  # it writes a z of 0 in 2-D


_XY: dict[str, str | None] = {"x": "x", "y": "y"}
_POSITION: dict[str, str | None] = {"x": "positionx", "y": "positiony"}
DIALECTS = (
    Dialect("TrackMate", "positionx positiony frame", _POSITION | {"score": "quality", "id": "trackid"}, True),
    Dialect("MOSAIC", "trajectory frame x y m0", _XY, True),
    Dialect("ThunderSTORM", "frame x y intensity bkgstd", _XY | {"id": None}),
    Dialect("trackpy", "x y mass size signal", _XY),
    Dialect("ImageJ Manual Tracking", "trackn slicen x y", _XY),
    # Width and Height belong to the corner BX, BY, not to the centroid.
    Dialect("ImageJ", "bx by x y", _XY),
    Dialect("ImageJ", "bx by xm ym", {"x": "xm", "y": "ym"}),
    Dialect("ImageJ", "area slice x y", _XY),
    Dialect("scikit-image", "centroid0 centroid1 centroid2", {"z": "centroid0", "y": "centroid1", "x": "centroid2"}),
    Dialect("scikit-image", "centroid0 centroid1", {"y": "centroid0", "x": "centroid1"}),
    Dialect("napari", "axis0 axis1 axis2 axis3", {"frame": "axis0", "z": "axis1", "y": "axis2", "x": "axis3"}),
    Dialect("napari", "axis0 axis1 axis2", {"frame": "axis0", "y": "axis1", "x": "axis2"}),
)


def with_dialect(sheet: Sheet) -> Sheet:
    """Name the tool that wrote a table, and fix the roles as it means them."""
    names = {key(name): name for name in reversed(sheet.table.columns)}
    dialect = next((d for d in DIALECTS if all(part in names for part in d.signature.split())), None)
    if dialect is None or {"left", "top"} <= set(names) or "measuredx" in names:
        return sheet
    # A role whose column is absent stays empty, but for our own id, which labelled() adds.
    roles = {role: names.get(part or "") for role, part in dialect.roles.items() if part in names or role == "id"}
    if "id" in sheet.table and "ID" in sheet.table:
        roles["id"] = "id"
    elif dialect.name == "ThunderSTORM" and "input_id" in sheet.table:
        del roles["id"]
    sheet = sheet.but(kind=f"{dialect.name} table" if sheet.untyped else sheet.kind, roles=roles)
    return without_flat_z(sheet, names.get("positionz") or names.get("z")) if dialect.always_z else sheet


def without_flat_z(sheet: Sheet, name: str | None) -> Sheet:
    """Points whose every z is 0 are 2-D."""
    if name is None or name not in sheet.table:
        return sheet
    z = sheet.table[name]
    if z.dtype == pl.String:
        is_flat = z.str.contains(r"^\s*-?0*[.,]?0*(?:[eE][-+]?\d+)?\s*$").all()
    else:
        is_flat = z.dtype.is_numeric() and (z == 0).all()
    return sheet.but(roles={**sheet.roles, "z": None}, unused=(name,)) if is_flat else sheet
