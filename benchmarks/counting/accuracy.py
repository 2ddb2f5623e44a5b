"""Compare the counts from tracked detections with those from the ground truth, beside ByteTrack and supervision.

    python -m benchmarks counting/accuracy DATA [SUITE ...] [--lines N]

Each sequence gets random lines through places where targets are. A figure is the sum of the absolute errors, over
lines and directions, as a share of the true count. Each counter is held to its own count of the ground truth, so that
none loses by its convention. ByteTrack has its best settings of peers.csv.
"""

import warnings
import zlib
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import supervision as sv

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import BOX, Case
from benchmarks.results import peers
from kinetrace.api.counting import Counter
from kinetrace.data.trajectories import Trajectories

FEET = [sv.Position.BOTTOM_CENTER]


def random_lines(case: Case, count: int) -> np.ndarray:
    """In any direction, through the feet of a true box, and from a quarter of the scene's width long to all of it."""
    rng, boxes = np.random.default_rng(zlib.crc32(case.name.encode())), case.truth[BOX].to_numpy()
    feet = boxes[:, :2] + boxes[:, 2:] * (0.5, 1)
    halves = np.ptp(feet[:, 0]) * rng.uniform(0.125, 0.5, count) * np.exp(2j * np.pi * rng.random(count))
    half = np.column_stack([halves.real, halves.imag])
    middles = rng.choice(feet, count) + rng.normal(0, 0.01 * np.ptp(feet[:, 0]), (count, 2))
    return np.stack([middles - half, middles + half], axis=1)


def ours(tracks: pd.DataFrame, lines: np.ndarray, margin: float | None = None) -> np.ndarray:
    """In and out, for each line."""
    events = Counter.of(dict(enumerate(lines)), None, None, "bottom", margin).count(Trajectories.of(kt.read(tracks)))
    return np.array(
        [[len(events.filter(region=str(k), event=way)) for way in ("in", "out")] for k in range(len(lines))]
    )


def supervision(tracks: pd.DataFrame, lines: np.ndarray, **settings: object) -> np.ndarray:
    """The same, by LineZone."""
    zones = [sv.LineZone(sv.Point(*start), sv.Point(*end), **settings) for start, end in lines]
    tracks = tracks[tracks["id"] >= 0]
    corners, ids, at = tracks[BOX].to_numpy(float, copy=True), tracks["id"].to_numpy(), tracks.groupby("frame").indices
    corners[:, 2:] += corners[:, :2]
    for frame in range(min(at), max(at) + 1):
        rows = at.get(frame, np.zeros(0, int))
        detections = sv.Detections(corners[rows], tracker_id=ids[rows])
        for zone in zones:
            zone.trigger(detections)
    return np.array([(zone.in_count, zone.out_count) for zone in zones])


PIPELINES: dict[tuple[str, str], Callable[[pd.DataFrame, np.ndarray], np.ndarray]] = {
    ("kinetrace", "count"): ours,
    ("kinetrace", "count, margin 0"): partial(ours, margin=0),
    ("ByteTrack", "count"): ours,
    ("ByteTrack", "LineZone"): supervision,
    ("ByteTrack", "LineZone, feet"): partial(supervision, triggering_anchors=FEET),
    ("ByteTrack", "LineZone, feet, 4 frames"): partial(
        supervision, triggering_anchors=FEET, minimum_crossing_threshold=4
    ),
}


def errors(case: Case, count: int) -> pd.DataFrame:
    """For each pipeline the true count and the sum of its absolute errors."""
    lines, truth = random_lines(case, count), case.truth.loc[case.truth["scored"], ["frame", "id", *BOX]]
    tracks = {
        "kinetrace": kt.track(case.detections, fps=case.fps).to_pandas(),
        "ByteTrack": peers.run_tuned("ByteTrack", case, "online"),
    }
    rows = {}
    for (tracker, name), counter in PIPELINES.items():
        true = counter(truth, lines)
        rows[tracker, name] = {"true": true.sum(), "error": np.abs(counter(tracks[tracker], lines) - true).sum()}
    return pd.DataFrame(rows).T


def main() -> None:
    """Print a table for each suite."""
    parser = datasets.argument_parser(__doc__, networks=True)
    parser.add_argument("suites", nargs="*", default=["mot17", "mot15", "kitti"])
    parser.add_argument("--lines", type=int, default=20, help="for each sequence")
    args = parser.parse_args()
    peers.silence()
    warnings.filterwarnings("ignore", ".*lies beyond all tracks")
    for suite in args.suites:
        with datasets.held_out(args.networks, suite):
            total = sum(errors(case, args.lines) for case in datasets.load(suite, args.data))
        print(suite, total.assign(percent=(100 * total["error"] / total["true"]).round(1)), sep="\n", flush=True)


if __name__ == "__main__":
    main()
