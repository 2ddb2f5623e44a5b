"""CVAT for video 1.1: a track element for each target, of boxes or of single points."""

from pathlib import Path

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.writers.fields import class_name, corners
from kinetrace.io.writers.markup import attributes, document, escaped, grouped, put, put_rows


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
