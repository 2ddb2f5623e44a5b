"""From real frames of spheres in water to their diffusion, beside trackpy's walkthrough on the same frames.

python -m benchmarks microscopy/water DATA
"""

import sys
import time
import warnings
from pathlib import Path

import cv2
import numpy as np
import trackpy as tp

import kinetrace as kt

PIXEL, FPS, LAGS = 100 / 285, 24, 24


def ours(folder: Path) -> np.ndarray:
    """Rows of lag and MSD."""
    return kt.track(folder, fps=FPS, pixel_size=PIXEL).msd(max_lag=LAGS).select("lag", "msd").to_numpy()


def walkthrough(folder: Path) -> np.ndarray:
    """With the settings that its authors chose for these frames."""
    frames = [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in sorted(folder.glob("*.png"))]
    rows = tp.filter_stubs(tp.link(tp.batch(frames, 11, minmass=20, invert=True), 5, memory=3), 25)
    rows = rows[(rows["mass"] > 50) & (rows["size"] < 2.6) & (rows["ecc"] < 0.3)].reset_index(drop=True)
    return tp.emsd(tp.subtract_drift(rows, tp.compute_drift(rows)), PIXEL, FPS, LAGS).reset_index().to_numpy(float)


if __name__ == "__main__":
    tp.quiet()
    warnings.simplefilter("ignore")
    for run in (walkthrough, ours) * 2:  # the first round compiles
        start = time.perf_counter()
        power, log_factor = np.polyfit(*np.log(run(Path(sys.argv[1]) / "real/bulk_water")).T, 1)
        print(f"{run.__name__}: MSD = {np.exp(log_factor):.3f} t^{power:.3f}, in {time.perf_counter() - start:.2f} s")
