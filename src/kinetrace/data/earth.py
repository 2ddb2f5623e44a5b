"""Longitude and latitude on the WGS 84 ellipsoid as metres on a plane, and back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kinetrace.data.geometry import Floats

RADIUS = 6_378_137.0  # of the equator, in metres
ECCENTRICITY = 0.0818191908426215
_SAMPLE = 2000  # points that judge a centre for data that span the globe


@dataclass(frozen=True)
class Plane:
    """The stereographic projection about a centre, in degrees (Snyder 1987, Map Projections, chapter 21).

    It is conformal, and has no seam at the date line or the poles. At an angle c from the centre, lengths are too long
    by 1 / cos²(c / 2): 0.6% at 1,000 km.
    """

    longitude: float
    latitude: float

    @classmethod
    def around(cls, degrees: Floats) -> Self:
        """Centred on the median direction of rows of longitude and latitude, which wild points do not move."""
        if not len(degrees):
            return cls(0.0, 0.0)
        directions = _directions(*np.radians(degrees[:, :2]).T)
        centre = np.median(directions, axis=0)
        length = np.linalg.norm(centre)
        if length < 0.1 or _farthest(directions, centre / length) < -0.5:
            centre = _opposite_the_emptiest(directions)
        return cls(*map(float, np.degrees(_angles(centre))))

    def metres(self, degrees: Floats) -> Floats:
        """Rows of longitude and latitude as metres east and north. Further columns are kept."""
        longitude, latitude = np.radians(degrees[:, :2]).T
        east, north, up = self.basis() @ _directions(longitude, _conformal(latitude)).T
        stretch = self.diameter() / np.maximum(1 + up, 1e-12)  # the antipode itself would be at infinity
        return np.column_stack([east * stretch, north * stretch, degrees[:, 2:]])

    def degrees(self, metres: Floats, west: float = -180.0) -> Floats:
        """The inverse of :meth:`metres`, with longitudes from ``west`` to ``west + 360``."""
        east, north = metres[:, :2].T / self.diameter()
        directions = np.column_stack([2 * east, 2 * north, 1 - east**2 - north**2]) @ self.basis()
        longitude, conformal = _angles(directions)
        longitude = (np.degrees(longitude) - west) % 360 + west
        return np.column_stack([longitude, np.degrees(_geodetic(conformal)), metres[:, 2:]])

    def basis(self) -> Floats:
        """East, north and up at the centre, on the conformal sphere."""
        longitude, conformal = np.radians(self.longitude), _conformal(np.radians(self.latitude))
        return _directions(longitude + np.array([np.pi / 2, 0, 0]), np.array([0, conformal + np.pi / 2, conformal]))

    def diameter(self) -> float:
        """Of the conformal sphere that has true scale at the centre: 2 a m / cos χ in equation 21-27."""
        latitude = np.radians(self.latitude)
        cosines = np.hypot(1, np.sinh(_isometric(latitude))) / np.hypot(1, np.tan(latitude))  # finite at a pole
        return float(2 * RADIUS * cosines / np.sqrt(1 - (ECCENTRICITY * np.sin(latitude)) ** 2))


def western_edge(longitudes: Floats) -> float:
    """Where the longitudes' own range of 360 degrees begins: at -180, or at 0 if some lie beyond 180."""
    least, most = (np.nanmin(longitudes, initial=180), np.nanmax(longitudes, initial=-180))
    edges = [edge for edge in (-180.0, 0.0, -360.0) if edge <= least and most <= edge + 360]
    return edges[0] if edges else float(least + most) / 2 - 180


def _directions(longitude: Floats, latitude: Floats) -> Floats:
    across = np.cos(latitude)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])


def _angles(directions: Floats) -> tuple[Floats, Floats]:
    x, y, z = directions.T
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


def _isometric(latitude: Floats) -> Floats:
    """Equation 3-7."""
    return np.arcsinh(np.tan(latitude)) - ECCENTRICITY * np.arctanh(ECCENTRICITY * np.sin(latitude))


def _conformal(latitude: Floats) -> Floats:
    """Equation 3-1."""
    return np.arctan(np.sinh(_isometric(latitude)))


def _geodetic(conformal: Floats) -> Floats:
    """Equation 3-4. Each round gains more than two digits."""
    isometric, latitude = np.arcsinh(np.tan(conformal)), conformal
    for _ in range(6):
        latitude = np.arctan(np.sinh(isometric + ECCENTRICITY * np.arctanh(ECCENTRICITY * np.sin(latitude))))
    return latitude


def _farthest(directions: Floats, centres: Floats) -> Floats:
    """The cosine of the angle from each centre within which all but a few wild points lie."""
    return np.quantile(directions @ centres.T, 0.01, axis=0, method="higher")


def _opposite_the_emptiest(directions: Floats) -> Floats:
    """For points all round the globe, a centre whose antipode has none near it."""
    longitude, latitude = np.radians(np.mgrid[-180:180:10, -90:91:10].reshape(2, -1))
    centres = _directions(longitude, latitude)
    sample = directions[np.lexsort(directions.T)][:: len(directions) // _SAMPLE + 1]
    return centres[_farthest(sample, centres).argmax()]
