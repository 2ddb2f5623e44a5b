"""``read``: a file or a table in, detections out."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.forking import require_threads
from kinetrace.io.reading import as_detection_rows, read_path
from kinetrace.io.tables.columns.standard import standardise
from kinetrace.io.tables.memory import read_memory
from kinetrace.io.tables.options import ReadOptions, checked_columns


def read(
    source: Any,
    *,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    time_format: str | None = None,
) -> Detections:
    """Read detections or tracks, recognising the format and the columns by what they hold.

    No option is needed unless the input is ambiguous, and then the message says which.

    Args:
        source: A file or folder, or a data frame such as pandas' or polars', which is never changed.
        columns: Our name to the source's, as in ``{"frame": "Slice", "x": "XM", "y": "YM"}``. Ours are frame, time,
            x, y, z, left, top, width, height, right, bottom, centre_x, centre_y, longitude, latitude, altitude, score,
            class and id. A number counts columns from 1, and None takes no column for that name.
        encoding: The code page of a text file that is not Unicode, such as ``"cp1251"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        sheet: The name of the worksheet, in a workbook with several tables.
        time_format: The unit of the time column (ns, us, ms, s, min, h or days), or a ``strptime`` pattern.

    Raises:
        InputError: If the input cannot be read beyond doubt. The message names the place and the cure.
    """
    require_threads()
    options = ReadOptions(checked_columns(columns), encoding, decimal, sheet, time_format)
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(os.fsdecode(source)))  # noqa: PTH111  Path's own raises for an unknown user
        return standardise(read_path(path, options), options, path=path)
    if encoding is not None or sheet is not None:
        raise InputError("encoding and sheet are for files, and this is a table. Leave them out.")
    if isinstance(source, Detections):
        return source if options == ReadOptions() else _read_again(source, options)
    given, own = read_memory(source)
    rows = as_detection_rows(given, options)
    # Where rows were reshaped, an id for each no longer fits the caller's table.
    is_row_for_row = rows.table.height == given.table.height and rows.place is given.place
    return standardise(rows, options, source=own if is_row_for_row else None)


def _read_again(given: Detections, options: ReadOptions) -> Detections:
    """Choose other columns among those that were read."""
    again = standardise(read_memory(given.table)[0], options, path=given.path, source=given.source)
    images: dict[str, Any] = {"video": given.video, "video_start": given.video_start, "footage": given.footage}
    return replace(again, fps=given.fps or again.fps, poses=given.poses, **images)
