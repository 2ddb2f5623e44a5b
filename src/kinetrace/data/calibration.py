"""The size of a pixel and the time between frames, and the constant columns in which a table keeps them."""

import math
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.checks import positive
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats

PixelSize = tuple[float, ...]  # x, y and perhaps z, in micrometres
PIXEL_COLUMNS = ("pixel_width_um", "pixel_height_um", "voxel_depth_um")
INTERVAL_COLUMN = "frame_interval_s"


def checked_pixel_size(value: Any) -> PixelSize | None:
    """One number for x and y, or one for each axis."""
    if value is None:
        return None
    numbers = [value] * 2 if isinstance(value, Real | str) or not np.iterable(value) else list(value)
    if len(numbers) not in (2, 3) or any(number is None for number in numbers):
        raise InputError(f"pixel_size is {value!r}. Give micrometres: one number, or one each for x, y and perhaps z.")
    return tuple(positive("pixel_size", number) or 0.0 for number in numbers)


def pixel_size_for(axes: int, given: PixelSize | None, known: PixelSize | None) -> tuple[PixelSize | None, bool]:
    """The user's sizes, then the input's; and whether the step in z had to be taken for a pixel's width."""
    sizes: PixelSize = (*(given or ()), *(known or ())[len(given or ()) :])[:axes]
    lacks_z = len(sizes) > 0 and axes == 3 and not (len(sizes) == 3 and math.isfinite(sizes[2]))
    return (sizes[:2] + sizes[:1] if lacks_z else sizes or None), lacks_z


def proportions(pixel_size: PixelSize | None, width: int) -> Floats:
    """For each column of a geometry, the factor that makes its unit as long as a pixel is wide."""
    return np.ones(width) if pixel_size is None else np.resize(pixel_size, width) / pixel_size[0]


def with_calibration(table: pl.DataFrame, pixel_size: PixelSize | None, fps: float | None) -> pl.DataFrame:
    """So that a saved table can be measured in the same units."""
    values = dict(zip(PIXEL_COLUMNS, pixel_size or (), strict=False)) | ({INTERVAL_COLUMN: 1 / fps} if fps else {})
    return table.with_columns(**{name: pl.lit(value, pl.Float64) for name, value in values.items()})


def calibration_of(table: pl.DataFrame) -> tuple[PixelSize | None, float | None]:
    """The pixel size and the frame rate, as far as the table has them."""

    def constant(name: str) -> float | None:
        usable = name in table and not table.schema[name].is_nested()
        values = table[name].cast(pl.Float64, strict=False).drop_nulls().unique().to_list() if usable else []
        return values[0] if len(values) == 1 and 0 < values[0] < math.inf else None

    x, y, z, interval = map(constant, (*PIXEL_COLUMNS, INTERVAL_COLUMN))
    return ((x, y, z) if z else (x, y)) if x and y else None, 1 / interval if interval else None
