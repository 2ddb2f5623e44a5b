"""Many files in one folder, without a cluster."""

import json
import os
import shutil
import time
from pathlib import Path

import polars as pl
import pytest
from command_line import run
from lanes import lanes

import kinetrace as kt


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def recording(name, targets=2):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    lanes(20, targets).write_csv(name)
    return name


def statuses(inputs, output="out", **options):
    return [outcome.status for outcome in kt.track_files(inputs, output, **{"method": "gnn"} | options)]


def test_each_result_is_what_track_gives():
    lanes(20, 3).write_parquet("b.parquet")
    a, b = kt.track_files([recording("a.csv"), "b.parquet", "./a.csv"], "out", method="gnn")
    assert (a.output, b.output, b.message) == (Path("out/a.csv"), Path("out/b.parquet"), "3 tracks from 55 detections")
    assert pl.read_parquet(b.output).equals(kt.track("b.parquet", method="gnn").to_polars())


def test_bad_files_are_listed_and_stop_nothing():
    Path("bad.csv").write_text("frame,x,y\n0,1,2\n1,oops,3\n")
    status, _, said = run("track", "bad.csv", "absent.csv", recording("good.csv"), "-o", "out", "--method", "gnn")
    assert status == 1
    assert "1 written, 0 already finished, 2 failed." in said
    assert "Failed: bad.csv: " in said and "line 3" in said and "Failed: absent.csv: There is no such file" in said
    assert [path.name for path in Path("out").glob("[!.]*")] == ["good.csv"]
    with pytest.warns(UserWarning, match="1 of 2 inputs failed. The first is bad.csv"):
        assert statuses(["good.csv", "bad.csv"]) == ["skipped", "failed"]


def test_a_warning_names_its_input():
    lanes(20).with_columns(x=pl.when(pl.col("frame") > 0).then("x")).write_csv("holes.csv")
    with pytest.warns(UserWarning, match="holes.csv: 4 rows have a missing"):
        assert statuses(["holes.csv"]) == ["written"]


def test_a_rerun_does_only_what_changed():
    inputs = [recording("a.csv"), recording("b.csv")]
    assert statuses(inputs) == ["written", "written"]
    assert statuses(inputs, threads=1, fps=None) == ["skipped", "skipped"]
    recording("b.csv", targets=3)
    assert statuses(inputs) == ["skipped", "written"]
    Path("out/a.csv").unlink()
    assert statuses(inputs) == ["written", "skipped"]
    for change in {"max_gap": 3}, {"labelled": True}, {"columns": {"x": "y", "y": "x"}}, {"format": "tsv"}:
        assert statuses(inputs, **change) == ["written", "written"]
        assert statuses(inputs, **change) == ["skipped", "skipped"]


def test_a_changed_model_is_a_changed_setting():
    first, second = (kt.track(lanes(30, seed=seed)).model for seed in (0, 1))
    inputs = [recording("a.csv")]
    found = [statuses(inputs, method="auto", model=model)[0] for model in (first, first, second)]
    for model in first, None, second:
        model and model.save("model.json")
        found += statuses(inputs, method="auto", model="model.json")
    assert found == ["written", "skipped", "written"] * 2


def test_inputs_of_one_name_never_share_an_output_in_one_run_or_several():
    names = ["one/det/det.csv", "two/det/det.csv", "two/det/DET.csv", "three/det.csv", "four/det.csv"]
    inputs = [recording(name, targets) for targets, name in enumerate(names, 1)]
    outcomes = [o for some in (inputs[:3], inputs[3], inputs[4]) for o in kt.track_files(some, "out", method="gnn")]
    assert outcomes[0].output.name == "one_det.csv"
    assert len({outcome.output.name.lower() for outcome in outcomes}) == 5
    assert [pl.read_csv(outcome.output)["id"].n_unique() for outcome in outcomes] == [1, 2, 3, 4, 5]
    again = kt.track_files(inputs[::-1], "out", method="gnn")[::-1]
    assert [(o.output, o.status) for o in again] == [(o.output, "skipped") for o in outcomes]


def test_a_moved_project_keeps_its_names():
    statuses([recording("old/a.csv")], "old/out")
    shutil.move("old", "new")
    assert statuses(["new/a.csv"], "new/out") == ["skipped"]


@pytest.mark.filterwarnings("ignore:.*inputs failed")
def test_nothing_of_the_users_is_overwritten():
    recording("data/a.csv")
    before = Path("data/a.csv").read_bytes()
    for source in "data/a.csv", recording("raw/a.csv"):
        shutil.rmtree("data/.kinetrace", ignore_errors=True)
        (outcome,) = kt.track_files(source, "data", method="gnn")
        assert outcome.status == "failed" and "was not made from this input" in outcome.message
    assert Path("data/a.csv").read_bytes() == before
    statuses(["data/a.csv"])
    assert statuses(["data/a.csv", "out/a.csv"], max_gap=2) == ["failed", "written"]


