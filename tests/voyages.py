"""Targets that move along geodesics, with a known answer."""

import numpy as np
import polars as pl
from pyproj import Geod

GEOD = Geod(ellps="WGS84")


def voyages(longitude=8.5, latitude=47.0, frames=30, targets=4, step=200.0):
    """Targets 5 km apart that move ``step`` metres a frame, roughly east, past a place. Rows go frame by frame."""
    frame, target = np.divmod(np.arange(frames * targets), targets)
    ones = np.ones(len(frame))
    starts = GEOD.fwd(longitude * ones, latitude * ones, 0 * ones, 5000.0 * target + 300)[:2]
    lon, lat, _ = GEOD.fwd(*starts, 90.0 - 3 * target, step * (frame - frames / 2))
    rng = np.random.default_rng(0)
    lon, lat, _ = GEOD.fwd(lon, lat, rng.uniform(0, 360, len(frame)), rng.uniform(0, 5, len(frame)))
    return pl.DataFrame({"frame": frame, "lat": lat, "lon": lon})


def assert_followed(ids, targets=4):
    ids = np.reshape(ids, (-1, targets))
    assert (ids == ids[0]).all()
    assert sorted(ids[0]) == list(range(targets))
