import json

import numpy as np
import polars as pl
import pyproj
import pytest
import shapely
import supervision as sv
from command_line import run
from hypothesis import given, settings
from hypothesis import strategies as st

import kinetrace as kt
from kinetrace.api.counting import Counter
from kinetrace.data.trajectories import Trajectories

DOOR = {"door": [(0, 50), (100, 50)]}  # upwards is in
ROOM = {"room": [(20, 20), (80, 20), (80, 80), (20, 80)]}


def table_of(*paths):
    """A track for each list of places. NaN is a frame in which it is not seen."""
    tables = (pl.DataFrame(np.array(path, float), ["x", "y"], orient="row").with_row_index("frame") for path in paths)
    return pl.concat(table.with_columns(id=id) for id, table in enumerate(tables)).drop_nans()


def boxed(table, width=20.0, height=40.0):
    """Boxes that stand on the points."""
    box = {"left": pl.col("x") - width / 2, "top": pl.col("y") - height, "width": width, "height": height}
    return table.with_columns(**box).drop("x", "y")


def counted(table, lines=None, zones=None, anchor="bottom", margin=None):
    return Counter.of(lines, zones, None, anchor, margin).count(Trajectories.of(kt.read(table)))


def told(events):
    return events.select("frame", "id", "event").rows()


def walk(*corners, steps=10):
    return np.vstack([*map(lambda a, b: np.linspace(a, b, steps, endpoint=False), corners, corners[1:]), corners[-1]])


@pytest.mark.parametrize("shape", [lambda table: table, boxed], ids=["points", "boxes"])
class TestKnownScenes:
    def test_each_direction_counts_and_a_return_counts_again(self, shape):
        there_and_back, down = walk((30, 95), (30, 5), (30, 95)), walk((70, 2), (70, 72))
        events = counted(shape(table_of(there_and_back, down)), DOOR)
        assert told(events) == [(5, 0, "in"), (7, 1, "out"), (15, 0, "out")]

    @pytest.mark.parametrize(("goal", "expected"), [(0, ["in"]), (100, [])])
    @pytest.mark.parametrize("noise", ["always", "on the line", "swaying"])
    def test_lingering_counts_once_or_on_turning_back_never(self, shape, goal, expected, noise):
        stay, rng = np.full((300, 2), 50.0), np.random.default_rng(0)
        if noise == "swaying":
            stay[:, 1] += np.sin(np.arange(300) / 8)
        elif noise == "on the line":
            stay[:, 1] += (-1) ** np.arange(300) * 3
        path = np.vstack([walk((50, 100), (50, 50), steps=200), stay, walk((50, 50), (50, goal), steps=200)])
        table = shape(table_of(path + rng.normal(0, 2 * (noise == "always"), path.shape)))
        assert counted(table, DOOR)["event"].to_list() == expected
        assert len(counted(table, DOOR, margin=0)) > 5

    def test_standing_on_the_line_throughout_is_no_crossing(self, shape):
        assert told(counted(shape(table_of(*np.random.default_rng(0).normal(50, 1, (20, 40, 2)))), DOOR)) == []

    def test_a_clean_crossing_counts_at_the_very_start_or_end(self, shape):
        paths = walk((30, 50.5), (30, 0)), walk((60, 100), (60, 49.5))
        assert told(counted(shape(table_of(*paths)), DOOR)) == [(1, 0, "in"), (10, 1, "in")]

    def test_an_unseen_crossing_counts_when_it_took_place(self, shape):
        path = walk((-5, 50), (95, 50), steps=100)
        path[10:95] = np.nan
        events = counted(shape(table_of(path)), {"gate": [(44.5, 0), (44.5, 99)]}, ROOM)
        assert told(events) == [(25, 0, "entry"), (50, 0, "in"), (85, 0, "exit")]
        assert events["duration"].to_list() == [None, None, pytest.approx(60)]

    def test_passing_beyond_an_end_does_not_count(self, shape):
        round_the_end, slanting = walk((50, 90), (101, 60), (101, 40), (50, 10)), [(140, 60), (50, 40)]
        assert told(counted(shape(table_of(round_the_end, slanting)), DOOR)) == [(1, 1, "in")]

    def test_stays_that_begin_or_end_inside_are_timed_but_no_entries(self, shape):
        paths = walk((50, 50), (110, 50)), walk((50, 0), (50, 50)), walk((30, 30), (40, 40)), walk((0, 0), (9, 99))
        events = counted(shape(table_of(*paths)), zones=ROOM).sort("id", maintain_order=True)
        assert events["event"].to_list() == ["appear", "exit", "entry", "vanish", "appear", "vanish"]
        assert events["duration"].drop_nulls().to_list() == pytest.approx([5, 6, 10])

    def test_a_zone_is_passed_through_though_seen_only_at_its_edges(self, shape):
        path = walk((0, 50), (100, 50), steps=100)
        path[22:79] = np.nan
        assert told(counted(shape(table_of(path)), zones=ROOM)) == [(20, 0, "entry"), (80, 0, "exit")]

    def test_a_zone_narrower_than_the_target_is_entered(self, shape):
        strip = {"strip": [(48, 0), (52, 0), (52, 99), (48, 99)]}
        events = counted(shape(table_of(walk((0, 50), (100, 50), steps=100))), zones=strip)
        assert told(events) == [(48, 0, "entry"), (52, 0, "exit")]


