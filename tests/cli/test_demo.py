import pytest
from command_line import run

import kinetrace as kt


def test_demo_prints_the_scores_of_the_files_that_it_wrote(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):  # a second run replaces the first
        status, out, _ = run("demo")
        assert status == 0
    names, figures, last = (line.split() for line in out.splitlines())
    scores = kt.evaluate("kinetrace-demo/tracks.csv", "kinetrace-demo/truth.csv", radius=10)
    assert float(figures[names.index("HOTA")]) == pytest.approx(scores["HOTA"], abs=0.02)
    assert scores["IDF1"] > 90
    assert "<html" in (tmp_path / last[-1]).read_text(encoding="utf-8")


def test_demo_leaves_a_users_files_alone(tmp_path):
    mine = tmp_path / "detections.csv"
    mine.write_text("mine")
    for output in (tmp_path, mine):
        status, _, err = run("demo", "-o", output)
        assert (status, "--output" in err) == (2, True)
    assert mine.read_text() == "mine"
    assert list(tmp_path.iterdir()) == [mine]
