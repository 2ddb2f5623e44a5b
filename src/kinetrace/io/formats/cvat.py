"""CVAT's XML for video (shapes within tracks), which is also written, and for images (shapes within frames)."""

import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories, free_name
from kinetrace.io.formats.base import Format, class_name, corners
from kinetrace.io.tables.markup import LINE, attributes, document, escaped, grouped, put, put_rows, sheet_of
from kinetrace.io.tables.sheet import Sheet

Row = dict[str, str | None]
_BOX_ROLES = {"left": "xtl", "top": "ytl", "right": "xbr", "bottom": "ybr"}


def read_annotations(root: Element, path: Path) -> Sheet | None:
    """The boxes, or the points if there are no boxes. A shape marked outside only ends a stretch of its track."""
    if root.tag != "annotations":
        return None
    shapes = [(shape, owner) for shape, owner in _shapes(root) if shape.get("outside") != "1"]
    counts = Counter(shape.tag for shape, _ in shapes)
    taken = "points" if counts["points"] and not counts["box"] else "box"
    if others := ", ".join(f"{count:,} {tag}" for tag, count in counts.items() if tag != taken and count):
        if not counts[taken]:
            raise InputError(f"{path} has no boxes or points, only {others}. Convert the shapes to boxes in CVAT.")
        warnings.warn(f"{path}: only the {taken} shapes are read, which leaves out {others}.", stacklevel=2)
    rows = [row for shape, owner in shapes if shape.tag == taken for row in _rows(shape, owner, path)]
    if len({row.get("task_id") for row in rows}) > 1:
        raise InputError(f"{path} holds several of a project's tasks, which are different videos. Export one task.")
    roles: Row = {"frame": "frame", **(_BOX_ROLES if taken == "box" else {"x": "x", "y": "y"}), "class": "label"}
    sheet = sheet_of(rows, path, "CVAT XML", roles)
    return sheet.but(unused=("outside", "points"))


def _shapes(root: Element) -> Iterator[tuple[Element, Row]]:
    """Each shape, with what its track or image says of it."""
    for track in root.iterfind("track"):
        owner: Row = {name: track.get(name) for name in ("id", "label", "task_id") if name in track.attrib}
        yield from ((shape, owner) for shape in track)
    for image in root.iterfind("image"):
        owner = {"frame": image.get("id"), "image": image.get("name")}
        owner |= {"task_id": image.get("task_id")} if "task_id" in image.attrib else {}
        yield from ((shape, owner) for shape in image if shape.tag != "tag")


def _rows(shape: Element, owner: Row, path: Path) -> list[Row]:
    row = owner | shape.attrib
    for attribute in shape.iterfind("attribute"):
        row[free_name(attribute.get("name") or "attribute", row)] = attribute.text
    if shape.tag == "box":
        return [row]
    points = [point.split(",") for point in shape.get("points", "").split(";")]
    if any(len(point) != 2 for point in points):
        raise InputError(f"{path}, line {shape.get(LINE)}: points is not a list of x,y pairs. Export it again.")
    return [row | {"x": x, "y": y} for x, y in points]


def write(trajectories: Trajectories, path: Path) -> None:
    """Write every row as a key frame. Filled gaps are marked occluded."""
    if "z" in trajectories.axes:
        raise InputError("The format cvat holds places in an image, and these are 3-D. Write trackmate, isbi or geff.")
    table = trajectories.table.sort("id", "frame")
    occluded = pl.col("filled").cast(pl.Int8) if table.schema.get("filled") == pl.Boolean else pl.lit(0)
    table = table.select("frame", "id", *trajectories.axes, label=class_name(table, "object"), occluded=occluded)
    last_frame = table.select(pl.col("frame").max().fill_null(0)).item()
    opening = pl.format('  <track{} source="auto">', attributes(id="id", label=escaped(pl.col("label"))))
    label = pl.format("        <label><name>{}</name><attributes/></label>", escaped(pl.col("label")))
    with document(path) as file:
        put(file, "<annotations>", "  <version>1.1</version>", "  <meta>", "    <task>")
        put(file, f"      <size>{last_frame + 1}</size>", "      <mode>interpolation</mode>")
        put(
            file, "      <start_frame>0</start_frame>", f"      <stop_frame>{last_frame}</stop_frame>", "      <labels>"
        )
        put_rows(file, table.unique("label", maintain_order=True), label)
        put(file, "      </labels>", "    </task>", "  </meta>")
        put_rows(file, _with_exits(table, last_frame), grouped("id", opening, _shape(trajectories.axes), "  </track>"))
        put(file, "</annotations>")


def _with_exits(table: pl.DataFrame, last_frame: int) -> pl.DataFrame:
    """CVAT carries a shape on until one marked outside, so each stretch of a track needs one after it."""
    following = pl.col("frame") + 1
    ends = table.filter(following.ne_missing(pl.col("frame").shift(-1).over("id")) & (following <= last_frame))
    return pl.concat([table.with_columns(outside=0), ends.with_columns(following, outside=1)]).sort("id", "frame")


def _shape(axes: tuple[str, ...]) -> pl.Expr:
    state = attributes(frame="frame", keyframe=pl.lit(1), outside="outside", occluded="occluded")
    if axes == BOX:
        place = attributes(**dict(zip(("xtl", "ytl", "xbr", "ybr"), corners(), strict=True)))
        return pl.format('    <box{}{} z_order="0"/>', state, place)
    return pl.format('    <points{} points="{},{}" z_order="0"/>', state, "x", "y")


FORMATS = [Format("cvat", from_xml=read_annotations, write=write, in_pixels=True, tracks_only=True)]
