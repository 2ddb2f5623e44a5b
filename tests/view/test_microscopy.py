"""The viewer with stacks, masks and lineages, in a real browser."""

import numpy as np
import polars as pl
import pytest
import tifffile
from browser import opened, settle
from command_line import run
from microscope import SPOTS, movie, rods

import kinetrace as kt
from kinetrace.view.palette import TRACKS

PIXEL = """([x, y]) => {
  const { camera } = viewer, place = [camera.screenX(x), camera.screenY(y)].map((at) => at * devicePixelRatio);
  return [...document.getElementById("stage").getContext("2d").getImageData(...place, 1, 1).data].slice(0, 3);
}"""


def pixel(page, x, y):
    settle(page)
    page.wait_for_function("() => viewer.player.painted")
    return np.array(page.evaluate(PIXEL, [float(x), float(y)]))


def test_a_dim_volume_is_projected_and_its_contrast_can_be_set(browser, tmp_path):
    volumes = np.stack([movie(height=height, seed=height) for height in (0, 200, 1)], 1) + 5000
    tifffile.imwrite(tmp_path / "a.tif", volumes, imagej=True, metadata={"axes": "TZYX", "finterval": 300})
    kt.track(tmp_path / "a.tif").view(tmp_path / "a.html")
    with opened(browser, tmp_path / "a.html") as page:
        spot, ground = SPOTS[0] + [0, 1], (50, 40)
        before = pixel(page, *spot)[0], pixel(page, *ground)[0]
        assert before[0] > 120 and before[1] < 50
        page.locator("#white").fill("0.3")
        assert pixel(page, *ground)[0] > before[1] + 10
        page.locator("#black").fill("0.25")
        assert pixel(page, *ground)[0] < 10 and pixel(page, *spot)[0] > 200
        assert page.evaluate("viewer.scene.fps") >= 1
        assert page.locator("#tree").is_hidden() and page.locator("[data-layer=masks]").is_hidden()


def test_masks_take_their_tracks_colours_and_the_tree_shows_the_families(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    masks = rods()[0]
    tifffile.imwrite("m.tif", masks)
    tifffile.imwrite("raw.tif", np.random.default_rng(0).integers(0, 6, masks.shape, np.uint8))
    run("track", "m.tif", "--divisions", "-o", "t.csv")
    assert run("view", "t.csv", "--masks", "m.tif", "--video", "raw.tif", "--no-open")[0] == 0
    rows = pl.read_csv("t.csv")
    with opened(browser, "t.html") as page:
        assert f"{rows['parent'].n_unique() - 1} divisions" in page.locator("#census").inner_text()
        page.keyboard.press("l")
        page.keyboard.press("v")
        for track, label in rows.filter(frame=1).select("id", "label").iter_rows():
            y, x = np.argwhere(masks[0] == label)[0]
            colour = np.frombuffer(bytes.fromhex(TRACKS[track][1:]), np.uint8)
            assert np.abs(pixel(page, x, y - 0.375) - colour).max() < 60

        bars = page.evaluate("viewer.tree.shown")
        heights = {bar["track"]: bar["y"] for bar in bars}
        assert len(bars) == rows["id"].n_unique()
        for (mother,), daughters in rows.filter(pl.col("parent") >= 0).unique("id").group_by("parent"):
            assert heights[mother] == pytest.approx(np.mean([heights[each] for each in daughters["id"]]))
        bar = next(bar for bar in bars if bar["first"] > 0 and bar["last"] - bar["first"] > 3)
        x = 14 + (bar["first"] + 2) * page.evaluate("viewer.tree.stepWidth")
        page.locator("#tree").click(position={"x": x, "y": bar["y"]})
        settle(page)
        assert page.locator("#track-name").inner_text() == f"Track {bar['track']}"
        assert f"Mother\n{rows.filter(id=bar['track'])['parent'][0]}" in page.locator("#track-facts").inner_text()
        assert len(page.evaluate("viewer.tree.shown")) < len(bars)


def test_masks_that_do_not_fit_are_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("m.tif", rods()[0][:6])
    tifffile.imwrite("raw.tif", movie())
    run("track", "m.tif", "-o", "t.csv")
    assert "no label images" in run("view", "t.csv", "--masks", "raw.tif")[2]
    assert "that were segmented" in run("view", "t.csv", "--masks", "m.tif", "--video", "raw.tif")[2]
    assert run("render", "t.csv", "--masks", "m.tif", "-o", "t.gif")[0] == 0
