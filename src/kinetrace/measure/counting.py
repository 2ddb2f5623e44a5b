"""Crossings of lines, and stays in zones."""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from kinetrace.data.earth import Plane
from kinetrace.data.geometry import BOX, Floats, Ints
from kinetrace.data.measurements import without_made_up_rows
from kinetrace.data.recording import frame_starts
from kinetrace.data.regions import Region, check_degrees
from kinetrace.data.trajectories import Trajectories, with_commonest_class
from kinetrace.measure.borders import Crossings, distance, is_inside, nudged, passages
from kinetrace.measure.paths import by_track, clock

# The default margin is the greatest of three lengths.
_SHARE_OF_BOX = 0.25  # of its shorter side
_DEVIATIONS = 4  # of the jitter, which then passes it once in 30,000 frames
_SHARE_OF_REGION = 0.02  # or of all tracks' extent, if that is less
_JITTER_ROWS = 5


class Walks(NamedTuple):
    """The points that are counted: rows by id and frame, with y down."""

    table: pl.DataFrame  # frame, id, and the track's class if there is one
    place: Floats
    slack: Floats  # how far each place may be off, by its box's size and its track's jitter
    time: Floats
    time_unit: str
    plane: Plane | None  # on which places are metres, for longitude and latitude

    @classmethod
    def of(cls, trajectories: Trajectories, anchor: float) -> Self:
        """From any tool's tracks. A box's point lies the share ``anchor`` of its height below its top."""
        axes = trajectories.axes if trajectories.axes == BOX else trajectories.axes[:2]
        table = by_track(without_made_up_rows(trajectories.table), axes)
        names = [f"measured_{axis}" for axis in axes]
        measured = table.select(pl.col(names if set(names) <= set(table.columns) else axes).cast(float, strict=False))
        both = np.stack([table.select(axes).to_numpy(), measured.to_numpy()]).astype(np.float64)
        size = both[0, :, 2:].min(axis=1) if axes == BOX else 0.0
        place, seen = both[..., :2] + both[..., 2:] * (0.5, anchor) if axes == BOX else both
        if plane := Plane.around(place) if trajectories.geographic else None:
            place, seen = _mapped(place, plane), _mapped(seen, plane)
        time, _, unit = clock(table, trajectories.fps)
        slack = np.fmax(_SHARE_OF_BOX * size, _DEVIATIONS * _jitter(table["id"], time, seen))
        table = table.select(pl.col("^(frame|id|class)$"))
        if "class" in table:
            table = with_commonest_class(table).drop("measured_class")
        return cls(table, place, slack, time, unit, plane)

    def placed(self, regions: tuple[Region, ...]) -> tuple[Region, ...]:
        """Regions in the input's units, in those of ``place``."""
        if self.plane is None:
            return regions
        check_degrees(regions)
        return tuple(Region(name, _mapped(points, self.plane)) for name, points in regions)


def events(walks: Walks, regions: tuple[Region, ...], margin: float | None) -> pl.DataFrame:
    """A row for each crossing of a line, and for each start and end of a stay in a zone."""
    found = pl.concat(_events_at(walks, region, margin) for region in regions).sort("frame", maintain_order=True)
    named = walks.table.drop("frame")[found["row"]]
    table = found.hstack(named).select("frame", "time", "id", pl.col("^class$"), "region", "event", "duration")
    return table if walks.time_unit == "s" else table.drop("time")


def _events_at(walks: Walks, region: Region, given_margin: float | None) -> pl.DataFrame:
    ids, (region, least) = walks.table["id"].to_numpy(), nudged(region)
    margin = _margin(walks, region) if given_margin is None else np.full(len(ids), given_margin)
    margin, away = np.maximum(margin, least), distance(region, walks.place)
    passed = passages(region, ids, walks.place, margin, away > margin)
    names = ("entry", "exit") if region.is_zone else ("in", "out")
    frame = walks.table["frame"].to_numpy()
    frames = frame[passed.row] + np.ceil(passed.share * np.diff(frame)[passed.row] - 1e-6).astype(np.int64)
    table = _rows(passed.row, frames, passed.at(walks.time), np.where(passed.sign > 0, *names))
    duration = pl.lit(None, pl.Float64)
    if region.is_zone:
        born, gone = _ends_inside(region, ids, walks.place, away, passed)
        appear, vanish = (
            _rows(rows, frame[rows], walks.time[rows], np.full(len(rows), name))
            for rows, name in ((born, "appear"), (gone, "vanish"))
        )
        table = pl.concat([appear, table, vanish]).sort("row", maintain_order=True)
        duration = pl.when(pl.col("event").is_in(["exit", "vanish"])).then(pl.col("time").diff())
    return table.with_columns(region=pl.lit(region.name), duration=duration)


def _rows(row: Ints, frame: Ints, time: Floats, event: np.ndarray) -> pl.DataFrame:
    schema = {"row": pl.Int64, "frame": pl.Int64, "time": pl.Float64, "event": pl.String}
    return pl.DataFrame([row, frame, time, event], schema, orient="col")


def _ends_inside(zone: Region, ids: Ints, place: Floats, away: Floats, passed: Crossings) -> tuple[Ints, Ints]:
    """The first rows of the tracks that start inside, and the last rows of those that end there."""
    starts = frame_starts(ids)
    # A track that never passes the border is on the side where it is farthest from it.
    at_first = is_inside(zone, place[np.lexsort((-away, ids))[starts[:-1]]])
    at_last, bounds = at_first.copy(), np.searchsorted(passed.row, starts)
    passes = np.diff(bounds) > 0
    at_first[passes], at_last[passes] = passed.sign[bounds[:-1][passes]] < 0, passed.sign[bounds[1:][passes] - 1] > 0
    return starts[:-1][at_first], starts[1:][at_last] - 1


def _margin(walks: Walks, region: Region) -> Floats:
    """For each row, how far from the border it must be to be surely on its side."""
    extent = min(np.hypot(*np.ptp(points, axis=0)) for points in (region.points, walks.place) if len(points))
    margin = np.fmax(walks.slack, _SHARE_OF_REGION * extent)
    if not region.is_zone:
        return margin
    perimeter = np.linalg.norm(np.diff(region.edges, axis=1), axis=-1).sum()
    return np.minimum(margin, abs(region.area) / perimeter / 2)  # so that the middle of a narrow zone is inside it


def _jitter(ids: pl.Series, time: Floats, place: Floats) -> Floats:
    """The deviation of a coordinate's noise: over the track, or near each row if it is greater there. NaN if unknown.

    It shows in how far each place is from the straight line between its neighbours.
    """
    off, track = np.full(len(place), np.nan), ids.to_numpy()
    row = 1 + np.flatnonzero(track[:-2] == track[2:])
    share = (time[row] - time[row - 1]) / (time[row + 1] - time[row - 1])
    expected = place[row - 1] + share[:, None] * (place[row + 1] - place[row - 1])
    # The median length of a vector of two standard normal values is sqrt(2 ln 2).
    off[row] = np.hypot(*(place[row] - expected).T) / np.sqrt(2 * np.log(2) * (1 + share**2 + (1 - share) ** 2))
    each = pl.col("off").fill_nan(None)
    greater = pl.max_horizontal(each.median().over("id"), each.rolling_median(_JITTER_ROWS, center=True))
    return pl.DataFrame({"id": ids, "off": off}).select(greater).to_series().to_numpy()


def _mapped(degrees: Floats, plane: Plane) -> Floats:
    return plane.metres(degrees) * (1, -1)
