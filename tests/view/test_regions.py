"""Lines and zones: drawn in the viewer, counted by the command, and shown with their totals in a film."""

import json

import numpy as np
import polars as pl
import pytest
from browser import downloaded, on_stage, opened, press
from clips import write_images
from command_line import run
from PIL import Image

import kinetrace as kt
from kinetrace.data.earth import Plane
from kinetrace.data.regions import checked_regions
from kinetrace.view.drawing import Artist


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Two targets go up from y = 1100 to 1000, by 10 a frame, and one comes down."""
    monkeypatch.chdir(tmp_path)
    frame, id = np.divmod(np.arange(33), 3)
    y = np.where(id == 1, 1000 + 10 * frame, 1100 - 10 * frame)
    pl.DataFrame({"frame": frame, "id": id, "x": 500 + 50 * id, "y": y}).write_csv("tracks.csv")
    return tmp_path


def click(page, *places):
    for place in places:
        page.click("#stage", position=on_stage(page, *place))


def saved(page):
    return json.loads(downloaded(page, "#download-regions").read_text())


def test_what_is_drawn_is_counted_and_can_be_drawn_on_from(browser):
    run("view", "tracks.csv", "--no-open")
    name = "</script><b>door"
    with opened(browser, "tracks.html") as page:
        page.click("#add-line")
        click(page, (490, 1045), (610, 1045))
        page.fill("#region-list input", name)
        page.click("text=Reverse")
        press(page, "z")
        click(page, (540, 1025), (610, 1025), (540, 1075), (610, 1075))
        press(page, "Enter")
        assert "edges crossed" in page.inner_text("#prompt")
        click(page, (540, 1025), (610, 1025), (610, 1075), (540, 1075), (540, 1025))
        press(page, "i")
        click(page, (500, 1000))
        press(page, "Escape")
        assert page.is_hidden("#prompt") and page.is_hidden("#details-body")
        page.reload()
        downloaded(page, "#download-regions").rename("regions.json")
        command = page.inner_text("#count-command").split()[1:]
    assert run(*command)[1].splitlines() == [
        f"{name}: 1 in, 2 out",
        "zone 1: 2 entered, 2 left, 0 first seen inside; 10.0 frames inside in all, median stay 5.0",
    ]
    run("view", "tracks.csv", "--regions", "regions.json", "--no-open")
    with opened(browser, "tracks.html") as page:
        page.click("[title=Remove] >> nth=1")
        kept = saved(page)
    assert kept["lines"] == {name: checked_regions(regions="regions.json")[0].points.tolist()} and not kept["zones"]


def test_a_line_on_a_map_is_saved_in_degrees(browser):
    table = pl.read_csv("tracks.csv")
    table.select("frame", "id", longitude=pl.col("x") / 10, latitude=pl.col("y") / 20).write_csv("ships.csv")
    run("view", "ships.csv", "--no-open")
    ends = np.array([(50.5, 51.2), (59.5, 53.7)])
    with opened(browser, "ships.html") as page:
        press(page, "i")
        click(page, *Plane.around(kt.read("ships.csv").table.select("x", "y").to_numpy()).metres(ends).tolist())
        np.testing.assert_allclose(saved(page)["lines"]["line 1"], ends, atol=0.02)  # a pixel is 0.015 degrees


def test_a_line_over_a_video_is_saved_in_the_fractions_that_the_tracks_have(browser, folder):
    pl.read_csv("tracks.csv").with_columns(pl.col("x", "y") / 1200).write_csv("fractions.csv")
    write_images(folder / "frames", np.zeros((11, 100, 200, 3), np.uint8))
    run("view", "fractions.csv", "--video", "frames", "--no-open")
    with opened(browser, "fractions.html") as page:
        press(page, "i")
        click(page, (20, 50), (150, 90))
        np.testing.assert_allclose(saved(page)["lines"]["line 1"], [(0.1, 0.5), (0.75, 0.9)], atol=0.003)


@pytest.mark.filterwarnings("ignore:.*beyond all tracks")
def test_a_film_shows_the_regions_and_the_totals_since_the_very_start(folder, monkeypatch):
    written, write = [], Artist._text
    monkeypatch.setattr(Artist, "_text", lambda *given: (written.append(given[2]), write(*given)))
    write_images(folder / "frames", np.zeros((11, 120, 640, 3), np.uint8))
    pl.read_csv("tracks.csv").with_columns(pl.col("y") - 1000).write_csv("near.csv")
    shapes = "--lines door=400,45,620,45 --lines far=0,500,9,500 --lines slant=200,119,600,-281"
    shapes += " --zones hall=540,-9,610,-9,610,75,540,75"
    assert run(*f"render near.csv --video frames --first 4 {shapes} -o film.gif".split())[0] == 0
    assert [text for text in written if text.startswith("door:")] == [
        f"door: {totals}" for totals in ["0 in, 0 out", "0 in, 1 out", *["2 in, 1 out"] * 5]
    ]
    assert [text for text in written if text.startswith("hall:")] == [
        *["hall: 1 entered, 0 left, 2 inside"] * 4,
        *["hall: 1 entered, 1 left, 1 inside"] * 3,
    ]
    assert "door" in written and "far" not in written and "far: 0 in, 0 out" in written
    grey = np.array(Image.open("film.gif").convert("L"))
    assert grey[45, 410:490].min() > 200 and grey[75, 560:590].min() > 200
    assert grey[30:45, 510].min() > 200 and grey[56:66, 510].max() < 50  # the arrow points up
    assert grey[51, 251] > 200  # and is on the part of a line that shows
