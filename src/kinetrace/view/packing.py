"""A scene and its frames as the compact data that the viewer's page holds."""

import base64
import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.calibration import INTERVAL_COLUMN, PIXEL_COLUMNS
from kinetrace.data.earth import ECCENTRICITY
from kinetrace.data.lineage import EVENTS, event_column
from kinetrace.data.regions import FORMAT, VERSION
from kinetrace.data.request import Frames, Image
from kinetrace.view import palette
from kinetrace.view.backdrop import backdrops, opencv, scaled
from kinetrace.view.doubts import doubts
from kinetrace.view.doubts.questions import Doubt
from kinetrace.view.scene import Scene

MOST_DOUBTS = 200
MOST_COLUMNS = 8  # of the user's own, shown for the selected track
LONGEST_TEXT = 200
IMAGE_BYTES = 80_000_000  # for all frames together
LONGEST_SIDE = 1600
JPEG_QUALITY = 75


def pack(scene: Scene, steps: np.ndarray, image_size: tuple[int, int] | None) -> dict[str, Any]:
    """JSON values for ``static/scene.js``. Coordinates are taken from an origin, so that 32 bits are enough."""
    table, ids = scene.table, np.unique(scene.ids[scene.ids >= 0])
    origin = np.zeros(len(scene.axes))
    if image_size is None:
        origin[: len(scene.bounds[0])] = scene.bounds[0]
    measured = [f"measured_{axis}" for axis in scene.axes]
    arrays: dict[str, np.ndarray] = {
        "frames": steps.astype(np.float64),
        "starts": np.append(np.searchsorted(scene.frame, steps), len(scene)).astype(np.int32),
        "track": np.where(scene.ids < 0, -1, np.searchsorted(ids, scene.ids)).astype(np.int32),
        "back": np.where(scene.previous < 0, 0, np.arange(len(scene)) - scene.previous).astype(np.int32),
        "geometry": (scene.geometry - origin).astype(np.float32),
        "filled": scene.filled.astype(np.uint8),
        "bridges": scene.bridges.astype(np.uint8),
        "confidence": table["link_confidence"].to_numpy().astype(np.float32),
        "events": scene.events.astype(np.int32),
        "colour": (ids % len(palette.TRACKS)).astype(np.uint8),
    }
    if all(name in table for name in measured):
        places = table.select(pl.col(measured).cast(pl.Float64, strict=False)).to_numpy()
        arrays["measured"] = (places - origin).astype(np.float32)
    own = table.drop("frame", "id", "filled", "link_confidence", *scene.axes, *measured, strict=False)
    relations = [name for name in EVENTS if event_column(table, name) == name]  # which the page words itself
    columns = _worth_showing(own.drop(*relations, *PIXEL_COLUMNS, INTERVAL_COLUMN, strict=False))
    return {
        "title": scene.title,
        "census": scene.census(),
        "boxes": scene.is_boxes,
        "axes": scene.axes,
        "origin": origin.tolist(),
        "map": None if scene.plane is None else [(bound - origin).tolist() for bound in scene.bounds],
        "fps": scene.fps,
        "imageSize": image_size,
        "ids": ids.astype(str).tolist(),
        "palette": {"tracks": palette.TRACKS, "clutter": palette.CLUTTER},
        "doubts": [_doubt(doubt) for doubt in doubts(scene, MOST_DOUBTS)],
        "mendable": "measured" in arrays and any(column.name == "row" for column in columns),
        "corrections": scene.corrections,
        "command": scene.command,
        "regions": _regions(scene, origin[:2]),
        "arrays": {name: _array(values) for name, values in arrays.items()},
        "columns": [_column(column) for column in columns],
    }


def _array(values: np.ndarray) -> dict[str, str]:
    """Bytes of the same significance are stored together, which deflates far better."""
    planes = np.ascontiguousarray(values).reshape(-1).view(np.uint8).reshape(-1, values.itemsize).T
    return {"type": values.dtype.name, "bytes": base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()}


def _regions(scene: Scene, origin: np.ndarray) -> dict[str, Any]:
    """The lines and zones that were given, and what the page needs to save others in the input's units."""
    given = [
        {"name": region.name, "points": region.points.tolist(), "places": (scene.placed(region) - origin).tolist()}
        for region in scene.regions
    ]
    plane = scene.plane and {
        "basis": scene.plane.basis().tolist(),
        "diameter": scene.plane.diameter(),
        "eccentricity": ECCENTRICITY,
    }
    heading = {"format": FORMAT, "version": VERSION}
    return {"given": given, "stretch": scene.stretch, "plane": plane, "heading": heading, "command": scene.counting}


def _doubt(doubt: Doubt) -> dict[str, Any]:
    return {"kind": doubt.kind, "earlier": doubt.earlier, "choices": [choice._asdict() for choice in doubt.choices]}


def _worth_showing(table: pl.DataFrame) -> list[pl.Series]:
    def is_plain(kind: pl.DataType) -> bool:
        return not kind.is_nested() and kind not in (pl.Object, pl.Binary, pl.Duration)

    return [column for column in table if is_plain(column.dtype) and column.count()][:MOST_COLUMNS]


def _column(column: pl.Series) -> dict[str, Any]:
    if column.dtype.is_float() or column.name == "row":
        return {"name": column.name, "values": _array(column.cast(pl.Float64).to_numpy())}
    text = column.cast(pl.String).fill_null("").str.slice(0, LONGEST_TEXT)
    codes = text.rank("dense").to_numpy().astype(np.int32) - 1
    return {"name": column.name, "values": _array(codes), "texts": text.unique().sort().to_list()}


def jpegs(frames: Frames, first: int, last: int) -> Iterator[bytes]:
    """Each frame as a JPEG, shrunk whenever the last one took more than its share of the bytes that remain."""
    remaining, largest = IMAGE_BYTES, min(1.0, LONGEST_SIDE / max(frames.size))
    scale = largest
    for number, image in backdrops(frames, first, last):
        share = max(remaining / (last - number + 1), 1)
        encoded = _jpeg(image, scale)
        fitting = min(largest, scale * math.sqrt(share / len(encoded)))
        if not 0.95 < fitting / scale < 1.15:
            scale = fitting
            encoded = _jpeg(image, scale)
        remaining -= len(encoded)
        yield encoded


def _jpeg(image: Image, scale: float) -> bytes:
    cv2 = opencv()
    if scale < 1:
        image = scaled(image, (max(1, round(image.shape[1] * scale)), max(1, round(image.shape[0] * scale))))
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1].tobytes()
