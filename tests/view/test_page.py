"""The viewer, used in a browser as a person would use it."""

import numpy as np
import polars as pl
import pytest
from browser import downloaded, on_stage, opened, press, settle
from known_tracks import told, walkers
from voyages import voyages

import kinetrace as kt
from kinetrace.view import packing
from kinetrace.view import page as page_module
from kinetrace.view.notebook import inline
from kinetrace.view.palette import CLUTTER, TRACKS

HOSTILE = "</script><img src=x onerror=alert(1)><!-- $title"


@pytest.fixture
def showing(browser, tmp_path):
    def show(tracks, **options):
        tracks.view(tmp_path / "page.html", **options)
        return opened(browser, tmp_path / "page.html", 1000, 640)

    return show


def frame(page):
    settle(page)
    return int(page.input_value("#frame"))


def pixel(page, x, y, canvas="#stage"):
    script = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
    return page.locator(canvas).evaluate(script, [x, y])


def colour_at(page, x, y, beside=0):
    place = on_stage(page, x, y)
    *rgb, alpha = pixel(page, place["x"] + beside, place["y"])
    return "#" + bytes(rgb).hex() if alpha > 128 else None


def test_keys_and_timeline_move_through_the_frames(showing):
    with showing(told(walkers())) as page:
        assert page.inner_text("#census") == "2 tracks · 10 detections · frames 1 to 5"
        press(page, "ArrowRight", "ArrowRight")
        assert frame(page) == 3
        press(page, "End", "ArrowRight")
        assert frame(page) == 5
        page.click("#timeline", position={"x": 300, "y": 10})
        assert frame(page) == 2
        press(page, "Space")
        page.locator("#play[aria-pressed=false]").wait_for()
        assert frame(page) == 5


def test_targets_gaps_and_clutter_look_different(showing):
    with showing(told(walkers())) as page:
        page.select_option("#trail", "0")
        page.click("text=Paths")
        press(page, "ArrowRight", "ArrowRight")
        assert colour_at(page, 30.25, 70.25) == TRACKS[1]
        assert colour_at(page, 30.25, 20.25) is None
        assert colour_at(page, 30.25, 20.25, beside=4.5) is not None
        assert np.allclose(list(bytes.fromhex(colour_at(page, 30, 45)[1:])), list(bytes.fromhex(CLUTTER[1:])), atol=3)
        press(page, "c", "g")
        assert colour_at(page, 30, 45) is colour_at(page, 30.25, 20.25, beside=4.5) is None


def test_a_click_shows_the_track_after_zooming_and_panning(showing):
    with showing(told(walkers("boxes"))) as page:
        before = on_stage(page, 18, 85)
        page.hover("#stage", position=before)
        page.mouse.wheel(0, -300)
        page.locator("#stage").evaluate("() => new Promise((done) => setTimeout(done, 100))")
        assert on_stage(page, 18, 85) == pytest.approx(before, abs=1)
        page.locator("#stage").drag_to(
            page.locator("#stage"), source_position={"x": 500, "y": 300}, target_position={"x": 540, "y": 200}
        )
        after = on_stage(page, 18, 85)
        assert (after["x"] - before["x"], after["y"] - before["y"]) == pytest.approx((40, -100), abs=1)
        assert page.evaluate("viewer.camera.scale / viewer.camera.wholeScale") > 1.5
        page.click("#stage", position=after)
        settle(page)
        assert page.inner_text("#track-name") == "Track 1"
        assert "75% at frame 5" in page.inner_text("#track-facts")
        page.click("#timeline", position={"x": 500, "y": 30})
        settle(page)
        assert page.inner_text("#track-name") == "Track 0"
        assert "filled gap" in page.inner_text("#row-facts")


def test_doubts_are_listed_marked_answered_and_downloaded(showing):
    with showing(told(walkers())) as page:
        assert page.locator(".jump b").all_inner_texts() == ["55%", "75%"]  # each track's links are one event
        page.locator(".jump").first.click()
        assert frame(page) == 1
        assert colour_at(page, 10, 20, beside=-9) == "#ffc24b"
        assert colour_at(page, 50, 20, beside=9) == "#ffffff"
        press(page, "b")
        assert frame(page) == 5
        press(page, "y")
        page.locator("#play[aria-pressed=false]").wait_for()
        press(page, "d", "d", "s")  # the last replaces the second answer
        page.locator(".answer[aria-pressed=true]").click()  # and this takes it back
        page.locator("#ends .answer").first.click()
        page.reload()
        assert downloaded(page).read_text() == "row_a,row_b,relation\n2,5,cut\n1,8,join\n"
        assert page.inner_text("#census").startswith("3 tracks")


def test_users_text_stays_text(showing, tmp_path):
    with showing(told(walkers(**{HOSTILE: [HOSTILE] * 10}), tmp_path / "<b>&amp;$x.csv")) as page:
        page.fill("#find", "1")
        press(page, "Enter")
        assert page.text_content("#row-facts").endswith(HOSTILE * 2)
        assert page.inner_text("h1") == "<b>&amp;$x.csv"
        assert page.locator("img, h1 b").count() == 0


