"""Choosing a format, checking the destination, and writing it whole or not at all."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError, require
from kinetrace.data.files import Destination, check_writable, replacing
from kinetrace.data.geometry import BOX, are_fractions
from kinetrace.data.trajectories import Trajectories
from kinetrace.data.wording import counted
from kinetrace.io import formats

FORMATS = {each.name: each for each in formats.FORMATS if each.write}


def write(trajectories: Trajectories, path: Destination, *, format: str | None = None) -> None:
    """Write in the named format, or the one that the suffix stands for. Without an id column, write detections."""
    name = check_destination(path, format, axes=trajectories.axes)
    chosen = FORMATS[name]
    assert chosen.write
    check_source(name, trajectories, Path(path))
    if not (chosen.any_table or chosen.needs_poses):
        trajectories = replace(trajectories, table=_rows_for(name, trajectories))
    with replacing(path, folder=chosen.replaces is not None) as temporary:
        chosen.write(trajectories, temporary)


def check_destination(
    path: Destination, format: str | None = None, inputs: Iterable[Any] = (), *, axes: tuple[str, ...] | None = None
) -> str:
    """Raise now what :func:`write` would raise after the long work, and return the format's name."""
    target = Path(path)
    name = _format_name(target, format)
    if FORMATS[name].boxes_only and axes not in (None, BOX):
        raise InputError(f"The format {name} holds boxes, and these are points. Write a .csv or .parquet file instead.")
    if name == "geff":
        require("geff", "geff", "Writing GEFF")
    replaces = FORMATS[name].replaces
    check_writable(target, inputs, replaces_folder=bool(replaces and replaces(target)))
    return name


def check_source(name: str, source: Detections | Trajectories, target: Path) -> None:
    """Refuse a format of masks or of poses for detections that have none, or for another kind of pose file."""
    if FORMATS[name].needs_masks and not (source.footage and source.footage.numbered):
        raise InputError(f"The format {name} holds masks. Track the label images themselves, or write GEFF or a table.")
    if not FORMATS[name].needs_poses:
        return
    if not source.poses:
        raise InputError(
            f"{target.name} would be a pose file with mended identities, and the input is not one. "
            "Track the SLEAP or DeepLabCut file itself, or write a table."
        )
    if target.suffix.lower() in {*FORMATS[name].suffixes, ".csv"} - set(source.poses.suffixes):
        suffix = source.poses.suffixes[0]
        cure = f"End the name in {suffix}" + (", and give the format poses." if suffix == ".csv" else ".")
        raise InputError(f"Poses are saved as the kind of file that they came in, which {target.name} is not. {cure}")


def _format_name(target: Path, format: str | None) -> str:
    if format is not None:
        if not isinstance(format, str) or format.lower() not in FORMATS:
            raise InputError(f"There is no format {format!r} to write. Choose one of {', '.join(FORMATS)}.")
        return format.lower()
    suffix = target.suffix.lower()
    if target.name.endswith("_RES"):
        return "ctc"
    for name, candidate in FORMATS.items():
        if suffix in candidate.suffixes:
            return name
    if suffix == ".xml":
        raise InputError(f"{target} could be any of three kinds of XML. Give the format: trackmate, isbi or cvat.")
    endings = ", ".join(candidate.suffixes[0] for candidate in FORMATS.values() if candidate.suffixes)
    raise InputError(
        f"The name {target} does not say what to write. End it in one of {endings}, "
        f"or give the format: {', '.join(FORMATS)}."
    )


def _rows_for(name: str, trajectories: Trajectories) -> pl.DataFrame:
    """The rows that another tool's format can hold, by frame and id."""
    table, chosen = trajectories.table, FORMATS[name]
    held = pl.all_horizontal(pl.col(axis).is_finite() for axis in trajectories.axes)
    if "id" not in table:
        table = table.with_columns(id=pl.lit(-1, pl.Int64))
    if (table["id"] >= 0).any():
        held = held if chosen.clutter else held & (pl.col("id") >= 0)
    elif chosen.tracks_only and table.height:
        raise InputError(f"The format {name} holds tracks, and these detections have no ids. Track them first.")
    rows = table.filter(held).sort("frame", "id", maintain_order=True)
    twice = rows.filter((pl.col("id") >= 0) & (pl.col("id").diff() == 0) & (pl.col("frame").diff() == 0))
    if twice.height:
        raise InputError(
            f"Track {twice['id'][0]} is in frame {twice['frame'][0]} twice, and {name} is written with one place for "
            "a track in a frame. Write a .csv file instead, or track the detections again."
        )
    if chosen.in_pixels and are_fractions(rows.select(trajectories.axes).to_numpy()):
        warnings.warn(
            f"The format {name} holds pixels, and these positions look like fractions of the image. "
            "Multiply them by its width and height first.",
            stacklevel=4,
        )
    if left_out := table.height - rows.height:
        warnings.warn(
            f"{counted(left_out, 'row')} without a track or a coordinate will be left out of {name}.", stacklevel=4
        )
    return rows
