"""A long file's detections, checked once and stored so that any stretch of frames loads quickly."""

import json
import warnings
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.files import replacing
from kinetrace.data.geometry import Ints
from kinetrace.data.measurements import as_detected
from kinetrace.data.wording import unusable_rows
from kinetrace.scale.blocks import Block
from kinetrace.scale.running import Runner

_ROW = "kinetrace:row"
_ROW_GROUP = 2**15  # small, so that a stretch of frames is found by the groups' statistics


class Piece(NamedTuple):
    """A block's rows in a Parquet file, sorted by frame."""

    path: Path
    offset: int  # the place of the block's first row in the input
    first: int
    last: int

    def meets(self, first: int, last: int) -> bool:
        """Whether it may hold any of these frames."""
        return self.first <= last and first <= self.last


@dataclass(frozen=True, eq=False)
class Staged:
    """The whole recording, on disk."""

    pieces: list[Piece]
    schema: pl.Schema  # types that hold every block's values
    blank: Detections  # without rows: the axes, the frame rate, and whether positions are degrees
    frames: Ints  # those that have detections
    counts: Ints

    def between(self, first: int, last: int) -> Self:
        """Just enough to load these frames, and so small to send to a worker."""
        pieces = [piece for piece in self.pieces if piece.meets(first, last)]
        return replace(self, pieces=pieces, frames=self.frames[:0], counts=self.counts[:0])

    def load(self, first: int, last: int) -> tuple[Detections, Ints]:
        """The usable detections of these frames, and their rows in the input."""
        scans = [
            pl.scan_parquet(piece.path, glob=False)
            .filter(pl.col("frame").is_between(first, last), self.blank.usable)
            .with_columns(pl.col(_ROW) + piece.offset)
            for piece in self.between(first, last).pieces
        ]
        table = pl.concat([pl.LazyFrame(schema=self.schema), *scans], how="diagonal_relaxed").collect()
        return replace(self.blank, table=table.drop(_ROW)), table[_ROW].to_numpy()


def stage(blocks: list[Block], workshop: Path, runner: Runner) -> Staged:
    """Read every block, so that a mistake anywhere in the file shows before the tracking starts."""
    paths = [workshop / f"block-{place}.parquet" for place in range(len(blocks))]
    tasks = [partial(_stage_block, block, path) for block, path in zip(blocks, paths, strict=True)]
    censuses, empties, rates = zip(*runner.all("reading", tasks), strict=True)
    offsets = np.cumsum([0, *(census["count"].sum() for census in censuses)]).tolist()
    pieces = [
        Piece(path, offset, census["frame"].min() or 0, census["frame"].max() or 0)
        for path, offset, census in zip(paths, offsets, censuses, strict=False)
    ]
    census = pl.concat(censuses).group_by("frame").sum().sort("frame")
    if census.is_empty():
        raise InputError(f"{blocks[0].path} has many lines but no detections.")
    if unusable := census["count"].sum() - census["usable"].sum():
        warnings.warn(unusable_rows(unusable), stacklevel=1)
    schema = pl.concat(empties, how="diagonal_relaxed").schema
    if "time" in schema and not all("time" in empty for empty in empties):
        raise InputError(
            f"The times in {blocks[0].path} do not all rise with its frames. Pass --columns time= to ignore them."
        )
    top = blocks[0].top
    blank = Detections(top.table.clear(), top.axes, fps=next(filter(None, rates), None), geographic=top.geographic)
    return Staged(pieces, schema, blank, census["frame"].to_numpy(), census["count"].to_numpy())


def write_scratch(table: pl.DataFrame, path: Path, **metadata: str) -> None:
    """Write a step's result, quickly, and whole or not at all."""
    with replacing(path) as temporary:
        table.write_parquet(temporary, compression="lz4", row_group_size=_ROW_GROUP, metadata=metadata)


def _stage_block(block: Block, path: Path) -> tuple[pl.DataFrame, pl.DataFrame, float | None]:
    """Return the block's count of rows in each frame, its columns and its frame rate."""
    if not path.exists():
        given = as_detected(block.read(path.parent))
        table = given.table.with_columns(pl.int_range(pl.len()).alias(_ROW))
        write_scratch(table.sort("frame", maintain_order=True), path, fps=json.dumps(given.fps))
    rows = pl.scan_parquet(path, glob=False)
    census = rows.group_by("frame").agg(count=pl.len(), usable=block.top.usable.sum())
    return census.collect().cast(pl.Int64), rows.head(0).collect(), json.loads(pl.read_parquet_metadata(path)["fps"])
