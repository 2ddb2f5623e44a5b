import json
from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import columns_of, quietly, refusal, saved

import kinetrace as kt
from kinetrace.io.tables.columns.numbering import places_in_time

NEW_YEAR = [datetime(2023, 12, 31, 23, 59, 50) + timedelta(seconds=2 * k) for k in range(12)]
NOON = [moment - timedelta(hours=12) for moment in NEW_YEAR]


def points(**columns):
    return pl.DataFrame(columns).with_columns(x=1.0, y=2.0)


@pytest.mark.parametrize("name", ["t (frame)", "Time [frames]", "time (steps)", "t_frame", "time_in_frames"])
def test_a_time_whose_unit_is_the_frame(name):
    found = quietly(points(**{name: [10, 15, 20]}))
    assert found.table.to_dict(as_series=False) == {"frame": [10, 15, 20], "x": [1] * 3, "y": [2] * 3}
    assert found.fps is None


def test_frames_as_the_unit_under_the_header(tmp_path):
    assert columns_of(saved(tmp_path, "T,X,Y\n(frame),(px),(px)\n5,1,2\n10,1,2\n"))["frame"] == [5, 10]


@pytest.mark.parametrize(
    ("unit", "seconds"), [("d", 86400), ("weeks", 604800), ("min.", 60), ("in ms", 1e-3), ("hours since 2020", 3600)]
)
def test_units_of_time(unit, seconds):
    assert columns_of(points(**{f"time ({unit})": [0, 1]}))["time"] == [0, seconds]


def test_an_unknown_unit_is_not_passed_over():
    table = points(**{"time (1/30 s)": [0, 5, 10]})
    with pytest.warns(UserWarning, match="no known unit"):
        kt.read(table)
    assert quietly(table, time_format="ms").fps == 200


@pytest.mark.parametrize(
    ("moments", "pattern"),
    [(NEW_YEAR, "%Y%m%d%H%M%S"), (NEW_YEAR, "%Y%m%d_%H%M%S"), (NEW_YEAR, "%Y%m%dT%H%M%SZ"), (NOON, "%H%M%S")],
)
def test_clocks_without_colons(tmp_path, moments, pattern):
    found = quietly(saved(tmp_path, points(time=[f"{moment:{pattern}}" for moment in moments]).write_csv()))
    assert found.table["frame"].to_list() == list(range(12)) and found.fps == 0.5


def test_dates_as_numbers():
    assert columns_of(points(date=[20240228, 20240229, 20240301]))["time"] == [0, 86400, 172800]


@pytest.mark.parametrize("dates", [["2024-02-29", "2024-03-01"], [45351, 45352], [date(2024, 2, 29), date(2024, 3, 1)]])
@pytest.mark.parametrize("times", [["12:00:00", "12:00:01"], [time(12), time(12, 0, 1)]])
def test_date_and_time_in_two_columns(dates, times):
    assert columns_of(points(Date=dates, Time=times))["time"] == [0, 86401]


@pytest.mark.parametrize(
    ("moments", "pattern"),
    [
        (NEW_YEAR, "cam2_%Y%m%d_%H%M%S.txt"),
        (NEW_YEAR, "%Y-%m-%d %H.%M.%S.txt"),
        (NOON, "cam_%H-%M-%S.txt"),
        (NOON, "%H%M%S.txt"),
    ],
)
def test_labels_named_by_the_clock(tmp_path, moments, pattern):
    for place, moment in enumerate(moments):
        saved(tmp_path, f"{place} 0.5 0.5 0.1 0.1", f"{moment:{pattern}}")
    found = quietly(tmp_path)
    assert found.table["frame"].to_list() == found.table["class"].to_list() == list(range(12)) and found.fps == 0.5


@pytest.mark.parametrize(
    "names",
    [
        ["20240315_120059_900.jpg", "20240315_120100_000.jpg", "20240315_120100_100.jpg"],
        ["1710504058.900000.png", "1710504059.000000.png", "1710504059.100000.png"],
        ["1710504058900000000.png", "1710504059000000000.png", "1710504059100000000.png"],
    ],
)
def test_fractions_of_a_second_in_names(tmp_path, names):
    images = [{"id": 9 - k, "file_name": name} for k, name in enumerate(names)]
    boxes = [{"image_id": image["id"], "bbox": [1, 2, 3, 4]} for image in images]
    coco = saved(tmp_path, json.dumps({"images": images, "annotations": boxes}))
    for source in (coco, points(filename=names)):
        found = columns_of(source)
        assert found["frame"] == [0, 1, 2] and np.allclose(found["time"], [0, 0.1, 0.2])


@pytest.mark.parametrize("name", ["{:06}.jpg", "clip_20240315_120058_{}.txt", "MOT17-02-{:06}.jpg", "{}.png"])
@settings(max_examples=30, derandomize=True, deadline=None)
@given(first=st.integers(0, 5000), stride=st.sampled_from([1, 2, 5, 10, 25, 30, 50, 100]), count=st.integers(1, 80))
def test_counted_names_are_never_taken_for_clocks(name, first, stride, count):
    frames = list(range(first, first + stride * count, stride))
    found = places_in_time([name.format(frame) for frame in frames])
    assert (found.name, found.to_list()) == ("frame", frames)


def test_a_count_beside_a_clock_is_the_frame():
    names = [f"{moment:%Y%m%d_%H%M%S}_{7 + k:06}.jpg" for k, moment in enumerate(NEW_YEAR)]
    assert places_in_time(names).to_list() == list(range(7, 19))


def test_a_count_that_starts_anew_is_refused(tmp_path):
    for name in ("part1_8", "part1_9", "part2_0", "part2_1"):
        saved(tmp_path, "0 0.5 0.5 0.1 0.1", f"{name}.txt")
    assert "one numbered series" in refusal(tmp_path)


@pytest.mark.parametrize("name", ["frame", "filename", "image_id"])
def test_frames_from_a_column_of_images(name):
    found = columns_of(points(**{name: ["a/f_10.png", "a/f_9.png", "a/f_10.png"]}))
    assert found["frame"] == [10, 9, 10] and ["a/f_10.png", "a/f_9.png", "a/f_10.png"] in found.values()


def test_one_time_in_frames_and_one_in_seconds():
    found = quietly(points(**{"t (s)": [1.0, 1.5], "t (frame)": [10, 15]}))
    assert found.table.select("frame", "time").rows() == [(10, 1), (15, 1.5)] and found.fps == 10


def test_a_pattern_covers_both_columns():
    table = points(date=["01/02/2024", "02/02/2024"], time=["12:00:00", "12:00:01"])
    assert "day or the month" in refusal(table)
    assert columns_of(table, time_format="%d/%m/%Y %T")["time"] == [0, 86401]
