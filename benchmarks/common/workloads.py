"""A scene of any size, and the cost of a command that runs in its own process."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl


class Cost(NamedTuple):
    """Of a process and its children."""

    seconds: float
    cpu_seconds: float  # summed
    peak_bytes: int  # the resident memory of the largest


def swarm_frames(targets: int, frames: int, seed: int = 0) -> Iterator[pl.DataFrame]:
    """Persistent random walkers at a fixed density, with their true ids. A tenth are unseen in each frame."""
    rng = np.random.default_rng(seed)
    side = 20 * targets**0.5
    position, velocity = rng.uniform(0, side, (targets, 2)), rng.normal(0, 1, (targets, 2))
    for frame in range(frames):
        velocity = 0.95 * velocity + rng.normal(0, 0.3, velocity.shape)
        if frames > 100:  # over a long time the walkers would spread out, and the scene would get easier
            velocity += 0.05 * (np.clip(position, 0, side) - position)
        position = position + velocity
        seen = rng.permutation(targets)[: round(0.9 * targets)]
        x, y = (position[seen] + rng.normal(0, 0.2, (len(seen), 2))).T
        yield pl.DataFrame({"frame": np.full(len(seen), frame), "id": seen, "x": x, "y": y})


def swarm(targets: int, frames: int, seed: int = 0) -> pl.DataFrame:
    """:func:`swarm_frames` as one table."""
    return pl.concat(swarm_frames(targets, frames, seed), rechunk=True)


def cost_of(*arguments: str | Path, **environment: str) -> Cost:
    """Run ``kinetrace`` with these arguments. Linux only."""
    # A child's peak memory starts from its parent's, so a small process stands between.
    waiter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr); "
        "use = resource.getrusage(resource.RUSAGE_CHILDREN); print(use.ru_utime + use.ru_stime, use.ru_maxrss)"
    )
    command = [sys.executable, "-S", "-c", waiter, sys.executable, "-m", "kinetrace", *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    cpu_seconds, kilobytes = done.stdout.split()
    return Cost(time.perf_counter() - start, float(cpu_seconds), 1024 * int(kilobytes))
