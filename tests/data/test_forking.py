"""A forked worker gets a result or an error, and never hangs."""

import json
import os
import subprocess
import sys

import pytest
from lanes import lanes

JOB = """
import json, multiprocessing, warnings
import numpy as np
import polars
import kinetrace as kt

warnings.simplefilter("ignore")

def live():
    tracker, points = kt.Tracker(method="gnn"), 9.0 * np.argwhere(np.ones((40, 40)))
    for _ in range(40):
        tracker.update(points, classes=["ant"] * len(points))
    return len(tracker.flush())

JOBS = [
    lambda: len(kt.track("a.csv", method="gnn")), live,
    lambda: tracks.save("b.csv"), lambda: kt.evaluate(tracks, tracks, radius=1), lambda: kt.track_files("a.csv", "out"),
]

def work(job):
    try:
        return JOBS[job]()
    except kt.InputError as error:
        return "spawn" in str(error) and "refused"

def in_a_fork(count):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map_async(work, range(count)).get(200)

early = in_a_fork(2)
tracks = kt.track("a.csv", method="gnn")
print(json.dumps([early, in_a_fork(len(JOBS))]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
def test_a_fork_works_before_the_parent_tracks_and_is_refused_afterwards(tmp_path):
    lanes(200).write_csv(tmp_path / "a.csv")
    done = subprocess.run([sys.executable, "-c", JOB], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [[4, 64_000], ["refused", 64_000, "refused", "refused", "refused"]]
