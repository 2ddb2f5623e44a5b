"""KITTI tracking labels and results."""

import polars as pl

from kinetrace.io.readers.layout import numeric_cells
from kinetrace.io.readers.sheet import Sheet
from kinetrace.io.readers.splitting import KINDS

_NAMES = (
    *("frame", "id", "class", "truncated", "occluded", "alpha", "left", "top", "right", "bottom"),
    *("height_3d", "width_3d", "length_3d", "camera_x", "camera_y", "camera_z", "rotation_y", "score"),
)


def is_kitti(sheet: Sheet) -> bool:
    """Whether a headerless table has 17 or 18 columns, with spaces between them or a word in the third."""
    if sheet.table.width not in (len(_NAMES) - 1, len(_NAMES)) or not sheet.table.height:
        return False
    return sheet.kind == KINDS[" "] or not numeric_cells([str(sheet.table[0, 2])])


def name_columns(sheet: Sheet) -> Sheet:
    """The boxes in the image. A DontCare region is no detection."""
    table = sheet.table.rename(dict(zip(sheet.table.columns, _NAMES, strict=False)))
    sheet = sheet.but(table=table, kind="KITTI tracking text", headed=True, video_start=0)
    return sheet.keep(table["class"].cast(pl.String).str.strip_chars().str.to_lowercase().ne_missing("dontcare"))
