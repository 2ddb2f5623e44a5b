"""COCO annotations of a video's frames, and COCO's lists of results."""

from pathlib import Path
from typing import Any

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.io.formats.base import Format
from kinetrace.io.tables.columns.numbering import places_in_time
from kinetrace.io.tables.columns.roles import has_geometry
from kinetrace.io.tables.nesting import BARE_BOXES
from kinetrace.io.tables.options import ReadOptions, spell_columns
from kinetrace.io.tables.records import sheet_of_records
from kinetrace.io.tables.sheet import Sheet

_TRACK_KEYS = ("track_id", "attributes.track_id", "instance_id", "tracking_id")
_CORNERS = ("left", "top", "right", "bottom")
_FRAME_KEYS = ("frame_id", "frame_index", "frame")


def read_dataset(document: Any, path: Path) -> Sheet | None:
    """A row for each annotation. Its own id only numbers it, so the identity is a track_id if there is one."""
    if not isinstance(document, dict) or not {"annotations", "images"} <= set(document):
        return None
    images, annotations = (_objects(document, name, path) for name in ("images", "annotations"))
    if len({str(image.get("video_id")) for image in images}) > 1:
        raise InputError(f"{path} holds several videos. Split it by video_id, so that each file has one.")
    role, when, note = _places_in_time(images)
    frame_of = dict(zip((str(image.get("id")) for image in images), when, strict=True))
    names = {str(kind.get("id")): kind.get("name") for kind in _objects(document, "categories", path)}
    rows = []
    for number, annotation in enumerate(annotations, 1):
        image, category = annotation.get("image_id"), annotation.get("category_id")
        if str(image) not in frame_of:
            raise InputError(f"{path}, annotation {number}: there is no image with the id {image!r}. Export it again.")
        kept = {name: value for name, value in annotation.items() if name != "segmentation"}
        rows.append(kept | {role: frame_of[str(image)], "class": names.get(str(category), category)})
    sheet = sheet_of_records(rows, path, "COCO JSON", lambda k: f"annotation {k + 1}")
    if not rows:
        return sheet.but(table=pl.DataFrame(schema={"frame": pl.Int64} | dict.fromkeys(BOX, pl.Float64)))
    if "bbox" not in sheet.table:
        raise InputError(f"{path} has annotations without a bbox. Export it again with boxes.")
    roles = {axis: axis for axis in BOX} | {"id": next((name for name in _TRACK_KEYS if name in sheet.table), None)}
    roles |= {"frame": None, role: role}  # or else image_id would count as the frame
    return _unpacked(sheet, "bbox", BOX).but(roles=roles, units={"time": "s"} if role == "time" else {}, notes=(note,))


def _objects(document: dict[str, Any], name: str, path: Path) -> list[dict[str, Any]]:
    items = document.get(name) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{path}: {name} is not a list of objects, as it is in COCO. Export it again.")
    return items


def _places_in_time(images: list[dict[str, Any]]) -> tuple[str, list[Any], str]:
    """Whether the images have frames or times, that of each, and where they came from."""
    for name in _FRAME_KEYS:
        if images and all(name in image for image in images):
            return "frame", [image[name] for image in images], f"frames from each image's {name}"
    if (when := places_in_time([str(image.get("file_name", "")) for image in images])) is not None:
        return when.name, when.to_list(), f"{when.name}s from the images' file names"
    return "frame", [image.get("id") for image in images], "frames from the images' ids"


def with_boxes(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """Unpack a list of four numbers called bbox or box, where records have no other geometry."""
    name = next((name for name in BARE_BOXES if name in sheet.table), None)
    is_list = name is not None and (sheet.kind.startswith("JSON") or sheet.table.schema[name] == pl.List)
    if name is None or not is_list or has_geometry(sheet):
        return None
    if "image_id" in sheet.table and name == "bbox":
        tracks = next((name for name in _TRACK_KEYS if name in sheet.table), None)
        return _unpacked(sheet, name, BOX).but(kind="COCO results", roles={"id": tracks})
    parts = tuple(f"{name}_{place}" for place in range(1, 5))
    sheet = _unpacked(sheet, name, parts)
    if not options.names_geometry:
        sizes, corners = dict(zip(BOX, parts, strict=True)), dict(zip(_CORNERS, parts, strict=True))
        raise InputError(
            f"{sheet.origin}: {name} may hold a corner and a size, two corners, or a centre and a size. Say which: "
            f"{spell_columns(**sizes)}, or {spell_columns(**corners)}, or the first with centre_x and centre_y."
        )
    return sheet


def _unpacked(sheet: Sheet, name: str, axes: tuple[str, ...]) -> Sheet:
    column = sheet.table[name]
    if column.dtype == pl.String:  # the lists held something else than numbers, which will be reported
        column = column.str.strip_chars("[]").str.replace_all('"', "").str.split(",")
    elif column.dtype != pl.List:
        raise sheet.fault(name, pl.Series([True]), "which is not a list of four numbers. Correct it.")
    if (bad := ~column.list.len().is_in([0, len(axes)]).fill_null(True)).any():
        raise sheet.fault(name, bad, "which is not a list of four numbers. Correct it.")
    parts = {axis: column.list.get(place, null_on_oob=True) for place, axis in enumerate(axes)}
    return sheet.but(table=sheet.table.drop(name).with_columns(**parts))


FORMATS = [Format("coco", from_json=read_dataset, from_table=with_boxes)]
