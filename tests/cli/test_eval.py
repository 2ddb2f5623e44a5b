import json

import polars as pl
import pytest
from command_line import run
from lanes import lanes

import kinetrace as kt

TRUTH = lanes(20).rename({"who": "id"})
BROKEN = TRUTH.with_columns(pl.col("id") + 4 * (pl.col("frame") > 9))


def test_one_sequence(tmp_path):
    BROKEN.write_csv(tmp_path / "tracks.csv")
    TRUTH.rename({"id": "fish"}).write_csv(tmp_path / "truth.csv")
    arguments = "eval", tmp_path / "tracks.csv", tmp_path / "truth.csv", "--truth-columns", "id=fish"
    shown = dict(zip(*map(str.split, run(*arguments, "--radius", 1)[1].splitlines()), strict=True))
    assert (shown["DetA"], shown["IDSW"]) == ("100.00", "4")
    assert json.loads(run(*arguments, "--radius", 1, "--json")[1]) == pytest.approx(
        kt.evaluate(BROKEN, TRUTH, radius=1)
    )
    status, _, said = run(*arguments)
    assert status == 2 and "needs radius" in said


def test_folders_are_paired_by_name_and_pooled(tmp_path):
    for name, table in {"ours/a.csv": BROKEN, "ours/b.csv": TRUTH, "gt/a.tsv": TRUTH, "gt/b.csv": TRUTH}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        table.write_csv(tmp_path / name)
    header, *lines = map(str.split, run("eval", tmp_path / "ours", tmp_path / "gt", "--radius", 1)[1].splitlines())
    assert {line[0]: line[1 + header.index("IDSW")] for line in lines} == {"a": "4", "b": "0", "(pooled)": "4"}


@pytest.mark.parametrize(
    ("truth", "warning"),
    [
        (TRUTH, None),
        (TRUTH.filter(pl.col("frame") < 8), "run from 0 to 19, and those of the truth"),
        (TRUTH.with_columns(pl.col("x") + 7), "Only 0 of"),
    ],
)
def test_the_truth_of_another_recording_gets_a_warning(tmp_path, truth, warning):
    BROKEN.write_csv(tmp_path / "{tracks}.csv")
    truth.write_csv(tmp_path / "truth.csv")
    status, out, said = run("eval", tmp_path / "{tracks}.csv", tmp_path / "truth.csv", "--radius", 1)
    assert status == 0 and (warning in said if warning else "Warning" not in said)
    assert all(name in said for name in out.splitlines()[0].split())
