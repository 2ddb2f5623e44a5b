import re
import shlex
import subprocess

import pytest
from command_line import run

import kinetrace as kt


def test_demo_prints_the_scores_of_the_files_that_it_wrote(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):  # a second run replaces the first
        status, out, _ = run("demo")
        assert status == 0
    figures = dict(re.findall(r"(?m)^  (\w+) +([\d.]+)  \w", out))
    scores = kt.evaluate("kinetrace-demo/tracks.csv", "kinetrace-demo/truth.csv", radius=10)
    assert [float(figures[name]) for name in ("HOTA", "IDF1", "IDSW")] == pytest.approx(
        [scores[name] for name in figures], abs=0.02
    )
    assert scores["IDF1"] > 90
    assert "<html" in (tmp_path / out.split()[-1]).read_text(encoding="utf-8")
    command = re.search("of your own: (.*) track detections", out)[1]
    assert kt.__version__ in subprocess.check_output([*shlex.split(command), "--version"], text=True)

    (edited := tmp_path / "kinetrace-demo/tracks.csv").write_text("mine")
    assert run("demo")[0] == 2 and edited.read_text() == "mine"


def test_demo_leaves_a_users_files_alone(tmp_path):
    mine = tmp_path / "detections.csv"
    mine.write_text("mine")
    for output in (tmp_path, mine):
        status, _, err = run("demo", "-o", output)
        assert (status, "--output" in err) == (2, True)
    assert mine.read_text() == "mine"
    assert list(tmp_path.iterdir()) == [mine]
