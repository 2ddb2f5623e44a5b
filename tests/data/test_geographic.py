"""Latitude and longitude, from the table to the saved result."""

import numpy as np
import polars as pl
import pytest
from reading import quietly, refusal, saved
from voyages import GEOD, assert_followed, voyages

import kinetrace as kt
from kinetrace.data.recording import Recording


def errors(rows):
    return GEOD.inv(*rows.filter(~pl.col("filled")).select("x", "y", "measured_x", "measured_y").to_numpy().T)[2]


@pytest.mark.parametrize(
    "header",
    [
        "lat,lon",
        "Latitude_degrees,Longitude_degrees",
        "LAT,LONG",
        "lat,lng",
        "location-lat,location-long",
        "decimalLatitude,decimalLongitude",
        "Latitude (°),Longitude (°)",
    ],
)
def test_the_usual_names_are_recognised(tmp_path, header):
    found = quietly(saved(tmp_path, f"Harbour survey\nframe,{header},x_speed,y_speed\n0,50.5,-1.25,3,4\n"))
    assert found.geographic
    assert found.table.select("x", "y", "longitude", "latitude").row(0) == (-1.25, 50.5, -1.25, 50.5)


def test_columns_name_them_or_keep_them_on_a_plane():
    table = pl.DataFrame({"frame": [0], "B": [50.5], "L": [-1.25], "H": [30.0], "x": [7.0], "y": [8.0]})
    found = quietly(table, columns={"latitude": "B", "longitude": "L", "altitude": "H"})
    assert found.geographic
    assert found.table.select("x", "y", "z", "input_x").row(0) == (-1.25, 50.5, 30, 7)
    flat = quietly(voyages(), columns={"x": "lon", "y": "lat"})
    assert not flat.geographic
    assert "taken as a plane" in flat.description
    assert "no column for longitude" in refusal(table, columns={"latitude": "B"})


@pytest.mark.parametrize("names", [("x", "y"), ("utm_x", "utm_y"), ("centroid_x", "centroid_y")])
def test_a_position_beside_the_degrees_is_the_one_that_is_read(names):
    table = voyages().rename({"lon": "longitude", "lat": "latitude"})
    found = quietly(table.with_columns(**dict(zip(names, ("longitude", "latitude"), strict=True))))
    assert not found.geographic


def test_positions_off_the_earth_are_missing_or_refused():
    table = pl.DataFrame({"frame": [0, 1, 2], "lat": [50.0, 91, 50], "lon": [1.0, 181, 1]})
    with pytest.warns(UserWarning, match="1 position, from row 1"):
        assert kt.read(table).table["x"].to_list() == [1, None, 1]
    assert "swapped" in refusal(table.with_columns(lat=139.7))


@pytest.mark.parametrize("place", [(8.5, 47), (180, -17), (0, 52), (30, 89.8), (-70, -89.7)])
@pytest.mark.parametrize("west", [-180, 0])
def test_targets_are_followed_anywhere_and_come_back_in_the_same_range(place, west):
    table = voyages(*place).with_columns((pl.col("lon") - west) % 360 + west)
    tracks = kt.track(table)
    rows = tracks.to_polars()
    assert_followed(tracks.ids)
    assert errors(rows).max() < 20
    assert rows["x"].is_between(west, west + 360).all()
    assert rows["longitude"].equals(rows["x"])
    assert rows["latitude"].equals(rows["y"])


def test_max_speed_is_in_metres_a_frame():
    assert_followed(kt.track(voyages(latitude=70), max_speed=230).ids)
    assert len(kt.track(voyages(latitude=70), max_speed=170)) == 0


@pytest.mark.parametrize(
    ("name", "repeated", "metres"), [("geoaltitude", "altitude", 1), ("Alt (ft)", "altitude_ft", 0.3048)]
)
def test_an_altitude_keeps_its_unit_and_may_be_missing(name, repeated, metres):
    true = 3000.0 + 2000 * (np.arange(120) % 4) + np.arange(120) // 4
    altitude = pl.Series(name, true).scatter([0, 41, 45, 49, 119], None)
    found = quietly(voyages().with_columns(altitude))
    recording = Recording.of(found)
    assert recording.geometry[:, 2] == pytest.approx(true[recording.rows] * metres, abs=3)
    tracks = kt.track(found)
    assert_followed(tracks.ids)
    rows = tracks.to_polars().sort("row")
    assert rows["measured_z"].equals(altitude)
    assert rows["z"][0] is None
    assert rows[repeated][1:].to_numpy() == pytest.approx(true[1:], abs=3)


def test_an_altitude_that_is_mostly_missing_is_only_carried_along():
    found = quietly(voyages().with_columns(alt=pl.Series([5.0] + [None] * 119)))
    assert found.axes == ("x", "y")
    assert "alt" in found.table


def test_with_a_delay_later_frames_change_nothing():
    early = voyages().with_columns(alt=pl.Series(np.arange(120.0)).scatter([118], None))
    later = voyages(40, 10, frames=60).with_columns(pl.col("frame") + 30, alt=0.0)
    alone, whole = (Recording.of(kt.read(table), delay=2) for table in (early, pl.concat([early, later])))
    assert np.array_equal(alone.geometry, whole.geometry[:120])


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_results_and_detections_are_read_back_as_geographic(tmp_path, name):
    found = kt.read(voyages(180, 0).with_columns(alt_ft=pl.lit(900.0)))
    tracks = kt.track(found)
    tracks.save(tmp_path / name)
    for source, table in ((tmp_path / name, tracks.to_polars()), (found.to_pandas(), found.table)):
        again = quietly(source)
        assert again.geographic
        assert sorted(again.table.columns) == sorted(table.columns)
        assert again.table.select("x", "y", "altitude_ft").equals(
            table.select("x", "y", "z").rename({"z": "altitude_ft"})
        )


def test_an_empty_table_gives_no_tracks():
    assert len(kt.track(voyages().clear())) == 0
