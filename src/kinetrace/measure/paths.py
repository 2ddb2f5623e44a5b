"""Tracks as they are measured: the detections alone, in physical units, less the drift that all share."""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from kinetrace.data.earth import Plane
from kinetrace.data.errors import InputError
from kinetrace.data.geographic import in_metres, metres_in_z
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.measurements import without_made_up_rows
from kinetrace.data.points import as_measured, as_points
from kinetrace.data.recording import frame_starts
from kinetrace.data.trajectories import Trajectories

FEWEST_FOR_DRIFT = 5  # steps in a typical frame; the mean of fewer is mostly the targets' own motion
_FEWEST_IN_FRAME = 3


class Paths(NamedTuple):
    """Rows by id and frame."""

    id: Ints
    frame: Ints
    time: Floats
    place: Floats
    share: Floats  # of the variance of the step to each row, what the removal of drift leaves
    interval: float  # the time of one frame
    length_unit: str | None  # None for the input's own
    time_unit: str
    drift_removed: bool

    @classmethod
    def of(cls, trajectories: Trajectories, remove_drift: bool) -> Self:
        """From our own tracks or another tool's."""
        seen = without_made_up_rows(trajectories.table)
        points = as_points(as_measured(Trajectories(seen, trajectories.axes)))
        table, axes, unit = by_track(points.table, points.axes), points.axes, "µm" if trajectories.pixel_size else None
        if trajectories.geographic and len(table):
            plane, unit = Plane.around(table.select("x", "y").to_numpy()), "m"
            table = in_metres(table, axes, plane, metres_in_z(trajectories.table))
        ids, frame = table["id"].to_numpy(), table["frame"].to_numpy(writable=True)
        place = np.array(table.select(axes).to_numpy(), np.float64, order="C") * (trajectories.pixel_size or 1.0)
        time, interval, time_unit = clock(table, trajectories.fps)
        paths = cls(ids, frame, time, place, np.ones(len(ids)), interval, unit, time_unit, False)
        return paths._without_drift() if remove_drift else paths

    @property
    def starts(self) -> Ints:
        """Where each track's rows begin, and lastly the length."""
        return frame_starts(self.id)

    def _without_drift(self) -> Self:
        """The drift's step into a frame is the mean step of the targets that were also seen in the frame before."""
        frames, moment = np.unique(self.frame, return_inverse=True)
        later = 1 + np.flatnonzero((np.diff(self.id) == 0) & (np.diff(moment) == 1))
        counts = np.bincount(moment[later], minlength=len(frames))
        if not len(later) or np.median(counts[moment[later]]) < FEWEST_FOR_DRIFT:
            return self
        known, elapsed = counts >= _FEWEST_IN_FRAME, np.diff(frames, prepend=frames[0])
        sums = (
            np.bincount(moment[later], steps, len(frames)) for steps in (self.place[later] - self.place[later - 1]).T
        )
        speeds = [np.interp(frames, frames[known], each[known] / (counts * elapsed)[known]) for each in sums]
        drift = (np.column_stack(speeds) * elapsed[:, None]).cumsum(0)
        share = np.where(known, 1 - 1 / np.maximum(counts, 1), 1)
        return self._replace(place=self.place - drift[moment], share=share[moment], drift_removed=True)


def by_track(table: pl.DataFrame, axes: tuple[str, ...]) -> pl.DataFrame:
    """The rows that have an id and a position, by id and frame."""
    if "id" not in table:
        raise InputError("There are no ids to measure by. Track the detections, or name the id column with columns.")
    table = table.filter(pl.col("id") >= 0, *(pl.col(axis).is_finite() for axis in axes))
    table = table.unique(["id", "frame", *axes]).sort("id", "frame")
    ids, frame = table["id"].to_numpy(), table["frame"].to_numpy()
    if len(twice := np.flatnonzero((np.diff(ids) == 0) & (np.diff(frame) == 0))):
        raise InputError(
            f"The id {ids[twice[0]]} occurs twice in frame {frame[twice[0]]}. Give each target its own id."
        )
    return table


def clock(table: pl.DataFrame, fps: float | None) -> tuple[Floats, float, str]:
    """Each row's time, the time of one frame, and their unit."""
    frame = table["frame"].to_numpy()
    if "time" in table and table["time"].is_finite().fill_null(False).all():
        time, within = table["time"].to_numpy(), np.diff(table["id"].to_numpy()) == 0
        intervals = np.diff(time)[within] / np.diff(frame)[within]
        if len(intervals) and (intervals > 0).all():
            return time, float(np.median(intervals)), "s"
    return frame / (fps or 1), 1 / (fps or 1), "s" if fps else "frames"
