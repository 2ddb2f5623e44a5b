"""Where paths pass the border of a line or a zone. Coordinates are as in an image, with y down."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.regions import Region, cross

# Whole-numbered paths often meet a border or a corner exactly. Moved by this share of its size, it has two clear sides.
_NUDGE = 1e-12 * np.array([1, 0.618034])


class Crossings(NamedTuple):
    """In the order of the rows. Each lies ``share`` of the way from ``row`` to the next."""

    row: Ints
    share: Floats
    sign: Ints  # 1 to the left of a line or into a zone, and -1 back

    def take(self, which: Ints | Flags) -> Self:
        """Some of them."""
        return type(self)(self.row[which], self.share[which], self.sign[which])

    def at(self, values: Floats) -> Floats:
        """Values of the rows, interpolated."""
        return values[self.row] + (self.share * (values[self.row + 1] - values[self.row]).T).T


def nudged(region: Region) -> tuple[Region, float]:
    """The region moved off any exact position, and a distance that counts as none."""
    shift = _NUDGE * np.abs(region.points).max()
    return region._replace(points=region.points - shift), 2 * float(shift[0])


def crossings(region: Region, ids: Ints, place: Floats) -> Crossings:
    """Every meeting of an edge with the straight step between two rows of a track."""
    found, is_step = [], np.diff(ids) == 0
    for start, end in region.edges:
        side = cross(end - start, place - start)
        row = np.flatnonzero(is_step & ((side[:-1] < 0) != (side[1:] < 0)))
        step = place[row + 1] - place[row]
        row = row[(cross(step, start - place[row]) < 0) != (cross(step, end - place[row]) < 0)]
        found.append((row, side[row] / (side[row] - side[row + 1]), np.where(side[row] < 0, -1, 1)))
    row, share, sign = map(np.concatenate, zip(*found, strict=True))
    inside_is_right = region.is_zone and region.area > 0
    return Crossings(row, share, -sign if inside_is_right else sign).take(np.lexsort((share, row)))


def distance(region: Region, place: Floats) -> Floats:
    """From each place to the nearest edge."""
    least = np.full(len(place), np.inf)
    for start, end in region.edges:
        offset, along = place - start, end - start
        share = np.clip(offset @ along / (along @ along), 0, 1)
        least = np.minimum(least, np.hypot(*(offset - share[:, None] * along).T))
    return least


def is_inside(zone: Region, place: Floats) -> Flags:
    """Whether a ray from each place along x meets an odd number of edges."""
    inside = np.zeros(len(place), bool)
    for start, end in zone.edges:
        spans = (start[1] > place[:, 1]) != (end[1] > place[:, 1])
        inside ^= spans & ((cross(end - start, place - start) > 0) == (end[1] > start[1]))
    return inside


def passages(region: Region, ids: Ints, place: Floats, margin: Floats, clear: Flags) -> Crossings:
    """The crossings that count. ``clear`` says which rows are farther from the border than their ``margin``.

    Those between one clear place and the next are a visit to the border, which counts once, at its last crossing, if
    they do not cancel. Where a track starts or ends during the visit, only a lone crossing counts.
    """
    every = crossings(region, ids, place)
    if not len(every.row):
        return every
    row, spot, cleared = every.row, every.at(place), clear.cumsum()
    # Long steps can pass through a zone with no row deep inside, so places on the way between crossings are tried too.
    onward = np.where(np.diff(row)[:, None] > 0, place[row[:-1] + 1], spot[1:])
    depth = np.maximum(*(distance(region, (spot[:-1] + end) / 2) for end in (onward, spot[1:])))
    went_deep = depth > margin[row[1:]]
    is_new = (np.diff(ids[row]) != 0) | (np.diff(cleared[row]) > 0) | went_deep
    first, last = np.flatnonzero(np.r_[True, is_new]), np.flatnonzero(np.r_[is_new, True])
    net = np.sign(np.add.reduceat(every.sign, first))
    born, gone = np.searchsorted(ids, ids[row[first]]), np.searchsorted(ids, ids[row[first]], "right") - 1
    came = (cleared[row[first]] > cleared[born] - clear[born]) | np.r_[False, np.diff(born) == 0]
    left = (cleared[gone] > cleared[row[last]]) | np.r_[np.diff(born) == 0, False]
    return every.take(last)._replace(sign=net).take((net != 0) & ((came & left) | (first == last)))
