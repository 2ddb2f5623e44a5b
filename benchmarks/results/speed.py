"""Time kinetrace beside the fastest peers, on the same detections, in one run.

    python -m benchmarks results/speed DATA [JOB ...]

boxes, boxes-live, corridor, swarm   tracking, with calibration and smoothing, beside peers
threads                              swarm on two threads and on one
evaluate                             kt.evaluate beside TrackEval, from files to scores
files                                reading and writing a million rows, as shares of a run
start                                the command on a small file, with an empty cache of kernels and with a full one
growth                               time and memory for ten times the frames, and ten times the targets

Contenders are warmed up, then timed three times in turn, and the best time counts. "ratio" is a contender's time over
the first one's: above 1, the first is faster.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.workloads import cost_of, swarm
from benchmarks.results import peers


def race(rows: int, contenders: dict[str, Callable[[], object]], rounds: int = 3) -> pd.DataFrame:
    """Each contender's best time."""
    times = [{name: _timed(run)[1] for name, run in contenders.items()} for _ in range(rounds + 1)]
    best = pd.DataFrame(times[1:]).min()
    return pd.DataFrame({"seconds": best, "detections/s": (rows / best).astype(int), "ratio": best / best.iloc[0]})


def boxes(data: Path, scratch: Path, live: bool = False) -> pd.DataFrame:
    """MOT17-04. Turning the table into each tracker's input is not timed."""
    import supervision as sv
    import trackers
    import trackforge

    case = datasets.load_one("mot17", "MOT17-04", data)
    table = case.detections[case.detections["score"] > 0.1].reset_index(drop=True)
    frames = [(rows[datasets.BOX].to_numpy(float), rows["score"].to_numpy(float)) for _, rows in table.groupby("frame")]
    wrapped = [sv.Detections(sv.xywh_to_xyxy(box), confidence=score) for box, score in frames]
    listed = [[(b, s, 0) for b, s in zip(box.tolist(), score.tolist(), strict=True)] for box, score in frames]
    contenders = {
        "kinetrace": lambda: _feed(kt.Tracker(fps=case.fps), wrapped) if live else kt.track(table, fps=case.fps),
        "trackers ByteTrack": lambda: _feed(trackers.ByteTrackTracker(frame_rate=case.fps), wrapped),
        "trackforge ByteTrack (Rust)": lambda: _feed(trackforge.BYTETRACK(), listed),
    }
    return race(len(table), contenders)


def corridor(data: Path, scratch: Path) -> pd.DataFrame:
    """A dense real crowd, mildly damaged."""
    case = datasets.load_one("points-mild", "corridor_counterflow", data)
    return _beside_trackpy(case.detections, case.fps, reach=0.2)


def swarming(data: Path, scratch: Path) -> pd.DataFrame:
    """Two thousand walkers for a hundred frames."""
    return _beside_trackpy(pd.DataFrame(swarm(2000, 100).drop("id").to_dict()), 30, reach=6)


def threads(data: Path, scratch: Path) -> pd.DataFrame:
    """The output must not depend on the count."""
    table = swarm(2000, 100).drop("id")
    contenders = {f"threads={count}": partial(kt.track, table, fps=30, threads=count) for count in (2, 1)}
    two, one = (run().to_polars() for run in contenders.values())
    return race(len(table), contenders).assign(**{"same output": one.equals(two)})


def evaluate(data: Path, scratch: Path) -> pd.DataFrame:
    """HOTA, CLEAR and IDF1 of ByteTrack's result on MOT17-04."""
    from trackeval.datasets import MotChallenge2DBox
    from trackeval.metrics import CLEAR, HOTA, Identity

    case, quiet = datasets.load_one("mot17", "MOT17-04", data), {"PRINT_CONFIG": False}
    tracks = peers.tidy(case, peers.run_tuned("ByteTrack", case)).assign(score=1, x=-1, y=-1, z=-1)
    (scratch / "result").mkdir()
    tracks.to_csv(result := scratch / "result" / f"{case.name}.txt", header=False, index=False, float_format="%.2f")
    folders = {"GT_FOLDER": str(data / "mot17"), "TRACKERS_FOLDER": str(scratch), "TRACKER_SUB_FOLDER": ""}
    dataset = MotChallenge2DBox(quiet | folders | {"SKIP_SPLIT_FOL": True, "SEQ_INFO": {case.name: None}})

    def theirs() -> float:
        sequence = dataset.get_preprocessed_seq_data(dataset.get_raw_seq_data("result", case.name), "pedestrian")
        hota, *_ = [metric.eval_sequence(sequence) for metric in (HOTA(), CLEAR(quiet), Identity(quiet))]
        return 100 * hota["HOTA"].mean()

    contenders = {"kinetrace": lambda: kt.evaluate(result, data / "mot17" / case.name)["HOTA"], "TrackEval": theirs}
    return race(len(tracks), contenders).assign(HOTA=[run() for run in contenders.values()])


