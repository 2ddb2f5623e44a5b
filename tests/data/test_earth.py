"""The projection, against PROJ."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Proj

from kinetrace.data.earth import Plane, western_edge

GEOD = Geod(ellps="WGS84")


def scattered(longitude, latitude, reach, count=50):
    rng, ones = np.random.default_rng(0), np.ones(count)
    bearings, distances = rng.uniform(0, 360, count), rng.uniform(0, reach, count)
    return np.column_stack(GEOD.fwd(longitude * ones, latitude * ones, bearings, distances)[:2])


@given(st.floats(-180, 180), st.floats(-89, 89) | st.sampled_from([-90.0, 90.0]))
def test_it_is_the_stereographic_projection_and_can_be_undone(longitude, latitude):
    plane, degrees = Plane(longitude, latitude), scattered(longitude, latitude, 9e6)
    reference = Proj(proj="stere", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    metres = plane.metres(degrees)
    assert np.abs(metres - np.column_stack(reference(*degrees.T))).max() < 0.01
    assert GEOD.inv(*plane.degrees(metres).T, *degrees.T)[2].max() < 1e-4


@pytest.mark.parametrize("place", [(-1.1, 50.8), (180, -17), (0, 0), (35, 90), (-120, -89.9)])
def test_distances_are_true_around_the_points_whatever_a_few_wild_ones_say(place):
    degrees = scattered(*place, 50e3, 500)
    plane = Plane.around(np.vstack([[(54.8, 50.7), (place[0] - 180, -place[1])], degrees]))
    true = GEOD.inv(*degrees[1:].T, *degrees[:-1].T)[2]
    assert np.linalg.norm(np.diff(plane.metres(degrees), axis=0), axis=1) == pytest.approx(true, rel=1e-4)


def test_places_at_opposite_ends_of_the_earth_both_keep_their_scale():
    degrees = np.vstack([scattered(-4, 40, 1e5, 300), scattered(176, -40, 1e5, 100)])
    plane = Plane.around(degrees)
    moved = np.column_stack(GEOD.fwd(*degrees.T, np.zeros(400), np.ones(400))[:2])
    assert np.linalg.norm(plane.metres(moved) - plane.metres(degrees), axis=1).max() < 2.3


@pytest.mark.parametrize(
    ("longitudes", "west"), [([-179, 179], -180), ([5, 170], -180), ([1, 359], 0), ([-200, -170], -360), ([], -180)]
)
def test_the_range_of_longitudes_is_recognised(longitudes, west):
    assert western_edge(np.array([*longitudes, np.nan])) == west
