"""Detections as the methods see them: plain arrays that can be trusted."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.earth import Plane
from kinetrace.data.footage import Overlaps
from kinetrace.data.geographic import in_metres, metres_in_z
from kinetrace.data.geometry import BOX, Flags, Floats, Ints, centres

_SIZES = ("volume", "area", "mass")


@dataclass(frozen=True, eq=False)
class Recording:
    """Finite detections sorted by frame, then by geometry, so that the input's row order cannot matter."""

    frame: Ints
    geometry: Floats  # (n, 2) or (n, 3) points, or (n, 4) boxes
    rows: Ints  # each detection's position in the input
    classes: Ints  # codes; all zero without classes
    score: Floats | None = None  # finite, on any scale
    ids: Ints | None = None  # the input's own ids, -1 for none
    time: Floats | None = None  # seconds
    features: Floats | None = None  # (n, k), NaN where missing
    fps: float | None = None
    plane: Plane | None = None  # on which the geometry is metres, where the input is longitude and latitude
    size: Floats | None = None  # positive: an area, a volume or a mass
    overlaps: Overlaps | None = None  # of masks, between rows of the input
    keypoints: Floats | None = None  # (n, keypoints, axes) of poses, NaN where unseen

    @classmethod
    def of(cls, detections: Detections, fps: float | None = None, delay: int | None = None) -> Self:
        """Leave out rows with a missing or infinite coordinate, sort the rest, and turn degrees into metres.

        With a ``delay``, no row's geometry depends on frames more than that after its own.
        """
        table, axes, plane = detections.table, detections.axes, None
        order = [name for name in ("frame", *axes, "score") if name in table]
        keys = table.select(*order, classes=_class_codes(table)).with_row_index("row").filter(detections.usable)
        if detections.geographic:
            early = keys if delay is None else keys.filter(pl.col("frame") - pl.col("frame").min() <= delay)
            plane = Plane.around(early.select("x", "y").to_numpy())
            keys = in_metres(keys, axes, plane, metres_in_z(table))
        keys = keys.sort(*order, "classes", maintain_order=True)
        rows = keys["row"].to_numpy().astype(np.int64)
        frame = keys["frame"].to_numpy(writable=True)
        geometry = np.array(keys.select(axes).to_numpy(), np.float64, order="C")
        if np.isnan(geometry).any():
            from kinetrace.data.altitudes import lend_altitudes  # reading a file must not load Numba

            lend_altitudes(frame, geometry, ahead=delay is None)
        return cls(
            frame=frame,
            geometry=geometry,
            rows=rows,
            classes=keys["classes"].to_numpy().astype(np.int64),
            score=_finite_scores(keys["score"].to_numpy()) if "score" in keys else None,
            ids=table["id"].to_numpy()[rows] if "id" in table else None,
            time=table["time"].to_numpy()[rows] if "time" in table else None,
            fps=fps or detections.fps,
            plane=plane,
            size=_sizes(table, rows),
            overlaps=detections.footage.overlaps if detections.footage else None,
            keypoints=detections.poses.keypoints[rows] if detections.poses else None,
        )

    def __len__(self) -> int:
        return len(self.frame)

    def take(self, which: Ints | Flags | slice) -> Self:
        """A part of the recording; ``which`` must keep the order."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        parts: dict = {name: value[which] for name, value in values.items() if isinstance(value, np.ndarray)}
        return replace(self, **parts)

    def places(self, row_count: int) -> Ints:
        """For each row of the input, its place here, or -1."""
        place = np.full(row_count, -1)
        place[self.rows] = np.arange(len(self))
        return place

    @property
    def is_boxes(self) -> bool:
        """Whether the geometry is boxes rather than points."""
        return self.geometry.shape[1] == len(BOX)

    @cached_property
    def centres(self) -> Floats:
        """Points, or the centres of boxes."""
        return centres(self.geometry)

    @cached_property
    def starts(self) -> Ints:
        """The k-th frame that has detections holds those from ``starts[k]`` up to ``starts[k + 1]``."""
        return frame_starts(self.frame)


def frame_starts(frame: Ints) -> Ints:
    """Where each run of equal frame numbers begins, and lastly the length."""
    if not len(frame):
        return np.zeros(1, np.int64)
    return np.concatenate([[0], np.flatnonzero(frame[1:] != frame[:-1]) + 1, [len(frame)]]).astype(np.int64)


def _class_codes(table: pl.DataFrame) -> pl.Expr:
    if "class" not in table:
        return pl.lit(0)
    return pl.col("class").cast(pl.String).rank("dense").fill_null(0)


def _sizes(table: pl.DataFrame, rows: Ints) -> Floats | None:
    """From the first column of a quantity that daughters share out. A missing value becomes the median."""
    named = {name.lower(): name for name, kind in table.schema.items() if kind.is_numeric()}
    name = next((named[each] for each in _SIZES if each in named), None)
    size = np.zeros(0) if name is None else table[name].cast(pl.Float64).to_numpy()[rows]
    known = (size > 1e-100) & (size < 1e100)
    return np.where(known, size, np.median(size[known])) if 2 * known.sum() > len(rows) else None


def _finite_scores(score: Floats) -> Floats | None:
    """A missing score becomes the median one, which says nothing for or against."""
    known = np.isfinite(score)
    return np.where(known, score, np.median(score[known])) if known.any() else None
