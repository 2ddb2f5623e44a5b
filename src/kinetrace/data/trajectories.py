"""The table of trajectories that writers, metrics and pictures take."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from kinetrace.data.calibration import INTERVAL_COLUMN, PixelSize, with_calibration
from kinetrace.data.detections import Detections
from kinetrace.data.footage import Footage
from kinetrace.data.geographic import geographic_names, in_degrees
from kinetrace.data.geometry import Ints
from kinetrace.data.lineage import families, with_events
from kinetrace.data.linking import Linking, stable_order, track_order
from kinetrace.data.poses import Poses
from kinetrace.data.recording import Recording


@dataclass(frozen=True, eq=False)
class Trajectories:
    """A table with at least frame, id and the axes. Those that kinetrace made have all of :func:`trajectory_table`."""

    table: pl.DataFrame
    axes: tuple[str, ...]
    fps: float | None = None
    pixel_size: PixelSize | None = None
    footage: Footage | None = None
    poses: Poses | None = None  # the input's, with these tracks' ids

    @classmethod
    def of(cls, given: Detections) -> Self:
        """What was read, as it is."""
        return cls(given.table, given.axes, given.fps, given.pixel_size, given.footage, given.poses)

    @property
    def first_image(self) -> int:
        """The frame number that a viewer of the images counts as 0."""
        return self.footage.start if self.footage else 0

    @property
    def geographic(self) -> bool:
        """Whether x and y are longitude and latitude."""
        return "x" in self.axes and bool(geographic_names(self.table))


def renumbering(linking: Linking, min_length: int) -> Callable[[Ints], Ints]:
    """A map of ids to 0, 1, 2... in order of first appearance. Short tracks go to -1; a family counts as one."""
    ids, ends = linking.ids, [np.array([each.trunk, each.branch]) for each in linking.events.values()]
    family = families(ids, *np.hstack(ends)) if ends and min_length > 1 else ids
    seen = (
        pl.DataFrame({"id": ids[ids >= 0], "family": family[ids >= 0]})
        .group_by("id", "family", maintain_order=True)
        .len()
    )
    kept = seen.filter(pl.col("len").sum().over("family") >= min_length)["id"].to_numpy()
    lookup = np.full(ids.max(initial=-1) + 2, -1, np.int64)  # the spare last place answers for -1
    lookup[kept] = np.arange(len(kept))
    return lookup.__getitem__


def free_name(name: str, taken: Collection[str]) -> str:
    """Another name for a user's column whose own is in use."""
    while name in taken:
        name = f"input_{name}"
    return name


def trajectory_table(
    given: Detections, recording: Recording, linking: Linking, renumber: Callable[[Ints], Ints]
) -> pl.DataFrame:
    """Frame, id, estimates, measurements, row, filled, link_confidence, any lineage, then the user's other columns."""
    frame, ids, geometry, index = linking.estimates
    if recording.plane is not None:
        geometry = in_degrees(geometry, recording.plane, given.table)
    confidence = np.full(len(recording), np.nan) if linking.confidence is None else linking.confidence
    ids = renumber(ids)
    order = track_order(ids)
    order = order[stable_order(frame[order])]
    index = index[order]
    table = pl.DataFrame(
        {
            "frame": frame[order],
            "id": ids[order],
            **{axis: geometry[:, a][order] for a, axis in enumerate(given.axes)},
            "row": np.append(recording.rows, -1)[index],
            "filled": index < 0,
            "link_confidence": pl.Series(np.append(confidence, np.nan)[index], nan_to_null=True),
        }
    )
    # Live, a track may be written out from its second detection on, whose link then leads to nothing in the table.
    table = table.with_columns(pl.when(~pl.col("id").is_first_distinct()).then("link_confidence"))
    inputs = given.table.drop("frame")[table.select(pl.when(~pl.col("filled")).then("row")).to_series()]
    measured = [inputs[axis].alias(f"measured_{axis}") for axis in given.axes]
    table = table.select("frame", "id", *given.axes, *measured, "row", "filled", "link_confidence")
    for name, events in linking.events.items():
        table = with_events(table, name, events, renumber(linking.ids))
    names = geographic_names(given.table) if given.geographic else {}
    if "z" in names:  # until a track has reported an altitude, its estimate rests on other targets'
        table = table.with_columns(pl.when(pl.col("measured_z").cum_count().over("id") > 0).then("z"))
    table = table.with_columns(**{name: axis for axis, name in names.items()})
    for column in inputs.drop(*given.axes, *names.values()):
        name = free_name(column.name, {*table.columns, *inputs.columns}) if column.name in table else column.name
        table = table.with_columns(column.alias(name))
    is_calibrated = given.pixel_size is not None or INTERVAL_COLUMN in table
    return with_calibration(table, given.pixel_size, recording.fps) if is_calibrated else table


def with_commonest_class(table: pl.DataFrame) -> pl.DataFrame:
    """Give every row its track's commonest class, the earliest among equals, and keep its own as ``measured_class``."""
    votes = table.drop_nulls("class").group_by("id", "class", maintain_order=True).len()
    winners = votes.group_by("id").agg(pl.col("class").get(pl.col("len").arg_max()))
    commonest = table.select("id").join(winners, on="id", how="left", maintain_order="left")["class"]
    return table.with_columns(commonest, table["class"].alias(free_name("measured_class", table.columns)))