def test_the_anchor_chooses_the_point_of_a_box():
    table = boxed(table_of(walk((50, 100), (50, 55)), walk((0, 0), (9, 0))))
    assert [len(counted(table, DOOR, anchor=anchor)) for anchor in ("bottom", "centre")] == [0, 1]


@pytest.mark.parametrize("longitude", [10, 180])
def test_degrees_are_counted_on_the_globe(longitude):
    east = (longitude + np.linspace(-0.1, 0.1, 21) + 180) % 360 - 180
    table = pl.DataFrame({"time": np.arange(21) * 60.0, "id": 1, "longitude": east, "latitude": 60.0})
    square = [(longitude + x, 60 + y) for x, y in [(-0.025, -0.01), (0.025, -0.01), (0.025, 0.01), (-0.025, 0.01)]]
    southwards = {"strait": [(longitude + 0.055, 60.1), (longitude + 0.055, 59.9)]}  # its left is east
    events = counted(table, southwards, {"port": square})
    assert events["event"].to_list() == ["entry", "exit", "in"] and events["duration"][1] == pytest.approx(300, 1e-3)
    depth = pyproj.Geod(ellps="WGS84").inv(0, 60, 0, 60.01)[2]
    assert [len(counted(table, zones={"port": square}, margin=depth * share)) for share in (0.99, 1.01)] == [2, 0]
    with pytest.raises(kt.InputError, match="longitude before latitude"):
        counted(table, {"strait": [(60, 170), (61, 170)]})


def wanderers(seed, targets=5, frames=60):
    steps = np.random.default_rng(seed).integers(-9, 10, (targets, frames, 2))
    return np.abs(50 + steps.cumsum(1)).astype(float)


def frames_for_supervision(paths):
    for places in paths.swapaxes(0, 1):
        yield sv.Detections(
            np.hstack([places - (10, 40), places + np.array([10, 0])]), tracker_id=np.arange(len(places))
        )


@pytest.mark.parametrize("seed", range(5))
def test_without_a_margin_lines_agree_with_supervision(seed):
    paths, turn = wanderers(seed), np.array([np.cos(seed + 1), np.sin(seed + 1)])
    ends = [50.3 - 999 * turn, 50.3 + 999 * turn]
    line = sv.LineZone(*(sv.Point(*end) for end in ends), triggering_anchors=[sv.Position.BOTTOM_CENTER])
    expected = [
        (frame, id, event)
        for frame, detections in enumerate(frames_for_supervision(paths))
        for event, crossed in zip(("in", "out"), line.trigger(detections), strict=True)
        for id in np.flatnonzero(crossed)
    ]
    assert expected and sorted(told(counted(boxed(table_of(*paths)), {"line": ends}, margin=0))) == sorted(expected)


