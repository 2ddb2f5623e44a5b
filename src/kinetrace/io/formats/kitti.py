"""KITTI tracking labels and results: frame, id, type, truncation, occlusion, alpha, corners, the 3-D box, score."""

import warnings
from pathlib import Path

import polars as pl

from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formats.base import Format, class_name, corners, score
from kinetrace.io.tables.layout import numeric_cells
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet
from kinetrace.io.tables.splitting import KINDS

_NAMES = (
    *("frame", "id", "class", "truncated", "occluded", "alpha", "left", "top", "right", "bottom"),
    *("height_3d", "width_3d", "length_3d", "camera_x", "camera_y", "camera_z", "rotation_y", "score"),
)
TYPES = ("Car", "Van", "Truck", "Pedestrian", "Person", "Person_sitting", "Cyclist", "Tram", "Misc", "DontCare")
UNKNOWN_STATE = {"truncated": -1, "occluded": -1, "alpha": -10}
UNKNOWN_3D = {"h": -1, "w": -1, "l": -1, "x": -1000, "y": -1000, "z": -1000, "rotation_y": -10}


def _is_kitti(sheet: Sheet) -> bool:
    """Whether a headerless table has 17 or 18 columns, with spaces between them or a word in the third."""
    if sheet.table.width not in (len(_NAMES) - 1, len(_NAMES)) or not sheet.table.height:
        return False
    return sheet.kind == KINDS[" "] or not numeric_cells([str(sheet.table[0, 2])])


def name_columns(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """The boxes in the image. A DontCare region is no detection."""
    if sheet.headed or not _is_kitti(sheet):
        return None
    table = sheet.table.rename(dict(zip(sheet.table.columns, _NAMES, strict=False)))
    sheet = sheet.but(table=table, kind="KITTI tracking text", headed=True, video_start=0)
    return sheet.keep(table["class"].cast(pl.String).str.strip_chars().str.to_lowercase().ne_missing("dontcare"))


def write(trajectories: Trajectories, path: Path) -> None:
    """Write the 2-D boxes, with KITTI's marks for unknown in the other fields."""
    table = trajectories.table
    table = table.with_columns(class_name(table, "Car").str.replace_all(r"\s", "_"))
    _warn_of_types(trajectories.table, table["class"])
    state, solid = ([pl.lit(v).alias(k) for k, v in fields.items()] for fields in (UNKNOWN_STATE, UNKNOWN_3D))
    rows = table.select("frame", "id", "class", *state, *corners(), *solid, score(table))
    rows.write_csv(path, include_header=False, separator=" ", quote_style="never")


def _warn_of_types(given: pl.DataFrame, types: pl.Series) -> None:
    known = {name.lower() for name in TYPES}
    if given.height and "class" not in given:
        warnings.warn("KITTI needs a type, so every box is a Car. Give a class column to change that.", stacklevel=5)
    elif unknown := sorted(name for name in types.unique() if name.lower() not in known):
        warnings.warn(f"KITTI's tools do not know the class {unknown[0]!r}, only {', '.join(TYPES)}.", stacklevel=5)


FORMATS = [Format("kitti", from_table=name_columns, write=write, in_pixels=True, boxes_only=True)]
