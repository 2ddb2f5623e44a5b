"""Make the README's animation and the docs' pictures from simulated scenes, with kinetrace's own commands.

python -m benchmarks viewing/pictures [FOLDER]
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from browser import chromium, opened, settle  # noqa: E402

COMMANDS = [
    "simulate crossing --clutter 0.6 --occlusion 0.1 -o detections.csv",
    "track detections.csv -o tracks.csv",
    "render tracks.csv --detections detections.csv --first 30 --last 154 --width 560 --trail 24 -o demo.gif",
    "simulate crossing --clutter 0.6 --noise 1.5 --dropout 0.1 --occlusion 0.15 -o harder.csv",
    "track harder.csv -o tracks.csv",
    "view tracks.csv --detections harder.csv --no-open",
    "simulate colony -o masks.tif",
    "track masks.tif --divisions -o lineage.csv",
    "view lineage.csv --masks masks.tif --no-open",
    "simulate spheres -o spheres.tif",
    "measure spheres.tif --max-lag 20 --plot msd.png",
]


def screenshot(page: Path, keys: list[str]) -> Image.Image:
    """The viewer after these keys."""
    with chromium() as browser, opened(browser, page, 1200, 760) as viewer:
        for key in keys:
            viewer.keyboard.press(key)
        viewer.wait_for_function("() => viewer.player.painted")
        viewer.wait_for_timeout(300)
        settle(viewer)
        return Image.open(io.BytesIO(viewer.screenshot())).convert("RGB")


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs/images"
    with tempfile.TemporaryDirectory() as scratch:
        for command in COMMANDS:
            subprocess.run([sys.executable, "-m", "kinetrace", *command.split()], cwd=scratch, check=True)
        shutil.copy(Path(scratch, "demo.gif"), folder)
        shutil.copy(Path(scratch, "msd.png"), folder)
        for page, keys, name in ("tracks", ["n", "s", "p"], "viewer"), ("lineage", ["End", "l", "+"], "lineage"):
            screenshot(Path(scratch, f"{page}.html"), keys).quantize(256, kmeans=1).save(folder / f"{name}.png")
