"""The peak memory of tracking a large stack, which is written to a temporary folder first.

python -m benchmarks microscopy/memory [GIGABYTES]
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile

from kinetrace.simulate.microscope import spot_image

SIDE, SPOTS = 2048, 200


def frames(count: int) -> Iterator[np.ndarray]:
    """A few images, shown to and fro."""
    rng = np.random.default_rng(0)
    places = rng.uniform(0, SIDE, (SPOTS, 2)) + rng.normal(0, 1, (6, SPOTS, 2)).cumsum(0)
    images = [spot_image(each, 200, 2, np.full((SIDE, SIDE), 100.0), rng).astype(np.uint16) for each in places]
    return (images[abs(k % 10 - 5)] for k in range(count))


if __name__ == "__main__":
    count = round(float(sys.argv[1] if sys.argv[1:] else 10) * 1e9 / (2 * SIDE**2))
    with tempfile.TemporaryDirectory() as scratch:
        path, shape = Path(scratch, "stack.tif"), (count, SIDE, SIDE)
        tifffile.imwrite(
            path, frames(count), shape=shape, dtype=np.uint16, imagej=True, truncate=True, metadata={"axes": "TYX"}
        )
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "kinetrace", "track", path, "-o", path.with_suffix(".csv")], check=True)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
        seconds = time.perf_counter() - start
        print(f"{path.stat().st_size / 1e9:.1f} GB in {seconds:.0f} s, with {peak / 1e9:.2f} GB of memory")
