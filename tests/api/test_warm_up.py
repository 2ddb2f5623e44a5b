import subprocess
import sys

import pytest

import kinetrace as kt


def test_after_warming_up_no_update_compiles_or_loads_a_kernel():
    script = """
import numpy as np, kinetrace as kt
from numba.core import event
tracker, random = kt.Tracker(fps=30), np.random.default_rng(1)
tracker.warm_up()
places = random.uniform(0, 900, (30, 2))
with event.install_recorder("numba:compiler_lock") as recorder:
    for frame in range(120):
        seen = places + frame + random.normal(0, 1, places.shape) + random.uniform(0, 99, 2) * (frame > 60)
        tracker.update(np.hstack([seen, seen + 30]), scores=random.uniform(0.5, 1, 30))
    tracker.flush()
print(len(recorder.buffer))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "0\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["auto", "gnn", "hm", "ldct", "nomt"])
def test_warming_up_says_nothing_and_leaves_the_tracker_as_it_was(method):
    tracker = kt.Tracker(method=method)
    tracker.warm_up()
    assert tracker.model is None
    assert tracker.flush().is_empty()
