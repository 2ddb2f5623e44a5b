"""The Cell Tracking Challenge's folder: a label image for each frame, and a list of tracks and parents."""

import warnings
from pathlib import Path

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError, require
from kinetrace.data.footage import looked_up
from kinetrace.data.lineage import lineage_file, relatives, tracks_of_graph
from kinetrace.data.request import silent
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formats.base import Format
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet, quoted

_OURS = "res_track.txt"


def read_folder(folder: Path, options: ReadOptions) -> Sheet | None:
    """A row for each mask. A label that is its parent's only child goes on that track, after a gap."""
    if (path := lineage_file(folder)) is None:
        return None
    from kinetrace.vision.detection.labels import Labels
    from kinetrace.vision.detection.scanning import run
    from kinetrace.vision.sources import stack_of_frames

    listed, source = _listed(path), stack_of_frames(path.parent)
    found = run(Labels(("x", "y", "z")[: 2 + (source.depth > 1)], False), source, 1, silent)
    listed = listed.join(found.table.select("label").unique(), on="label", how="full", coalesce=True).sort("label")
    if len(wrong := listed.filter(pl.col("first").is_null() | pl.col("last").gt(source.count() - 1))):
        raise InputError(
            f"The label {wrong['label'][0]} is in the masks but not in {path}, or is listed beyond their "
            f"{source.count()} frames. Some of the folder is missing: copy it again."
        )
    labels, parents = listed["label"].to_numpy(), listed["parent"].to_numpy()
    children = np.flatnonzero(np.isin(parents, labels) & (parents > 0))
    stretch, events = tracks_of_graph(len(labels), np.searchsorted(labels, parents[children]), children)
    names = np.append(labels[np.unique(stretch, return_index=True)[1]], -1)
    place = np.searchsorted(labels, found.table["label"].to_numpy())
    parent = names[events.get("parent", np.full(len(labels), -1))]
    table = found.table.with_columns(id=names[stretch][place], parent=parent[place])
    roles = {name: name for name in ("frame", "id", *found.axes)} | {"class": None}
    kind = "the Cell Tracking Challenge's masks"
    return Sheet(table, str(folder), kind, roles=roles, video=path.parent, video_start=1, footage=found.footage)


def _listed(path: Path) -> pl.DataFrame:
    rows = [
        line.split() for line in path.read_text(encoding="utf-8-sig", errors="replace").splitlines() if line.strip()
    ]
    for row in rows:
        if len(row) != 4 or not all(word.isascii() and word.isdigit() and len(word) < 19 for word in row):
            raise InputError(f"{path} has the line {quoted(' '.join(row))}. Each must be: label first last parent.")
    return pl.DataFrame(np.array(rows, np.int64).reshape(-1, 4), ["label", "first", "last", "parent"], orient="row")


def write(trajectories: Trajectories, path: Path) -> None:
    """Write the masks relabelled by track, without those that are in none. After a gap a track gets a new label."""
    tifffile, footage = require("tifffile", "video", "Writing masks"), trajectories.footage
    assert footage is not None
    if len(relatives(trajectories.table, "merged_into")):
        warnings.warn("The format ctc has no merges, so tracks simply end and begin there.", stacklevel=4)
    rows, lines = _relabelled(trajectories.table.drop_nulls("label"))
    count, kind = footage.source.count(), np.uint16 if len(lines) < 2**16 else np.uint32
    frames, old, new = rows.sort("frame", "label").select("frame", "label", "new").to_numpy().T
    path.mkdir()
    for number, image in enumerate(footage.masks(footage.start, footage.start + count - 1)):
        own = slice(*np.searchsorted(frames, [footage.start + number, footage.start + number + 1]))
        inside, relabelled = image != 0, np.zeros(image.shape, kind)
        relabelled[inside] = looked_up(image[inside], old[own], new[own], 0)
        name = f"mask{number:0{max(3, len(str(count)))}}.tif"
        tifffile.imwrite(path / name, relabelled, photometric="minisblack", compression="zlib")
    lines.with_columns(pl.col("first", "last") - footage.start).write_csv(
        path / _OURS, separator=" ", include_header=False
    )


def _relabelled(table: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with a ``new`` label for each unbroken run of frames, and the line of each such label."""
    begins = ((pl.col("id").diff() != 0) | (pl.col("frame").diff() != 1)).fill_null(True)
    rows = table.select("frame", "id", "label").sort("id", "frame").with_columns(new=begins.cum_sum().cast(pl.Int64))
    runs = rows.group_by("new", maintain_order=True).agg(pl.first("id"), first=pl.min("frame"), last=pl.max("frame"))
    mothers = relatives(table, "parent").join(runs.group_by(other="id").agg(mother=pl.max("new")), on="other")
    runs = runs.join(mothers, on="id", how="left", maintain_order="left")
    return rows, runs.select("new", "first", "last", parent=pl.coalesce(pl.col("new").shift().over("id"), "mother", 0))


def is_result(path: Path) -> bool:
    """Whether a folder is empty or holds such a result and nothing else, so that it may be replaced."""
    entries = list(path.iterdir()) if path.is_dir() else [path]
    others = [entry for entry in entries if not entry.match("mask*.tif")]
    return not entries or [entry.name for entry in others] == [_OURS]


FORMATS = [Format("ctc", from_folder=read_folder, write=write, tracks_only=True, replaces=is_result, needs_masks=True)]
