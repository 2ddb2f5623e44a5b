"""Tracks and clutter, arranged for drawing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from kinetrace.data.corrections import Correction, carried
from kinetrace.data.earth import Plane
from kinetrace.data.errors import InputError
from kinetrace.data.geographic import in_metres, metres_in_z
from kinetrace.data.geometry import BOX, Flags, Floats, Ints, centres
from kinetrace.data.lineage import EVENTS, event_column, event_links
from kinetrace.data.linking import consecutive
from kinetrace.data.regions import Region
from kinetrace.data.trajectories import Trajectories
from kinetrace.data.wording import counted

MOST_BRANCHES = 8  # of one id in one frame, among which a row looks for its parent


@dataclass(frozen=True, eq=False)
class Scene:
    """Finite rows sorted by frame and id. Clutter has id -1."""

    table: pl.DataFrame  # has frame, id, the axes, row, filled and link_confidence; the last three may be null
    axes: tuple[str, ...]
    fps: float | None
    title: str
    plane: Plane | None = None  # on which x and y are metres east and north, for longitude and latitude
    corrections: tuple[Correction, ...] = ()  # that the tracks were made with
    command: str = 'kt.track(..., corrections="corrections.csv")'  # that applies the user's own
    regions: tuple[Region, ...] = ()  # in the input's units
    stretch: tuple[float, float] = (1.0, 1.0)  # from the input's x and y to the scene's
    counting: str = 'tracks.count(regions="regions.json")'  # the command that counts at regions drawn in the viewer

    @classmethod
    def of(cls, trajectories: Trajectories, clutter: pl.DataFrame | None = None, title: str = "Tracks") -> Self:
        """Take our own trajectories or another tool's, with ``clutter`` as frame and the same axes."""
        table, axes = trajectories.table, trajectories.axes
        for column, (confidence, _) in EVENTS.items():  # every table gets a link_confidence below, as if it were ours
            if event_column(table, column):
                table = table.with_columns(_typed(table, confidence, pl.Float64))
        table = table.with_columns(
            _typed(table, "id", pl.Int64).fill_null(-1).clip(-1),
            _typed(table, "row", pl.Int64),
            _typed(table, "link_confidence", pl.Float64).fill_nan(None),
            _typed(table, "filled", pl.String).str.to_lowercase().is_in(["true", "1"]).fill_null(False),
        )
        if clutter is not None:
            clutter = clutter.select("frame", *axes, id=pl.lit(-1, pl.Int64), filled=False)
            table = pl.concat([table, clutter], how="diagonal_relaxed")
        plane = None
        if trajectories.geographic:
            table, plane = _mapped(table, axes, metres_in_z(trajectories.table))
        table = table.filter(pl.col(axis).is_finite() for axis in axes).sort("frame", "id", maintain_order=True)
        return cls(table, axes, trajectories.fps, title, plane, tuple(carried(trajectories.table)))

    def between(self, first: int | None, last: int | None) -> Self:
        """The part from frame ``first`` to ``last`` inclusive; None leaves that end open."""
        low, high = self.span
        part = self.table.filter(
            pl.col("frame").is_between(low if first is None else first, high if last is None else last)
        )
        if self.table.height and not part.height:
            raise InputError(f"first and last leave nothing to show. Choose between frames {low} and {high}.")
        return replace(self, table=part)

    def scaled(self, factors: Floats) -> Self:
        """With each axis, and its measurements, multiplied by its factor."""
        columns = {
            name: _typed(self.table, name, pl.Float64) * factor
            for axis, factor in zip(self.axes, factors, strict=True)
            for name in (axis, f"measured_{axis}")
            if name in self.table and factor != 1
        }
        return replace(self, table=self.table.with_columns(**columns), stretch=(factors[0], factors[1]))

    def placed(self, region: Region) -> Floats:
        """Its points in the scene's units."""
        return region.points * self.stretch if self.plane is None else self.plane.metres(region.points)

    def __len__(self) -> int:
        return self.table.height

    @property
    def is_boxes(self) -> bool:
        """Whether the geometry is boxes rather than points."""
        return self.axes == BOX

    @property
    def span(self) -> tuple[int, int]:
        """The first and last frame."""
        return (int(self.frame[0]), int(self.frame[-1])) if len(self) else (0, 0)

    @cached_property
    def frame(self) -> Ints:
        """Each row's frame."""
        return self.table["frame"].to_numpy()

    @cached_property
    def ids(self) -> Ints:
        """Each row's track."""
        return self.table["id"].to_numpy()

    @cached_property
    def filled(self) -> Flags:
        """Whether each row fills a gap."""
        return self.table["filled"].to_numpy()

    @cached_property
    def geometry(self) -> Floats:
        """Points, or boxes as left, top, width, height."""
        return np.array(self.table.select(self.axes).to_numpy(), np.float64, order="C")

    @cached_property
    def centres(self) -> Floats:
        """Points, or the centres of boxes."""
        return centres(self.geometry)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and greatest coordinate on each axis. A map leaves out wild positions."""
        geometry = self.geometry if len(self) else np.zeros((1, len(self.axes)))
        if self.is_boxes:
            geometry = np.vstack([geometry[:, :2], geometry[:, :2] + geometry[:, 2:]])
        if self.plane is not None:
            geometry = geometry[_tame(geometry[:, :2])]
        return geometry.min(0), geometry.max(0)

    @property
    def downwards(self) -> Floats:
        """The factors that turn x and y into right and down: an image has y down, and a map north up."""
        return np.array([1.0, 1.0 if self.plane is None else -1.0])

    @cached_property
    def steps(self) -> Ints:
        """The frames to play: all of them, unless the great majority are empty."""
        occupied, (first, last) = np.unique(self.frame), self.span
        return np.arange(first, last + 1) if last - first < 4 * len(occupied) + 100 else occupied

    @cached_property
    def previous(self) -> Ints:
        """The track's row before each row, or -1. A daughter's first row has her mother's last.

        Where another tool's track has divided without new ids, it is the nearest of the rows before.
        """
        starts = np.flatnonzero(self.table.select(pl.struct("frame", "id").is_first_distinct()).to_series().to_numpy())
        sizes = np.diff(starts, append=len(self))
        earlier, later = consecutive(self.ids[starts])
        first, count = np.full(len(starts), -1), np.ones(len(starts), np.int64)
        first[later], count[later] = starts[earlier], sizes[earlier]
        first, count = np.repeat(first, sizes), np.repeat(count, sizes)
        branched = np.flatnonzero(count > 1)
        candidates = first[branched, None] + np.minimum(np.arange(MOST_BRANCHES), count[branched, None] - 1)
        first[branched] += np.square(self.centres[candidates] - self.centres[branched, None]).sum(-1).argmin(-1)
        first[self.events[:, 1]] = self.events[:, 0]
        return first

    @cached_property
    def events(self) -> Ints:
        """The earlier and the later row of each link in a division or a merge."""
        return np.column_stack(event_links(self.table))

    @cached_property
    def bridges(self) -> Flags:
        """Whether the step to each row from its previous one is part of a gap, filled or not."""
        before = self.previous
        return (before >= 0) & (self.filled | self.filled[before] | (self.frame - self.frame[before] > 1))

    def census(self) -> str:
        """What there is, in a line."""
        tracked, (first, last) = self.ids >= 0, self.span
        parts = [counted(len(np.unique(self.ids[tracked])), "track"), counted(int((~self.filled).sum()), "detection")]
        for side, word in (0, "division"), (1, "merge"):
            count = int((np.unique(self.events[:, side], return_counts=True)[1] > 1).sum())
            parts += [counted(count, word)] if count else []
        return " · ".join([*parts, f"frames {first} to {last}"] if len(self) else parts)


def _mapped(table: pl.DataFrame, axes: tuple[str, ...], unit: float) -> tuple[pl.DataFrame, Plane]:
    """Degrees as metres. A row without an altitude is drawn on the ground."""
    table = table.filter(pl.col("x").is_finite(), pl.col("y").is_finite())
    plane = Plane.around(table.select("x", "y").to_numpy())
    table = in_metres(table.with_columns(pl.col(axes[2:]).fill_null(0.0)), axes, plane, unit)
    measured = tuple(f"measured_{axis}" for axis in axes)
    if all(name in table for name in measured):
        table = in_metres(table, measured, plane, unit)
        table = table.with_columns(pl.coalesce(f"measured_{axis}", axis) for axis in axes[2:])
    return table, plane


def _tame(places: Floats) -> Flags:
    """Whether each place lies within a few times the extent of the great majority."""
    low = np.quantile(places, 0.01, axis=0, method="higher")
    high = np.quantile(places, 0.99, axis=0, method="lower")
    reach = 2 * (high - low).max()
    return ((places >= low - reach) & (places <= high + reach)).all(axis=1) | (reach <= 0)


def _typed(table: pl.DataFrame, name: str, kind: type[pl.DataType]) -> pl.Expr:
    usable = name in table and not table.schema[name].is_nested()
    return pl.col(name).cast(kind, strict=False) if usable else pl.lit(None, kind).alias(name)
