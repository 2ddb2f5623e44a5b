"""Score methods and tuned peers on the suites.

    python -m benchmarks results/accuracy DATA [SUITE ...] [--method NAME ...] [--delay N]
        [--seed N] [--no-video] [--cases] [--networks FOLDER]

A name is one of kinetrace's methods, which get no settings, or a peer at its best settings in peers.csv. Scores are
means over a suite's cases. "raw HOTA" is without smoothing: the measured positions, with gaps filled as before.
"best peer" is the recorded HOTA at seed 0, online for a delay of 0; "ceiling" is that of the detections under their
true identities, which smoothing can exceed. Speed is over the whole suite, after a warm-up.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case
from benchmarks.results import peers


def unsmoothed(tracks: kt.Tracks, axes: list[str]) -> pl.DataFrame:
    """The same links, at the measured positions."""
    return tracks.to_polars().select("frame", "id", *(pl.coalesce(f"measured_{a}", a).alias(a) for a in axes))


def run(case: Case, name: str, delay: int | None, video: bool) -> tuple[Any, Any, float]:
    """The tracks, the same without smoothing, and the seconds that tracking took."""
    start = time.perf_counter()
    if name in peers.PEERS:
        tracks = peers.run_tuned(name, case, _mode(delay))
        seconds = time.perf_counter() - start
        tracks = tracks if delay == 0 else peers.tidy(case, tracks)
        return tracks, tracks, seconds
    tracks = kt.track(case.detections, fps=case.fps, method=name, delay=delay, video=case.video if video else None)
    seconds = time.perf_counter() - start
    return tracks, unsmoothed(tracks, case.axes), seconds


def measure(
    suite: str, data: Path, name: str = "auto", *, delay: int | None = None, seed: int = 0, video: bool = True
) -> pd.DataFrame:
    """A row of scores for each case."""
    rows = {}
    for case in datasets.load(suite, data, seed):
        if not rows:
            start = case.detections["frame"] < case.detections["frame"].min() + 50
            run(replace(case, detections=case.detections[start]), name, delay, video)
        tracks, raw, seconds = run(case, name, delay, video)
        scores = datasets.score(case, tracks)
        rows[case.name] = {key: scores[key] for key in peers.KEPT_SCORES} | {
            "raw HOTA": datasets.score(case, raw)["HOTA"],
            "detections": len(case.detections),
            "seconds": seconds,
        }
    best, ceiling = (peers.best_peer(suite, mode)["HOTA"] for mode in (_mode(delay), "ceiling"))
    return pd.DataFrame.from_dict(rows, orient="index").assign(**{"best peer": best, "ceiling": ceiling})


def _mode(delay: int | None) -> str:
    return "online" if delay == 0 else "offline"


def _suited(names: list[str], suite: str) -> Iterator[str]:
    """Peers of points are left out of suites of boxes, and the other way round."""
    unsuited = peers.BOX_PEERS if suite in datasets.DAMAGE else peers.POINT_GRIDS
    return (name for name in names if name not in unsuited)


def _with_speed(table: pd.DataFrame) -> pd.DataFrame:
    speed = (table["detections"] / table["seconds"]).round(-1).astype(int)
    return table.drop(columns=["detections", "seconds"]).assign(**{"detections/s": speed}).round(1)


def main() -> None:
    """Print a line for each suite and method."""
    parser = datasets.argument_parser(__doc__, networks=True)
    parser.add_argument("suites", nargs="*", default=datasets.SUITES)
    parser.add_argument("--method", nargs="+", default=["auto"], help=f"methods, or peers: {', '.join(peers.PEERS)}")
    parser.add_argument("--delay", type=int, help="track live")
    parser.add_argument("--seed", type=int, default=0, help="redraw the damage to points")
    parser.add_argument("--no-video", action="store_true", help="withhold the frames from kinetrace")
    parser.add_argument("--cases", action="store_true", help="print every case")
    args = parser.parse_args()
    peers.silence()
    means = {}
    for suite in args.suites:
        for name in _suited(args.method, suite):
            try:
                with datasets.held_out(args.networks, suite):
                    table = measure(suite, args.data, name, delay=args.delay, seed=args.seed, video=not args.no_video)
            except kt.InputError as error:
                print(f"{suite}, {name}: {error}")
                continue
            if args.cases:
                print(f"{suite}, {name}", _with_speed(table).to_string(), "", sep="\n", flush=True)
            means[suite, name] = table.mean()
    if means:
        print(_with_speed(pd.DataFrame(means).T).to_string())


if __name__ == "__main__":
    main()
