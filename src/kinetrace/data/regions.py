"""The lines and zones at which targets are counted."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from kinetrace.data.documents import read_document
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats

FORMAT, VERSION = "kinetrace regions", 1
MOST_CORNERS = 1000
FARTHEST = 1e15
_CURE = f'Draw them in the viewer, or write {{"format": "{FORMAT}", "version": 1, "lines": {{...}}, "zones": {{...}}}}.'


class Region(NamedTuple):
    """A line of two points, or a zone of three or more corners."""

    name: str
    points: Floats

    @property
    def is_zone(self) -> bool:
        """Whether it has an inside."""
        return len(self.points) > 2

    @property
    def edges(self) -> Floats:
        """The start and the end of each."""
        ends = np.stack([self.points, np.roll(self.points, -1, axis=0)], axis=1)
        return ends if self.is_zone else ends[:1]

    @property
    def area(self) -> float:
        """Positive if the corners run clockwise in an image."""
        start, end = (self.edges - self.points[0]).swapaxes(0, 1)
        return float(cross(start, end).sum() / 2)


def cross(a: Floats, b: Floats) -> Floats:
    """Negative where ``b`` points to the left of ``a``, in an image."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def checked_regions(lines: Any = None, zones: Any = None, regions: Any = None) -> tuple[Region, ...]:
    """Those of the file ``regions``, then the ``lines`` and the ``zones``."""
    stored = {} if regions is None else read_document(regions, FORMAT, VERSION, _CURE)
    if unknown := sorted(set(stored) - {"lines", "zones"}):
        raise InputError(f"{regions} has the key {unknown[0]!r}. Give lines and zones.")
    found: dict[str, Region] = {}
    for source in stored, {"lines": lines, "zones": zones}:
        for kind, given in source.items():
            if not isinstance(given, Mapping | None):
                raise InputError(f"{kind} is of type {type(given).__name__}. Give each a name, as in {{'a': [...]}}.")
            for name, points in (given or {}).items():
                if str(name) in found:
                    raise InputError(f"Two lines or zones are called {name!r}. Give each its own name.")
                found[str(name)] = (_line if kind == "lines" else _zone)(str(name), points)
    return tuple(found.values())


def check_degrees(regions: tuple[Region, ...]) -> None:
    """For tracks on a map."""
    for name, points in regions:
        if (np.abs(points) > (360, 90)).any():
            raise InputError(f"{name!r} is not on the globe. Give each point in degrees, longitude before latitude.")


def _line(name: str, given: Any) -> Region:
    points = _points(f"The line {name!r}", given)
    if len(points) != 2 or (points[0] == points[1]).all():
        raise InputError(f"The line {name!r} needs two different points. Give its start and its end.")
    return Region(name, points)


def _zone(name: str, given: Any) -> Region:
    points = _points(f"The zone {name!r}", given)
    if len(points) > MOST_CORNERS:
        raise InputError(f"The zone {name!r} has {len(points):,} corners. Simplify it to {MOST_CORNERS:,} at most.")
    zone = Region(name, points[(points != np.roll(points, -1, axis=0)).any(axis=1)])  # a ring may repeat its start
    if zone.is_zone and _crosses_itself(zone):
        raise InputError(f"The edges of the zone {name!r} cross each other. Give its corners in order round it.")
    if not zone.is_zone or not zone.area:
        raise InputError(f"The zone {name!r} has no inside. Give three or more corners that are not in a row.")
    return zone


def _points(what: str, given: Any) -> Floats:
    try:
        points = np.array(given, np.float64)
    except (TypeError, ValueError, OverflowError):
        points = np.zeros(0)
    if points.ndim != 2 or points.shape[1] != 2 or not (np.abs(points) < FARTHEST).all():
        raise InputError(f"{what} is not a list of points. Give a finite x and y for each, as in [(0, 5), (9, 5)].")
    return points


def _crosses_itself(zone: Region) -> bool:
    start, end = zone.edges.swapaxes(0, 1)
    along = (end - start)[:, None]
    parts = cross(along, start - start[:, None]) * cross(along, end - start[:, None]) < 0
    return bool((parts & parts.T).any())
