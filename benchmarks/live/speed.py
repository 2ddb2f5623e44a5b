"""The time of Tracker.update, and its time and memory on a long stream.

python -m benchmarks live/speed latency DATA [--method NAME] [--delay N]    MOT17-04, beside the trackers ByteTrack
python -m benchmarks live/speed endless [--frames N] [--method NAME] [--delay N]    steady births and deaths; Linux
"""

import argparse
import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

import kinetrace as kt

_ROUNDS = 3
_LIFE = 150  # frames, on average


def update_times(tracker: Any, frames: Iterable[Any]) -> np.ndarray:
    """Microseconds for each update."""
    times = []
    for detections in frames:
        start = time.perf_counter()
        tracker.update(detections)
        times.append(time.perf_counter() - start)
    return 1e6 * np.array(times)


def latency(data: Path, make: Callable[..., kt.Tracker]) -> None:
    """Each update counts with its best time in several rounds, which leaves the tracker's own stalls and no others."""
    import supervision as sv
    import trackers

    from benchmarks.common import datasets

    case = datasets.load_one("mot17", "MOT17-04", data)
    frames = [
        sv.Detections(sv.xywh_to_xyxy(rows[datasets.BOX].to_numpy(float)), confidence=rows["score"].to_numpy(float))
        for _, rows in case.detections.query("score > 0.1").groupby("frame")
    ] * 2  # over a thousand updates, with a cut in the middle
    makers = {
        "kinetrace": lambda: make(fps=case.fps),
        "ByteTrack": lambda: trackers.ByteTrackTracker(frame_rate=case.fps),
    }
    rounds = [[update_times(each(), frames) for each in makers.values()] for _ in range(1 + _ROUNDS)]
    best = np.min(rounds[1:], axis=0)
    print(f"{len(frames):,} updates of {np.mean([len(frame) for frame in frames]):.0f} boxes, in microseconds")
    print("            mean  median  99.9%  slowest  slowest/median")
    for name, times in zip(makers, best, strict=True):
        median, high, slowest = np.quantile(times, [0.5, 0.999, 1])
        print(f"{name:<9} {times.mean():6.0f} {median:7.0f} {high:6.0f} {slowest:8.0f} {slowest / median:15.1f}")
    print(f"ByteTrack's time over kinetrace's: {best[1].sum() / best[0].sum():.1f}")


def passers_by(targets: int, seed: int = 0) -> Iterator[np.ndarray]:
    """Corner boxes without end. Each target lives for a while, is missed now and then, and makes way for a new one."""
    rng = np.random.default_rng(seed)
    place, velocity, new = np.zeros((targets, 2)), np.zeros((targets, 2)), np.ones(targets, bool)
    while True:
        place[new], velocity[new] = rng.uniform(0, (1920, 1080), (new.sum(), 2)), rng.normal(0, 2, (new.sum(), 2))
        place += velocity
        boxes = np.hstack([place, place + np.array([40, 100])]) + rng.normal(0, 1, (targets, 4))
        yield boxes[rng.random(targets) > 0.05]
        new = rng.random(targets) < 1 / _LIFE


def endless(frames: int, make: Callable[..., kt.Tracker]) -> None:
    """A user who only ever calls update."""
    tracker, stream, tenth = make(fps=30), passers_by(30), frames // 10
    print(" frames  median, us  99.9%, us  resident, MB")
    for part in range(1, 11):
        median, high = np.quantile(update_times(tracker, islice(stream, tenth)), [0.5, 0.999])
        resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        print(f"{part * tenth:7,} {median:11.0f} {high:10.0f} {resident / 1e6:13.1f}", flush=True)


def main() -> None:
    """Run one of the two."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=("latency", "endless"))
    parser.add_argument("data", type=Path, nargs="?", help="the data folder; see benchmarks/common/datasets.py")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--delay", type=int, default=0)
    parser.add_argument("--frames", type=int, default=100_000)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "LDCT has no images")

    def make(fps: float) -> kt.Tracker:
        return kt.Tracker(method=arguments.method, delay=arguments.delay, fps=fps)

    if arguments.job == "endless":
        endless(arguments.frames, make)
    elif arguments.data is None:
        parser.error("latency needs the data folder")
    else:
        latency(arguments.data, make)


if __name__ == "__main__":
    main()
