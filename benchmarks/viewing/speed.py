"""How quickly the viewer opens and plays 200,000 detections, in headless Chromium without a graphics card.

python -m benchmarks viewing/speed
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from kinetrace.data.trajectories import Trajectories
from kinetrace.view.page import page
from kinetrace.view.scene import Scene

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from browser import chromium, opened, settle

DETECTIONS = 200_000
PICTURES_A_SECOND = """async (moving) => {
    const began = performance.now(), { player, scene, camera } = viewer;
    for (let k = 0; k < 90; k++) {
        if (moving) camera.zoom(1.004);
        player.seek((Math.floor(scene.lastStep / 2) + k) % scene.frames.length);
        await new Promise(requestAnimationFrame);
    }
    return 90000 / (performance.now() - began);
}"""


def wanderers(targets: int) -> Scene:
    """Smooth random paths."""
    rng, frames = np.random.default_rng(0), DETECTIONS // targets
    heading = rng.uniform(0, 7, targets) + np.cumsum(rng.normal(0, 0.3, (frames, targets)), 0)
    place = rng.uniform(0, 1600, targets) + 1j * rng.uniform(0, 1000, targets) + np.cumsum(2 * np.exp(1j * heading), 0)
    frame, target = np.indices(place.shape).reshape(2, -1)
    table = pl.DataFrame({"frame": frame, "id": target, "x": place.real.ravel(), "y": place.imag.ravel()})
    return Scene.of(Trajectories(table.with_columns(link_confidence=rng.random(len(frame))), ("x", "y")))


if __name__ == "__main__":
    print(
        "| targets in a frame | page, MB | opens in, s | playing, pictures a second | zooming too |\n"
        + "|---" * 5
        + "|"
    )
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        for targets in (20, 200, 1000, 10_000):
            size = (path := Path(scratch, "page.html")).write_bytes("".join(page(wanderers(targets))).encode())
            began = time.perf_counter()
            with opened(browser, path) as viewer:
                settle(viewer)
                opening = time.perf_counter() - began
                playing, zooming = (viewer.evaluate(PICTURES_A_SECOND, moving) for moving in (False, True))
            print(f"| {targets:,} | {size / 1e6:.1f} | {opening:.1f} | {playing:.0f} | {zooming:.0f} |", flush=True)
