import inspect
import os
import pty
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import polars as pl
import pytest
from command_line import run
from lanes import lanes

import kinetrace as kt
from kinetrace.api import tracking
from kinetrace.cli.parsing import method_with, pairs
from kinetrace.io import writing

TRACK = "track", "spots.csv", "--method", "gnn"


@pytest.fixture(autouse=True)
def spots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lanes(30).write_csv("spots.csv")


def files():
    return sorted(path.name for path in Path().iterdir())


def test_version():
    assert run("--version")[:2] == (0, f"kinetrace {kt.__version__}\n")


def test_every_option_has_the_same_spelling_as_in_python():
    names = {name for call in (kt.track, kt.read, kt.track_files) for name in inspect.getfullargspec(call).kwonlyargs}
    shown = run("track", "--help")[1].split()
    assert {name for name in names if f"--{name.replace('_', '-')}" not in shown} == {"progress", "client"}


def test_the_result_is_that_of_python_and_the_summary_goes_to_standard_error():
    status, printed, said = run(*TRACK, "-o", "tracks.parquet", "--max-gap", 0, "--min-length", 6)
    tracks = kt.track("spots.csv", method="gnn", max_gap=0, min_length=6)
    assert (status, printed) == (0, "")
    assert pl.read_parquet("tracks.parquet").equals(tracks.to_polars())
    assert said.endswith(f"{tracks.summary()}\nWrote tracks.parquet.\n")


def test_labelled_keeps_the_inputs_rows_and_names():
    Path("spots.csv").write_text("Slice;A;B;tag\n2;1,5;0;007\n1;1,0;0;=1+1\n3;;0;é\n", encoding="cp1252")
    status, _, said = run(*TRACK, "-o", "out.csv", "--labelled", "--columns", "frame=Slice,x=A,y=B", "--min-length", 1)
    assert status == 0
    assert "Warning: 1 row has a missing or infinite coordinate and will get id -1." in said.splitlines()
    assert Path("out.csv").read_text("utf-8") == "Slice,A,B,tag,id\n2,1.5,0.0,007,0\n1,1.0,0.0,'=1+1,0\n3,,0.0,é,-1\n"


def test_a_saved_model_goes_back_in():
    assert run("track", "spots.csv", "-o", "a.csv", "--save-model", "model.json")[0] == 0
    assert run("track", "spots.csv", "-o", "b.csv", "--model", "model.json")[0] == 0
    assert pl.read_csv("b.csv")["id"].equals(pl.read_csv("a.csv")["id"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o tracks.xyz", "does not say what to write"),
        ("-o no/tracks.csv", "folder no does not exist"),
        ("-o ./spots.csv", "would overwrite the input"),
        ("-o tracks.txt", "holds boxes"),
        ("-o tracks.csv --save-model spots.csv", "would overwrite the input"),
        ("-o tracks.csv --save-model tracks.csv", "both be written"),
        ("-o tracks.csv --save-model m.json --method gnn", "learns no model"),
        ("-o tracks.csv --columns x", "NAME=VALUE"),
        ("-o tracks.csv --method magic", "no method 'magic'"),
        ("-o tracks.csv --method smot --set beta=1", "no setting 'beta'"),
        ("-o tracks.csv --method smot --set eta=big", "Give a number"),
    ],
)
def test_mistakes_are_one_line_and_come_before_the_tracking(arguments, message, monkeypatch):
    monkeypatch.setattr(tracking, "track", lambda *_, **__: pytest.fail("tracking began"))
    status, _, said = run("track", "spots.csv", *arguments.split())
    assert status == 2 and message in said and said.count("\n") == 1
    assert files() == ["spots.csv"]


def test_pairs_and_settings():
    assert pairs("", ["x=Position, x [µm],y=a=b", "id="]) == {"x": "Position, x [µm]", "y": "a=b", "id": ""}
    assert method_with("smot", ["eta=1.5"]) == kt.methods.SMOT(eta=1.5)


def full_disk():
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), (130, "")),
        (lambda: signal.raise_signal(signal.SIGTERM), (143, "")),
        (full_disk, (2, "No space left on device.")),
    ],
)
def test_a_write_that_is_cut_short_leaves_the_earlier_output(fault, expected, monkeypatch):
    def half_write(_, path):
        path.write_text("frame,id")
        fault()

    kt.track("spots.csv", method="gnn")
    Path("tracks.csv").write_text("earlier")
    monkeypatch.setitem(writing.FORMATS, "csv", writing.FORMATS["csv"]._replace(write=half_write))
    status, _, said = run(*TRACK, "-o", "tracks.csv")
    assert (status, said.strip()) == expected
    assert files() == ["spots.csv", "tracks.csv"] and Path("tracks.csv").read_text() == "earlier"


@pytest.mark.parametrize("output", ["tracks.csv", "tracks.parquet"])
def test_a_real_failed_write_is_one_plain_line(output):
    kt.track("spots.csv", method="gnn")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        result = run(*TRACK, "-o", output)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result == (2, "", f"{output}: File too large.\n") and files() == ["spots.csv"]


def test_progress_is_drawn_on_a_terminal_only():
    command = [sys.executable, "-m", "kinetrace", *TRACK, "-o", "tracks.csv"]
    assert b"\x1b" not in subprocess.run(command, capture_output=True, check=True).stderr
    ours, theirs = pty.openpty()
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        drawn = b""
        with suppress(OSError):  # how Linux reports the end of a terminal's output
            while chunk := os.read(ours, 4096):
                drawn += chunk
    os.close(ours)
    assert process.returncode == 0 and b"\x1b" in drawn and b"Wrote tracks.csv" in drawn


def test_a_folder_of_recordings_gets_the_command_that_tracks_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("days").mkdir()
    for day in "monday", "tuesday":
        lanes(10).write_csv(f"days/{day}.csv")
    status, _, said = run("track", "days", "-o", "tracks.csv")
    assert status == 2 and said.endswith("kinetrace track days/*.csv -o results\n")
