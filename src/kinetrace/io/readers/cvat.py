"""CVAT's XML for video (shapes within tracks) and for images (shapes within frames)."""

import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from kinetrace.data.errors import InputError
from kinetrace.data.trajectories import free_name
from kinetrace.io.readers.sheet import Sheet
from kinetrace.io.readers.xml_rows import LINE, sheet_of

Row = dict[str, str | None]
_BOX_ROLES = {"left": "xtl", "top": "ytl", "right": "xbr", "bottom": "ybr"}


def read_annotations(root: Element, path: Path) -> Sheet:
    """The boxes, or the points if there are no boxes. A shape marked outside only ends a stretch of its track."""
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
