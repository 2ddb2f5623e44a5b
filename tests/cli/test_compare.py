import json
import time

import numba
import polars as pl
import pytest
from clips import meet_and_turn_back, write_images
from command_line import run
from lanes import lanes
from numba.core import event

import kinetrace as kt
from kinetrace.methods import GNN, KSP
from kinetrace.methods.choosing import METHOD_CLASSES

TRUTH = lanes(40).rename({"who": "id"})


@pytest.fixture
def compare(tmp_path):
    TRUTH.drop("id").write_csv(tmp_path / "spots.csv")
    TRUTH.write_csv(tmp_path / "truth.csv")
    return lambda *options: run("compare", tmp_path / "spots.csv", "--truth", tmp_path / "truth.csv", *options)


def table_in(out):
    header, *lines = map(str.split, out.splitlines())
    return {name: dict(zip(header, map(float, cells), strict=True)) for name, *cells in lines}


def test_points_get_the_methods_that_take_them_and_a_reason_for_each_other(compare):
    status, out, said = compare("--radius", 1)
    table = table_in(out)
    assert status == 0 and set(table) == {"auto", "smot", "ldct", "gnn", "ksp"}
    for name in set(METHOD_CLASSES) - set(table):
        assert any(line.startswith(f"Skipped ({name})") and "boxes" in line for line in said.splitlines())
    for name, row in table.items():
        alone = kt.evaluate(kt.track(TRUTH.drop("id"), method=name), TRUTH, radius=1)
        assert (row["HOTA"], row["IDSW"]) == (pytest.approx(alone["HOTA"], abs=0.005), alone["IDSW"])
    hota = [row["HOTA"] for row in table.values()]
    assert hota == sorted(hota, reverse=True) and "compiling are not counted" in said


def test_a_sequence_folder_gives_its_frames_to_every_method(tmp_path):
    clip = meet_and_turn_back(frames=30, hidden=0, closest=60)
    write_images(tmp_path / "img1", clip.images)
    box = "left", "top", "width", "height"
    tables = {
        "det/det.txt": clip.detections.select("frame", pl.lit(-1), *box, "score"),
        "gt/gt.txt": clip.truth.select("frame", pl.col("id") + 1, *box, flag=1, kind=1, visibility=1),
    }
    for name, table in tables.items():
        (tmp_path / name).parent.mkdir()
        table.write_csv(tmp_path / name, include_header=False)
    status, out, said = run("compare", tmp_path, "--truth", tmp_path, "--json")
    found = json.loads(out)
    assert status == 0 and set(found) == set(METHOD_CLASSES) and "no images" not in said
    assert all(row["DetA"] > 80 and row["seconds"] > 0 for row in found.values())


def test_a_method_that_fails_does_not_lose_the_table(compare, monkeypatch):
    monkeypatch.setattr(GNN, "link", lambda *_: 1 / 0)
    status, out, said = compare("--radius", 1, "--method", "gnn,ksp")
    assert (status, list(table_in(out))) == (1, ["ksp"]) and "Failed (gnn): ZeroDivisionError" in said
    assert "ZeroDivisionError" in json.loads(compare("--radius", 1, "--method", "gnn", "--json")[1])["gnn"]["failed"]


def test_nor_does_ctrl_c(compare, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(KSP, "link", interrupted)
    status, out, _ = compare("--radius", 1, "--method", "gnn", "--method", "ksp")
    assert (status, list(table_in(out))) == (130, ["gnn"])


def test_compiling_is_not_a_methods_time_even_after_the_warm_up(compare, monkeypatch):
    now, link = [0.0], GNN.link

    class SlowCompiler(event.Listener):
        def on_start(self, _):
            now[0] += 100

        def on_end(self, _):
            pass

    def compiling_link(*arguments):
        numba.njit(lambda: 0)()
        now[0] += 3
        return link(*arguments)

    monkeypatch.setattr(GNN, "link", compiling_link)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(event, "timer", lambda: now[0])
    with event.install_listener("numba:compile", SlowCompiler()):
        out = compare("--radius", 1, "--method", "gnn")[1]
    assert now[0] >= 206 and table_in(out)["gnn"]["seconds"] == 3


def test_a_delay_skips_the_methods_that_cannot_run_live(compare):
    status, out, said = compare("--radius", 1, "--delay", 0, "--method", "gnn,smot")
    assert (status, list(table_in(out))) == (0, ["gnn"]) and "Skipped (smot): The method smot cannot run live" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "needs radius"),
        (("--radius", 1, "--method", "gnn,best"), "no method 'best'"),
        (("--radius", 1, "--video", "none.mp4"), "none.mp4"),
        (("--radius", 1, "--truth-columns", "id=fish"), "fish"),
    ],
)
def test_a_mistake_is_refused_before_any_method_runs(compare, options, message):
    status, out, said = compare(*options)
    assert (status, out) == (2, "") and message in said and "Skipped" not in said


def test_it_is_an_error_if_no_method_can_run(compare):
    status, out, said = compare("--radius", 1, "--method", "gnn,ksp", "--fps", -1)
    assert (status, out) == (2, "") and "Skipped (gnn, ksp): fps is -1" in said
