"""Tools whose tables give a column another meaning than its name alone would have."""

from typing import NamedTuple

import polars as pl

from kinetrace.io.formats.base import Format
from kinetrace.io.tables.columns.names import key
from kinetrace.io.tables.columns.roles import repeats
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet


class Dialect(NamedTuple):
    """How a tool's table is known, and the key of the column for each role that needs saying."""

    name: str
    signature: str  # keys that the table has
    roles: dict[str, str]
    always_z: bool = False  # it writes a z of 0 in 2-D
    numbers_rows: bool = False  # its id is no identity
    video_start: int | None = None


_XY = {"x": "x", "y": "y"}
_TRACKMATE = {"x": "positionx", "y": "positiony", "score": "quality"}
_REGION = {"top": "bbox0", "left": "bbox1", "bottom": "bbox2", "right": "bbox3"}
DIALECTS = (
    Dialect("TrackMate", "positionx positiony positiont frame", _TRACKMATE, always_z=True, numbers_rows=True),
    Dialect("TrackMate", "positionx positiony trackid frame", _TRACKMATE, always_z=True, numbers_rows=True),
    Dialect("MOSAIC", "trajectory frame x y m0", _XY, always_z=True),
    *(
        Dialect("ThunderSTORM", f"frame x y intensity {quantity}", _XY, numbers_rows=True)
        for quantity in ("bkgstd", "uncertainty", "uncertaintyxy")
    ),
    Dialect("trackpy", "x y mass size signal", _XY),
    Dialect("ImageJ Manual Tracking", "trackn slicen x y", _XY),
    # Width and Height belong to the corner BX, BY, not to the centroid.
    Dialect("ImageJ", "bx by x y", _XY),
    Dialect("ImageJ", "bx by xm ym", {"x": "xm", "y": "ym"}),
    Dialect("ImageJ", "area slice x y", _XY),
    Dialect("scikit-image", "centroid0 centroid1 centroid2", {"z": "centroid0", "y": "centroid1", "x": "centroid2"}),
    Dialect("scikit-image", "centroid0 centroid1", {"y": "centroid0", "x": "centroid1"}),
    Dialect("scikit-image", "bbox0 bbox1 bbox2 bbox3 bbox4", {}),  # in 3-D, for which there are no boxes
    Dialect("scikit-image", "bbox0 bbox1 bbox2 bbox3 label", _REGION),
    Dialect("FastTrack", "xbody ybody imagenumber", {"x": "xbody", "y": "ybody"}, video_start=0),
    Dialect("Roboflow", "x y width height confidence classid detectionid", {"centre_x": "x", "centre_y": "y"}),
    Dialect("napari", "axis0 axis1 axis2 axis3", {"frame": "axis0", "z": "axis1", "y": "axis2", "x": "axis3"}),
    Dialect("napari", "axis0 axis1 axis2", {"frame": "axis0", "y": "axis1", "x": "axis2"}),
)


def with_dialect(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """Name the tool that wrote a table, and fix the roles as it means them."""
    names = {key(name): name for name in reversed(sheet.table.columns)}
    if {"arena", "ind", "x", "y"} <= set(names) and "id" not in names:  # AnimalTA counts anew in each arena
        individual = pl.concat_str(sheet.table[names["arena"]], sheet.table[names["ind"]], separator="_")
        return sheet.but(table=sheet.table.with_columns(individual=individual), kind="AnimalTA table")
    dialect = next((d for d in DIALECTS if all(part in names for part in d.signature.split())), None)
    if dialect is None or {"left", "top"} <= set(names):
        return None
    roles: dict[str, str | None] = {role: names[part] for role, part in dialect.roles.items() if part in names}
    if dialect.numbers_rows and not any(repeats(column) for column in sheet.table if key(column.name) == "id"):
        roles["id"] = names.get("trackid")
    sheet = sheet.but(kind=f"{dialect.name} table" if sheet.untyped else sheet.kind, roles=roles)
    sheet = sheet.but(video_start=dialect.video_start)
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


FORMATS = [Format("dialects", from_table=with_dialect)]