def test_a_newer_receipt_is_refused():
    statuses([recording("a.csv")])
    Path("out/.kinetrace/a.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(kt.InputError, match="newer kinetrace"):
        statuses(["a.csv"])


def test_one_input_goes_into_a_folder_too():
    assert run("track", recording("a.csv"), "-o", "out", "--method", "gnn", "--format", "isbi")[0] == 0
    assert kt.read("out/a.xml").to_polars()["id"].n_unique() == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o tracks.csv", "go into a folder"),
        ("-o no/such", "does not exist"),
        ("-o out --format xls", "no format 'xls'"),
        ("-o out --video a.csv", "belongs to one recording"),
        ("-o out --model absent.json", "does not exist"),
        ("-o out --save-model m.json", "one input"),
        ("-o out --span 0", "span is 0"),
        ("-o out --workers 2 --scheduler tcp://127.0.0.1:1", "only one of them"),
        ("- -o out", "pipe"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(arguments, message):
    status, _, said = run("track", recording("a.csv"), recording("b.csv"), *arguments.split())
    assert status == 2 and message in said
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "b.csv"]


def test_mistakes_in_python():
    with pytest.raises(kt.InputError, match="no option max_gaps"):
        kt.track_files(["a.csv"], "out", max_gaps=2)
    with pytest.raises(kt.InputError, match="paths of one or more"):
        kt.track_files([lanes()], "out")


def halve(path):
    os.truncate(path, path.stat().st_size // 2)


def edit_in_place(path):
    """The size and the time stamp stay as they were."""
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"1", b"2"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*.*") if ".kinetrace" not in path.parts}


@pytest.mark.filterwarnings("ignore:.*inputs failed")
@pytest.mark.parametrize("options", [{}, {"max_gap": 3}])
@pytest.mark.parametrize(
    ("span", "change", "name"),
    [
        (None, halve, "a.csv"),
        (None, edit_in_place, "a.csv"),
        (300, halve, "a/part-000001.csv"),
        (300, lambda path: path.write_text("mine"), "a/notes.txt"),
    ],
)
def test_an_output_that_changed_is_neither_finished_nor_replaced(span, change, name, options):
    lanes().write_csv("a.csv")
    statuses(["a.csv"], span=span)
    change(Path("out", name))
    before = contents("out")
    (outcome,) = kt.track_files("a.csv", "out", method="gnn", span=span, **options)
    assert outcome.status == "failed" and f"{name} is not as kinetrace wrote it" in outcome.message
    assert contents("out") == before
    Path("out", name).unlink()
    assert statuses(["a.csv"], span=span, **options) != ["failed"]


@pytest.mark.filterwarnings("ignore:.*inputs failed")
def test_a_file_that_appears_during_the_run_is_kept():
    mine = Path("out/a.csv")
    assert statuses([recording("a.csv")], progress=lambda *_: mine.write_text("mine")) == ["failed"]
    assert mine.read_text() == "mine"


def test_a_result_that_was_moved_and_linked_is_written_through_the_link():
    statuses([recording("a.csv")])
    Path("out/a.csv").rename("kept.csv").chmod(0o600)
    Path("out/a.csv").symlink_to("../kept.csv")
    assert statuses([recording("a.csv", targets=3)]) == ["written"]
    assert pl.read_csv("kept.csv")["id"].n_unique() == 3 and Path("kept.csv").stat().st_mode & 0o777 == 0o600


def test_receipts_without_digests_still_serve():
    inputs = [recording(f"{name}.csv") for name in ("whole", "cut", "mine")]
    statuses(inputs)
    for path in Path("out/.kinetrace").iterdir():
        receipt = json.loads(path.read_text())
        del receipt["outputs"][f"{path.stem}.csv"]["contents"]
        path.write_text(json.dumps(receipt))
    Path("out/cut.csv").write_text(cut := "".join(Path("out/cut.csv").read_text().splitlines(True)[:9]))
    Path("out/mine.csv").write_text("animal,note\n1,checked\n")
    for name in "cut", "mine":
        os.utime(f"out/{name}.csv", (time.time() + 1,) * 2)
    with pytest.warns(UserWarning, match="kept as cut.earlier.csv|1 of 3 inputs failed"):
        assert statuses(inputs) == ["skipped", "written", "failed"]
    assert Path("out/cut.earlier.csv").read_text() == cut and "checked" in Path("out/mine.csv").read_text()
    assert statuses(inputs[:2], max_gap=3) == ["written", "written"]
