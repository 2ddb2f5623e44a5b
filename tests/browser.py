"""Headless Chromium, for the viewer's tests."""

import subprocess
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium():
    found = subprocess.run([Path(__file__).parents[1] / ".ci/chromium", "--find"], capture_output=True, text=True)
    assert found.returncode == 0, found.stderr
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found.stdout.strip(), args=QUIET)


@contextmanager
def opened(browser, path, width=1280, height=800):
    """The viewer at ``path``. It must raise no error, break no rule of its own policy, and fetch nothing."""
    with browser.new_context(viewport={"width": width, "height": height}, offline=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
        try:
            page.goto(Path(path).resolve().as_uri())
            page.locator("#census", has_text="detection").wait_for(state="attached")
            yield page
        finally:
            assert not faults


def settle(page):
    """Wait until what was asked for has been painted."""
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def downloaded(page, button="#download"):
    """The path of the corrections, or another button's file, that the page hands over."""
    with page.expect_download() as download:
        page.click(button)
    return download.value.path()


def on_stage(page, x, y):
    """Where a place in the data's own coordinates is on the canvas."""
    settle(page)
    script = """([x, y]) => {
        const { camera, scene } = viewer;
        [x, y] = camera.onScreen([x - scene.origin[0], y - scene.origin[1]]);
        return { x, y };
    }"""
    return page.evaluate(script, [x, y])


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    settle(page)
