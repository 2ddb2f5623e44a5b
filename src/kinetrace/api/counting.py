"""What is behind ``Tracks.count`` and the command ``count``."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.regions import Region, checked_regions
from kinetrace.data.trajectories import Trajectories
from kinetrace.measure.counting import Walks, events

ANCHORS = {"bottom": 1.0, "centre": 0.5}  # how far down a box its point is


@dataclass(frozen=True)
class Counter:
    """Where and how to count."""

    regions: tuple[Region, ...]
    anchor: float
    margin: float | None

    @classmethod
    def of(cls, lines: Any, zones: Any, regions: Any, anchor: Any, margin: Any) -> Self:
        """Check the options, which is quick, before any tracks are made."""
        if not (found := checked_regions(lines, zones, regions)):
            raise InputError("There is nowhere to count. Give lines or zones, or the viewer's file of them as regions.")
        if not isinstance(anchor, str) or anchor not in ANCHORS:
            raise InputError(f"anchor is {anchor!r}. Choose {' or '.join(ANCHORS)}.")
        if margin is not None and not (isinstance(margin, Real) and 0 <= float(margin) < math.inf):
            raise InputError(f"margin is {margin!r}. Give a distance of 0 or more.")
        return cls(found, ANCHORS[anchor], None if margin is None else float(margin))

    def count(self, trajectories: Trajectories) -> pl.DataFrame:
        """The events of these tracks."""
        walks = Walks.of(trajectories, self.anchor)
        regions = walks.placed(self.regions)
        for name, points in regions if len(walks.place) else ():
            if (points.min(0) > walks.place.max(0)).any() or (points.max(0) < walks.place.min(0)).any():
                units = "longitude and then latitude" if walks.plane else "x and then y, in the tracks' own units"
                warnings.warn(f"{name!r} lies beyond all tracks. Check that its points are {units}.", stacklevel=3)
        return events(walks, regions, self.margin)


def report(found: pl.DataFrame, regions: tuple[Region, ...]) -> str:
    """A line of totals for each region, and under it one for each class if there are several."""
    unit, lines = "s" if "time" in found else "frames", []
    for region in regions:
        own = found.filter(region=region.name)
        lines.append(f"{region.name}: {_totals(own, region, unit)}")
        if "class" in found and found["class"].n_unique() > 1:
            classes = own.sort("class", nulls_last=True).group_by("class", maintain_order=True)
            lines += [
                f"  {'no class' if key is None else key}: {_totals(rows, region, unit)}" for (key,), rows in classes
            ]
    return "\n".join(lines)


def _totals(found: pl.DataFrame, region: Region, unit: str) -> str:
    def total(event: str) -> str:
        return f"{(found['event'] == event).sum():,}"

    if not region.is_zone:
        return f"{total('in')} in, {total('out')} out"
    text = f"{total('entry')} entered, {total('exit')} left, {total('appear')} first seen inside"
    if not found["duration"].count():
        return text
    whole, median = found.select(whole=pl.col("duration").sum(), median=pl.col("duration").median()).row(0)
    return f"{text}; {whole:,.1f} {unit} inside in all, median stay {median:,.1f}"
