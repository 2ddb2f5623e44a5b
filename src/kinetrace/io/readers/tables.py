"""Recognising what kind of table a sheet is, whatever held it, and bringing it to a row for each detection."""

import warnings
from pathlib import Path

from kinetrace.data.errors import InputError
from kinetrace.io.readers import kitti, mot, poses, wide
from kinetrace.io.readers.dialects import with_dialect
from kinetrace.io.readers.layout import filled, is_comment
from kinetrace.io.readers.names import key
from kinetrace.io.readers.options import GEOMETRY_ROLES, ReadOptions, spell_columns
from kinetrace.io.readers.roles import has_degrees, has_geometry
from kinetrace.io.readers.sheet import Sheet, quoted


def as_detection_rows(sheet: Sheet, options: ReadOptions, path: Path | None = None) -> Sheet:
    """The sheet with named columns and a row for each detection. Coordinates that the user named are left alone."""
    if not sheet.headed:
        return sheet if options.names_geometry else _headerless(sheet, options, path)
    if poses.is_deeplabcut(sheet):
        return poses.from_deeplabcut(sheet, options)
    sheet = with_dialect(sheet)
    if options.names_geometry or not set(sheet.roles).isdisjoint(GEOMETRY_ROLES):
        return sheet
    keys = set(map(key, sheet.table.columns))
    is_named = has_geometry(sheet)
    if is_named and ("x" in keys or not {"x1", "x2"} <= keys):  # x1, y1, x2, y2 may be two animals
        return sheet
    if poses.is_sleap(sheet):
        return poses.from_sleap(sheet, options)
    groups = wide.coordinate_groups(sheet)
    if corners := wide.corners_in(sheet, groups, options):
        return sheet.but(roles={**sheet.roles, **corners})
    groups = wide.positions(groups, beside_degrees=has_degrees(sheet))
    if animals := wide.animals_in(sheet, groups):
        return wide.from_wide(sheet, animals, options)
    return wide.with_single_point(sheet, groups)


def _headerless(sheet: Sheet, options: ReadOptions, path: Path | None) -> Sheet:
    if title := next((row for row in sheet.above if filled(row) and not is_comment(row)), None):
        text = quoted(" ".join(title).strip())
        warnings.warn(f"{sheet.origin}: the line {text} names no columns, and is taken for a title.", stacklevel=2)
    if kitti.is_kitti(sheet):
        return kitti.name_columns(sheet)
    if sheet.table.width >= len(mot.LEADING):
        return mot.name_columns(sheet, options, path)
    raise InputError(
        f"{sheet.origin} has {sheet.table.width} columns and no header, and is neither MOTChallenge nor KITTI text. "
        f"Number its columns from 1, as in {spell_columns(frame='1', x='2', y='3')}. For YOLO, give the folder."
    )