def test_it_runs_in_a_notebooks_sandboxed_frame(browser, tmp_path):
    told(walkers()).view(tmp_path / "page.html")
    with browser.new_page() as page:
        page.set_content(inline((tmp_path / "page.html").read_text(encoding="utf-8")))
        viewer = page.frame_locator("iframe")
        viewer.locator(".jump").first.click()
        viewer.locator("#none").click()
        with page.expect_download() as download:
            viewer.locator("#download").click()
        assert download.value.path().read_text().endswith("2,5,cut\n")


def test_projections_of_3d(showing):
    with showing(told(walkers("3d"))) as page:
        places = "[0, 1].map((row) => [viewer.camera.x(row), viewer.camera.y(row)])"
        first, second = page.evaluate(places)
        assert first[0] == second[0] and first[1] < second[1]
        press(page, "2")
        first, second = page.evaluate(places)
        assert first == second  # the two differ only in y
        press(page, "4")
        assert page.get_attribute("#projections >> text=3-D", "aria-pressed") == "true"


def test_each_frame_has_its_own_image(showing):
    video = np.full((5, 100, 100), 255, np.uint8)
    video[:, :12] = np.arange(1, 6)[:, None, None] * 40
    with showing(told(walkers()), video=video, first=2) as page:
        for number in (2, 3, 4):
            page.locator("#stage").evaluate("() => viewer.images.cache.get(viewer.state.step).decode()")
            assert frame(page) == number
            assert int(colour_at(page, 80, 4)[1:3], 16) == pytest.approx(40 * number, abs=3)
            press(page, "ArrowRight")
        press(page, "n")
        assert page.is_visible("#ends")


@pytest.mark.parametrize(
    ("table", "last"),
    [
        (walkers().clear(), 0),
        (walkers().head(1), 1),
        (walkers().tail(1).vstack(walkers().head(1)), 3),
        (walkers().with_columns(pl.col("frame") * 10**12, pl.col("x") + 5e9), 5 * 10**12),
    ],
)
def test_odd_scenes_open_and_take_every_key(showing, table, last):
    with showing(told(table)) as page:
        press(page, *"nsabyrdujexkvwlgc+-f1", "Delete", "Space", "Escape", "End")
        assert frame(page) == last


def test_a_crowd_of_200_000_detections(showing):
    place = np.random.default_rng(0).random((2, 1, 2000)) * 1000 + np.arange(100)[:, None]
    columns = {"frame": np.repeat(np.arange(100), 2000), "id": np.tile(np.arange(2000), 100)}
    tracks = told(pl.DataFrame({**columns, "x": place[0].ravel(), "y": place[1].ravel()}))
    with showing(tracks) as page:
        press(page, "End")
        assert page.inner_text("#present") == "of 99 · 2,000 targets"
        page.click("#stage", position=on_stage(page, *place[:, -1, 1234] + 0.25))
        settle(page)
        assert page.inner_text("#track-name") == f"Track {tracks.ids[1234]}"


def test_frames_shrink_to_fit_their_budget(monkeypatch):
    from kinetrace.vision.frames import open_frames

    monkeypatch.setattr(packing, "IMAGE_BYTES", 100_000)
    noise = np.random.default_rng(0).integers(0, 256, (20, 300, 300), np.uint8)
    sizes = [len(image) for image in packing.jpegs(open_frames(noise), 1, 20)]
    assert len(sizes) == 20 and 70_000 < sum(sizes) < 102_000


def test_mistakes_leave_no_page(tmp_path, monkeypatch):
    monkeypatch.setattr(page_module, "MOST_IMAGES", 4)
    video = np.zeros((5, 8, 8), np.uint8)
    for name, options, message in [
        ("a.csv", {}, r"End the name in \.html"),
        ("a.html", {"first": 9}, "between frames 1 and 5"),
        ("a.html", {"video": video[:2]}, "frame 5 is needed"),
        ("a.html", {"video": video}, "at most 4 images"),
    ]:
        with pytest.raises(kt.InputError, match=message):
            told(walkers()).view(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_map_has_north_up_and_true_proportions_despite_a_wild_position(showing):
    table = voyages(180, 60).with_columns(
        pl.when(pl.int_range(pl.len()) == 50).then(54.8).otherwise("lon").alias("lon")
    )
    tracks = kt.track(table)
    with showing(tracks) as page:
        settle(page)
        script = "() => [0, 1, 2, 3].map((row) => [viewer.camera.x(row), viewer.camera.y(row)])"
        places = np.array(page.evaluate(script))[np.argsort(tracks.to_polars()["latitude"][:4])]
        assert (np.diff(places[:, 1]) < -100).all()
        assert places[0, 1] - places[3, 1] == pytest.approx(14_530 * page.evaluate("viewer.camera.scale"), rel=0.01)
        page.fill("#find", "0")
        page.press("#find", "Enter")
        settle(page)
        assert "latitude" in page.inner_text("#row-facts")
