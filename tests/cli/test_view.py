import json
import re
import webbrowser

import numpy as np
import pytest
from clips import write_images, write_video
from command_line import run
from known_tracks import told, walkers


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walkers("boxes").write_csv("in.csv")
    told("in.csv").save("tracks.csv")
    return tmp_path


def data_of(path):
    return json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', path.read_text())[1])


def test_a_saved_result_shows_as_it_does_from_python(folder):
    told("in.csv").view("direct.html")
    assert run("view", "tracks.csv", "--detections", "in.csv", "--no-open")[0] == 0
    saved, direct = data_of(folder / "tracks.html"), data_of(folder / "direct.html")
    assert saved["census"] == "2 tracks · 10 detections · frames 1 to 5"
    assert (saved["doubts"], saved["arrays"]) == (direct["doubts"], direct["arrays"])


def test_the_page_is_opened_unless_told_otherwise(folder, monkeypatch):
    opened = []
    monkeypatch.setenv("BROWSER", "any")
    monkeypatch.setattr(webbrowser, "open", opened.append)
    run("view", "tracks.csv", "--no-open")
    run("view", "in.csv", "-o", "a b.html")
    assert opened == [(folder / "a b.html").as_uri()]


def test_detections_of_another_result_are_refused(folder):
    walkers("boxes").reverse().write_csv("other.csv")
    told("in.csv").save("tracks.txt")
    for tracks, message in (("tracks.csv", "was not made from other.csv"), ("tracks.txt", "no row column")):
        status, _, said = run("view", tracks, "--detections", "other.csv", "--no-open")
        assert status == 2 and message in said


def test_render_keeps_the_video_it_draws_on(folder):
    write_video("clip.mp4", np.zeros((5, 64, 64, 3), np.uint8), codec="mpeg4", pixel_format="yuv420p")
    status, _, said = run("render", "tracks.csv", "--video", "clip.mp4", "-o", "clip.mp4")
    assert status == 2 and "would overwrite the input" in said
    assert run("render", "tracks.csv", "--video", "clip.mp4", "-o", "out.mp4")[2] == "Wrote out.mp4: 5 frames.\n"


@pytest.mark.parametrize("held", ["img1", "frames", "video.mkv"])
def test_a_sequence_folder_stands_for_its_frames(folder, held):
    (folder / "sequence/det").mkdir(parents=True)
    write = write_video if "." in held else write_images
    write(folder / "sequence" / held, np.zeros((5, 48, 64, 3), np.uint8))
    for name, video in {"a.html": "sequence", "b.html": f"sequence/{held}"}.items():
        assert run("view", "tracks.csv", "--video", video, "-o", name, "--no-open")[0] == 0
    assert data_of(folder / "a.html") == data_of(folder / "b.html")


def test_a_page_that_was_not_named_replaces_only_one_of_ours(folder):
    assert [run("view", "tracks.csv", "--no-open")[0] for _ in range(2)] == [0, 0]
    (folder / "tracks.html").write_text("mine")
    assert run("view", "tracks.csv", "--no-open")[0] == 2 and (folder / "tracks.html").read_text() == "mine"