@pytest.mark.parametrize("order", [1, -1])
def test_without_a_margin_the_same_targets_are_inside_as_for_supervision(order):
    corners = np.array([(21, 21), (91, 21), (91, 51), (55, 51), (55, 91), (21, 91)])[::order]
    paths = wanderers(order + 1) // 2 * 2  # even, and so never on an edge, which supervision counts as inside
    zone, events = sv.PolygonZone(corners), counted(boxed(table_of(*paths)), zones={"zone": corners}, margin=0)
    inside = np.zeros((5, 61), int)
    for frame, id, event in told(events):
        inside[id, frame + (event == "vanish") :] += 1 if event in ("appear", "entry") else -1
    np.testing.assert_array_equal(inside.T[:60], [zone.trigger(each) for each in frames_for_supervision(paths)])
    assert len(events) > 10


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([None, 0, 3]))
def test_stays_open_and_close_in_turn_and_last_as_long_as_shapely_finds(seed, margin):
    rng = np.random.default_rng(seed)
    turns = np.exp(2j * np.pi * (np.arange(7) + rng.random(7) / 2) / 7) * rng.uniform(15, 45, 7)
    corners, paths = 50 + np.column_stack([turns.real, turns.imag]).round(), wanderers(seed, 3, 30)
    paths[:, ::7] = corners[rng.integers(7, size=(3, 5))]  # through the very corners
    paths[:, 1::7] += 0.25  # but not along an edge
    events = counted(table_of(*paths), zones={"zone": corners}, margin=margin)
    for id, path in enumerate(paths):
        own, zone = events.filter(id=id), shapely.Polygon(corners)
        assert own["event"].is_in(["appear", "entry"]).to_list() == [True, False] * (len(own) // 2)
        if margin == 0:
            steps = shapely.linestrings(np.stack([path[:-1], path[1:]], 1))
            shares = [
                step.intersection(zone).length / step.length if step.length else zone.intersects(step.centroid)
                for step in steps
            ]
            on_border = sum(step.intersection(zone.boundary).length > 0 for step in steps)
            assert own["duration"].sum() == pytest.approx(sum(shares), abs=1e-6 + on_border)


def test_our_own_tracks_are_counted_by_class_and_in_seconds():
    paths = walk((20, 99), (20, 0), steps=40), walk((50, 0), (50, 99), steps=40), walk((80, 99), (80, 0), steps=40)
    table = table_of(*paths).with_columns(pl.col("id").replace_strict({0: "car", 1: "car", 2: "bus"}).alias("class"))
    tracks = kt.track(table.drop("id").filter(~pl.col("frame").is_between(18, 22)), fps=10)
    events = tracks.count(lines=DOOR)
    assert events.columns == ["frame", "time", "id", "class", "region", "event", "duration"]
    assert sorted(events.select("class", "event").rows()) == [("bus", "in"), ("car", "in"), ("car", "out")]
    assert events["time"].to_list() == pytest.approx([2, 2, 2], abs=0.05)


@pytest.mark.filterwarnings("ignore:No track")
def test_no_tracks_give_no_events():
    events = kt.track(pl.DataFrame(schema={"frame": int, "x": float, "y": float})).count(lines=DOOR, zones=ROOM)
    assert events.columns == ["frame", "id", "region", "event", "duration"] and not len(events)


def test_a_region_far_from_all_tracks_is_warned_of():
    with pytest.warns(UserWarning, match="'door' lies beyond all tracks"):
        counted(table_of(walk((0.1, 0.1), (0.9, 0.9))), DOOR)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nowhere to count"),
        ({"lines": [(0, 0), (1, 1)]}, "Give each a name"),
        ({"lines": {"a": [0, 0, 1, 1]}}, "not a list of points"),
        ({"lines": {"a": [(0, 0), (1, np.nan)]}}, "finite"),
        ({"lines": {"a": [(1, 1), (1, 1)]}}, "two different points"),
        ({"zones": {"a": [(0, 0), (1, 1), (2, 2)]}}, "no inside"),
        ({"zones": {"a": [(0, 0), (9, 0), (0, 9), (9, 9)]}}, "cross each other"),
        ({"zones": {"a": np.zeros((1001, 2))}}, "1,000 at most"),
        ({"lines": DOOR, "zones": {"door": ROOM["room"]}}, "its own name"),
        ({"lines": DOOR, "anchor": "top"}, "bottom or centre"),
        ({"lines": DOOR, "margin": -1}, "0 or more"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(kt.InputError, match=message):
        counted(table_of(walk((0, 0), (9, 9))), **options)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = table_of(walk((30, 100), (30, 0)), walk((70, 0), (70, 100)))
    flickering = pl.when((pl.col("id") == 0) | pl.col("frame").is_between(4, 6)).then(pl.lit("bus"))
    table.with_columns(flickering.otherwise(pl.lit("car")).alias("class")).rename({"id": "particle"}).write_csv(
        "in.csv"
    )
    (tmp_path / "r.json").write_text(json.dumps({"format": "kinetrace regions", "version": 1, "zones": ROOM}))
    return tmp_path


def test_the_command_counts_a_peers_file_by_each_tracks_commonest_class(folder):
    options = "--lines door=0,50,100,50 --regions r.json --fps 2 -o events.csv"
    status, out, _ = run("count", "in.csv", *options.split())
    assert status == 0 and out.splitlines() == [
        "room: 2 entered, 2 left, 0 first seen inside; 6.0 s inside in all, median stay 3.0",
        "  bus: 1 entered, 1 left, 0 first seen inside; 3.0 s inside in all, median stay 3.0",
        "  car: 1 entered, 1 left, 0 first seen inside; 3.0 s inside in all, median stay 3.0",
        "door: 1 in, 1 out",
        "  bus: 1 in, 0 out",
        "  car: 0 in, 1 out",
    ]
    assert pl.read_csv("events.csv")["frame"].to_list() == [2, 2, 5, 5, 8, 8]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lines a=1,2,3", "x and y for each point"),
        ("--lines a=1,2,3,4 --lines a=5,6,7,8", "twice"),
        ("--regions in.csv", "not a file of kinetrace regions"),
        ("--regions r.json -o in.csv", "overwrite the input"),
    ],
)
def test_the_command_names_mistakes(folder, options, message):
    status, _, said = run("count", "in.csv", *options.split())
    assert status == 2 and message in said