def files(data: Path, scratch: Path) -> pd.DataFrame:
    """The same million rows, in and out of each format."""
    table, rows = swarm(2000, 556).drop("id"), {}
    kt.track(table.head(20_000), fps=30)
    tracks, tracking = _timed(partial(kt.track, table, fps=30))
    for suffix in ("csv", "parquet"):
        getattr(table, f"write_{suffix}")(source := scratch / f"in.{suffix}")
        steps = {"read": partial(kt.read, source), "write": partial(tracks.save, scratch / f"out.{suffix}")}
        read, write = race(len(table), steps, rounds=1)["seconds"]
        share = (read + write) / (read + tracking + write)
        rows[suffix] = {"read s": read, "track s": tracking, "write s": write, "share of run": share}
    return pd.DataFrame(rows).T


def start(data: Path, scratch: Path) -> pd.DataFrame:
    """Whole processes, from the shell to the written file."""
    command = partial(cost_of, "track", data / "mot15/TUD-Campus/det/det.txt", "-o", scratch / "tracks.csv")
    first, *later = (command(NUMBA_CACHE_DIR=str(scratch / "kernels")) for _ in range(4))
    return pd.DataFrame([first, min(later)], ["first run", "later runs"]).drop(columns="peak_bytes")


def growth(data: Path, scratch: Path) -> pd.DataFrame:
    """Time is of ``kt.track`` alone. Memory is the command's peak above that for a tiny file."""
    rows = {}
    for targets, frames in (10, 20), (500, 200), (500, 2000), (5000, 200):
        table = swarm(targets, frames).drop("id")
        table.write_parquet(source := scratch / "in.parquet")
        rows[f"{targets} targets, {frames} frames"] = {
            "detections": len(table),
            "seconds": race(len(table), {"": partial(kt.track, table, fps=30)}, rounds=1)["seconds"].item(),
            "peak MB": cost_of("track", source, "-o", scratch / "out.parquet", "--fps", "30").peak_bytes / 1e6,
        }
    sizes = pd.DataFrame.from_dict(rows, orient="index")
    extra = 1e6 * (sizes["peak MB"] - sizes["peak MB"].iloc[0]) / sizes["detections"]
    return sizes.assign(ratio=sizes["seconds"] / sizes["seconds"].iloc[1], **{"bytes a detection": extra}).iloc[1:]


JOBS: dict[str, Callable[[Path, Path], pd.DataFrame]] = {
    "boxes": boxes,
    "boxes-live": partial(boxes, live=True),
    "corridor": corridor,
    "swarm": swarming,
    "threads": threads,
    "evaluate": evaluate,
    "files": files,
    "start": start,
    "growth": growth,
}


def _beside_trackpy(table: pd.DataFrame, fps: float, reach: float) -> pd.DataFrame:
    import trackpy

    trackpy.quiet()
    peer = partial(trackpy.link, table, reach, memory=3, adaptive_stop=reach / 50)
    return race(len(table), {"kinetrace": partial(kt.track, table, fps=fps), "trackpy": peer})


def _feed(tracker: Any, frames: list) -> None:
    for frame in frames:
        tracker.update(frame)


def _timed(run: Callable[[], Any]) -> tuple[Any, float]:
    begun = time.perf_counter()
    return run(), time.perf_counter() - begun


def main() -> None:
    """Print a table for each job."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("jobs", nargs="*", default=list(JOBS))
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(JOBS):
        parser.error(f"there is no job {', '.join(unknown)}; choose from {', '.join(JOBS)}")
    peers.silence()
    for job in args.jobs:
        with tempfile.TemporaryDirectory() as scratch:
            print(job, JOBS[job](args.data, Path(scratch)).round(3).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
