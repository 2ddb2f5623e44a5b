"""Mending in a browser: what the page shows is what its command makes."""

import shlex
import shutil

import numpy as np
import polars as pl
import pytest
from browser import downloaded, on_stage, opened, press
from command_line import run
from known_tracks import bouncing, dividing, stretches, told


def shown(page):
    """The page's tracks, as lists of input rows."""
    script = """() => {
        const { ids, track, filled, columns } = viewer.scene, rows = columns.find(({ name }) => name === "row").values;
        return ids.map((_, k) => [...rows].filter((_, row) => track[row] === k && !filled[row]));
    }"""
    return sorted(page.evaluate(script))


def made(table):
    return sorted(table.filter(pl.col("row") >= 0).group_by("id").agg("row")["row"].to_list())


def select(page, track, frame):
    page.fill("#find", "")
    page.fill("#find", str(track))
    press(page, "Enter")
    page.fill("#frame", str(frame))
    press(page, "Enter")


def test_two_whole_rounds(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    leaper = [(t, 2 * t, 0 if t < 40 else 700) for t in range(80)]
    walker, poster = [(t, 2 * t, 300) for t in range(80)], [(t, 500, 500) for t in range(80)]
    table = stretches(leaper, walker, poster).with_columns(pl.col("x") + np.random.default_rng(0).normal(0, 0.1, 240))
    table.select("frame", "x", "y").write_csv("my points.csv")
    leaper, walker, poster = (np.flatnonzero(table["id"] == k).tolist() for k in range(3))

    def viewed(name):
        assert run("view", name, "--detections", "my points.csv", "--no-open", "-o", "page.html")[0] == 0
        return opened(browser, "page.html")

    def applied(page):
        shutil.copy(downloaded(page), "corrections.csv")
        assert run(*shlex.split(page.inner_text("#command"))[1:])[0] == 0
        return made(pl.read_csv("tracks-mended.csv"))

    assert run("track", "my points.csv", "-o", "tracks.csv")[0] == 0
    with viewed("tracks.csv") as page:
        assert shown(page) == [leaper[:40], walker, poster, leaper[40:]]
        page.click(".jump:has-text('break')")
        page.click("text=It is B")
        assert page.inner_text("#status").startswith("Joined tracks")
        assert shown(page) == applied(page) == [leaper, walker, poster]
    with viewed("tracks-mended.csv") as page:
        assert page.inner_text("#correction-count") == "1 correction, 1 from before"
        assert not page.locator(".jump:has-text('break')").count()
        page.click("#stage", position=on_stage(page, 500, 500))
        page.click("text=False track")
        assert shown(page) == applied(page) == [leaper, walker]
    with viewed("tracks-mended.csv") as page:
        assert downloaded(page).read_text() == "row_a,row_b,relation\n117,120,join\n2,239,false\n"


@pytest.fixture
def crossing(browser, tmp_path):
    told(table := stretches(*bouncing())).view(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        yield page
        if page.is_enabled("#download"):
            assert shown(page) == made(told(table, corrections=downloaded(page)).to_polars())


def test_choosing_the_rival_exchanges_both_tracks(crossing):
    assert crossing.locator(".jump").count() == 1
    press(crossing, "n", "r")
    assert [(track[0], track[-1], len(track)) for track in shown(crossing)] == [(0, 119, 60), (1, 118, 60)]


def test_exchange_cut_join_and_undo_by_the_pointer(crossing):
    page, (upper, lower) = crossing, shown(crossing)
    select(page, 0, 50)
    page.click("text=Exchange…")
    page.click("#timeline", position={"x": 100, "y": 42})  # the other's bar, far from frame 50
    assert shown(page) == [upper[:50] + lower[50:], lower[:50] + upper[50:]]
    press(page, "Control+z")
    assert shown(page) == [upper, lower] and page.is_disabled("#undo")
    page.click("text=Join…")
    page.click("#stage", position=on_stage(page, 250, 61))
    assert "side by side" in page.inner_text("#status") and page.is_disabled("#undo")
    page.click("text=Cut here")
    assert shown(page) == [upper[:50], lower, upper[50:]]
    page.click("text=Join…")
    page.click("#stage", position=on_stage(page, 250, -61))
    page.click("text=False detection")
    assert shown(page) == [upper[:50] + upper[51:], lower]


def test_any_mending_looks_as_it_will_be_made(browser, tmp_path):
    random = np.random.default_rng(0)
    frames = (np.unique(random.integers(0, 20, 14)) + 4 * k for k in range(8))
    table = stretches(*([(t, *random.random(3)) for t in each] for each in frames))
    told(table).view(tmp_path / "page.html")
    script = """(draws) => draws.forEach(([tool, one, other, when]) => {
        const { scene, state, mending } = viewer, pick = (share, count) => Math.floor(share * count);
        const tools = ["join", "exchange", "cut", "drop-detection", "answer", "answer"], name = tools[pick(tool, 6)];
        if (name === "answer") {
            viewer.jump(pick(one, scene.doubts.length));
            return mending.answer(pick(other, 4) - 1, true);
        }
        viewer.select(pick(one, scene.ids.length));
        state.step = pick(when, scene.frames.length);
        mending.use(name);
        mending.takes(pick(other, scene.ids.length));
    })"""
    with opened(browser, tmp_path / "page.html") as page:
        for _ in range(6):
            page.evaluate(script, random.random((25, 4)).tolist())
            path = downloaded(page)
            assert shown(page) == made(told(table, corrections=path).to_polars())
        assert set(pl.read_csv(path)["relation"]) == {"join", "exchange", "cut", "false"}


def test_the_family_tree_follows(browser, tmp_path):
    dividing().view(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        select(page, 0, 2)
        press(page, "x")
        select(page, 1, 4)
        assert "Mother\n3" in page.inner_text("#track-facts")
        press(page, "Delete")
        assert page.evaluate("viewer.scene.kin.families") == []


def test_tracks_without_their_rows_show_doubts_but_offer_no_tools(browser, tmp_path):
    stretches([(t, t, 0) for t in range(9)], [(t, t, 0) for t in range(11, 20)]).write_csv(tmp_path / "peer.csv")
    assert run("view", str(tmp_path / "peer.csv"), "--no-open")[0] == 0
    with opened(browser, tmp_path / "peer.html") as page:
        press(page, "n", "s", "Delete")
        assert "ends after A" in page.inner_text("#asking") and "To mend" in page.inner_text("#doubts-hint")
        assert page.inner_text("#census").startswith("2 tracks")
        assert not page.locator("#mend:visible, #download:visible, .answer:visible").count()
