import io
import json
import subprocess
import sys
import threading

import command_line
import polars as pl
import pytest
from live_scenes import assert_same_but_for_names, live_methods, scene, without_images

import kinetrace as kt

pytestmark = without_images


@pytest.fixture
def pipe(monkeypatch):
    def run(lines, *options):
        text = b"".join((line if isinstance(line, bytes) else json.dumps(line).encode()) + b"\n" for line in lines)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
        code, out, error = command_line.run("track", "-", "-o", "-", "--method", "gnn", *options)
        return code, [json.loads(line, parse_constant=pytest.fail) for line in out.splitlines()], error

    return run


@live_methods
@pytest.mark.parametrize("boxes", [True, False])
def test_the_pipe_equals_the_replay(pipe, method, boxes):
    table = scene(boxes).filter(pl.col("frame") != 20).with_columns(pl.col("frame") + 1000)
    code, rows, _ = pipe(table.to_dicts(), "--method", method, "--delay", "4", "--fps", "30")
    assert code == 0
    replayed = kt.track(table, method=method, delay=4, fps=30).to_polars()
    assert_same_but_for_names(pl.DataFrame(rows, infer_schema_length=None), replayed)


def test_whole_frames_are_answered_in_kind_with_their_own_keys(pipe):
    box = {"x1": 10, "y1": 20, "x2": 40, "y2": 90, "conf": 0.5, "id": "mine", "extra": {"a": [float("nan")]}}
    lines = [{"detections": []}, {"detections": [box]}, {"frame": 2, "detections": []}, {"detections": [box]}]
    _, out, _ = pipe(lines, "--delay", "1", "--columns", "score=conf")
    assert [(line["frame"], [row["filled"] for row in line["tracks"]]) for line in out] == [
        (0, []),
        (1, [False]),
        (2, [True]),
        (3, [False]),
    ]
    expected = {"id": 0, "width": 30, "height": 70, "row": 1, "score": 0.5, "input_id": "mine", "extra": {"a": [None]}}
    assert expected.items() <= out[3]["tracks"][0].items()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b'{"frame": 5, "x"', "is not JSON"),
        (b"\xff\xfe\xfd", "is not JSON"),
        (b'{"frame": 5, "x": ' + b"1" * 5000 + b"}", "is not JSON"),
        ([1, 2], "where an object belongs"),
        ({"frame": 5, "x": "far", "y": 0}, "'far' as its x"),
        ({"frame": 5, "X": 1, "Y": 0}, "--columns"),
        ({"frame": 5, "x": 0, "y": 0, "z": 0}, "one kind of geometry"),
        ({"frame": 5.5, "x": 0, "y": 0}, "whole number"),
        ({"x": 0, "y": 0}, "whole number"),
        ({"frame": 2, "x": 0, "y": 0}, "in order"),
        ({"frame": 5, "detections": 3}, "not a list"),
    ],
)
def test_a_broken_line_is_named_and_all_before_it_is_written(pipe, line, message):
    good = [{"frame": frame, "x": frame, "y": 0} for frame in range(5)]
    code, rows, error = pipe([*good, line, {"frame": 6, "x": 6, "y": 0}], "--delay", "2")
    assert code == 2 and "Line 6" in error and message in error
    assert [row["frame"] for row in rows] == list(range(5))


def test_no_input_and_options_of_files(pipe):
    assert pipe([])[:2] == (0, [])
    code, _, error = pipe([], "--min-length", "3")
    assert code == 2 and "--min-length cannot be used in a pipe" in error


def test_each_frame_is_answered_while_the_input_is_still_open():
    command = [sys.executable, "-m", "kinetrace", "track", "-", "-o", "-", "--method", "gnn", "--delay", "1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        watchdog = threading.Timer(300, process.kill)
        watchdog.start()
        try:
            for frame in range(4):
                print(json.dumps({"frame": frame, "x": frame, "y": 0}), end="\n\n", file=process.stdin, flush=True)
                if frame:
                    assert json.loads(process.stdout.readline())["frame"] == frame - 1
        finally:
            watchdog.cancel()
        assert json.loads(process.communicate()[0])["frame"] == 3
