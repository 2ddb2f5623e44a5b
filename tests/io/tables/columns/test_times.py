from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import columns_of, quietly, refusal, saved

from kinetrace.io.tables.columns.cadence import frames_from_times


def timed(values, name="timestamp", **others):
    return pl.DataFrame({name: values, "x": 1.0, "y": 2.0} | others)


@pytest.mark.parametrize(
    "stamps",
    [
        ["2024-02-28T23:59:59.5Z", "2024-02-29T00:00:00Z", "2024-02-29T00:00:01.0000000Z"],
        ["2024-03-31 01:59:59,5+01:00", "2024-03-31 03:00:00+0200", "2024-03-31 01:00:01 UTC"],
        ["28/02/2024 23:59:59.5", "29/02/2024 00:00:00", "29/02/2024 00:00:01"],
        ["2/28/2024 11:59:59.5 PM", "2/29/2024 12:00:00 AM", "2/29/2024 12:00:01 AM"],
        ["01.02.2024 10:00:00", "01.02.2024 10:00:00.5", "01.02.2024 10:00:01.5"],
        ["31 Dec 2023 23:59:59.5", "1 Jan 2024 00:00:00", "1 Jan 2024 00:00:01"],
        ["23:59:59.5", "00:00:00", "00:00:01"],
        ["00:59.5", "01:00.0", "01:01.0"],
        ["0 days 23:59:59.5", "1 days 00:00:00", "1 days 00:00:01"],
        [datetime(2024, 1, 1) + timedelta(seconds=s) for s in (0, 0.5, 1.5)],
        [timedelta(seconds=s) for s in (0, 0.5, 1.5)],
        [0.0, 0.5, 1.5],
    ],
)
def test_spellings_of_the_same_times(stamps):
    found = quietly(timed(stamps))
    assert found.table["time"].to_list() == [0, 0.5, 1.5]
    assert found.table["frame"].to_list() == [0, 1, 3]
    assert found.fps == 2


@pytest.mark.parametrize(
    ("name", "values", "options"),
    [
        ("t [ms]", [0, 40, 80], {}),
        ("time_us", [0, 40_000, 80_000], {}),
        ("timestamp", [1_700_000_000_000 + 40 * k for k in range(3)], {}),
        ("timestamp", [1_700_000_000 + 0.04 * k for k in range(3)], {}),
        ("timestamp", [45_000 + 0.04 * k / 86400 for k in range(3)], {}),
        ("time", [0, 40, 80], {"time_format": "ms"}),
        ("time", ["0h0m0s00", "0h0m0s04", "0h0m0s08"], {"time_format": "%Hh%Mm%Ss%f"}),
    ],
)
def test_units(name, values, options):
    found = quietly(timed(values, name), **options)
    assert found.table["frame"].to_list() == [0, 1, 2]
    assert found.fps == pytest.approx(25, rel=1e-4)


def test_a_unit_in_the_row_under_the_header(tmp_path):
    assert columns_of(saved(tmp_path, "t;x;y\nmin;m;m\n0;1;1\n1;1;1\n"))["time"] == [0, 60]


def test_doubtful_times_are_asked_about():
    midnight = timed(["01/02/2024 23:59:59", "02/02/2024 00:00:00"])
    assert "day or the month" in refusal(midnight)
    assert columns_of(midnight, time_format="%d/%m/%Y %T")["time"] == [0, 1]
    assert "%M:%S" in refusal(timed(["10:01", "10:02"]))
    assert "row 1" in refusal(timed(["2024-01-01 10:00:00", "noon"]))
    assert "row 1" in refusal(timed(["10:00:00", "noon"]))
    assert "row 1" in refusal(timed(["10:00:00", "10:61:00"]))
    assert "time_format is" in refusal(timed([1, 2]), time_format="fortnights")


def test_dates_come_back_beside_their_seconds():
    stamps = ["2024-01-01 10:00:00", "2024-01-01 10:00:01"]
    assert columns_of(timed(stamps))["timestamp"] == stamps


def test_t_that_goes_up_in_ones_is_the_frame():
    found = quietly(timed([5, 6, 8], "t"))
    assert (found.table["frame"].to_list(), found.fps, "time" in found.table) == ([5, 6, 8], None, False)


def test_time_beside_frames_is_used_only_if_it_rises_with_them():
    rising = quietly(timed([1.0, 1.1, 1.3], "time", frame=[10, 11, 13]))
    assert (rising.fps, rising.table["frame"].to_list()) == (10, [10, 11, 13])
    durations = timed([0.3, 0.1, 0.2], "time", frame=[1, 2, 3])
    assert quietly(durations).table.columns == ["frame", "x", "y", "input_time"]
    assert "'time' not used" in quietly(durations).description
    assert "no later" in refusal(durations, columns={"time": "time"})


@given(st.integers(0, 2**32), st.sampled_from([0, 0.05, 0.12]), st.sampled_from([0, 0.1, 0.3, 0.6]))
def test_jitter_and_dropped_frames(seed, jitter, dropped):
    random = np.random.default_rng(seed)
    frames = np.flatnonzero(random.random(400) >= dropped)
    rows = random.permutation(np.repeat(np.arange(len(frames)), 2))
    times = 100 + (frames + random.uniform(-jitter, jitter, len(frames))) / 29.97
    counted, fps = frames_from_times(times[rows])
    assert np.array_equal(counted, (frames - frames[0])[rows])
    assert fps == pytest.approx(29.97, rel=2e-3)


def test_a_late_stamp_is_no_dropped_frame():
    times = np.delete(np.arange(60.0), 40)
    times[20:22] += 0.9, 0.4
    assert np.array_equal(frames_from_times(times / 30)[0], np.delete(np.arange(60), 40))


def test_rounded_times_and_a_long_pause():
    frames = np.r_[0:300, 3000:3300]
    assert np.array_equal(frames_from_times((frames / 30).round(2))[0][:300], frames[:300])
    assert frames_from_times((frames / 30).round(3))[0][300] == 3000


def test_detections_stamped_one_by_one_share_their_frame():
    frames = np.repeat(np.delete(np.arange(30), 9), 4)
    times = frames / 30 + np.random.default_rng(0).uniform(0, 0.002, len(frames))
    assert np.array_equal(frames_from_times(times)[0], frames)


@given(st.lists(st.floats(-1e12, 1e12), max_size=30))
def test_any_times_keep_their_order(times):
    frames, fps = frames_from_times(np.sort(times))
    assert (np.diff(frames) >= 0).all() and (frames >= 0).all()
    assert fps is None or 0 < fps < np.inf
