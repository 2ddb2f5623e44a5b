"""Make the README's animation and the picture of the viewer from simulated scenes, with kinetrace's own commands.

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
]


def screenshot(page: Path) -> Image.Image:
    """The viewer at its least confident link, zoomed out."""
    with chromium() as browser, opened(browser, page, 1200, 760) as viewer:
        for key in "nf":
            viewer.keyboard.press(key)
        settle(viewer)
        return Image.open(io.BytesIO(viewer.screenshot())).convert("RGB")


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs/images"
    with tempfile.TemporaryDirectory() as scratch:
        for command in COMMANDS:
            subprocess.run([sys.executable, "-m", "kinetrace", *command.split()], cwd=scratch, check=True)
        shutil.copy(Path(scratch, "demo.gif"), folder)
        screenshot(Path(scratch, "tracks.html")).quantize(256, kmeans=1).save(folder / "viewer.png")
