"""Time and memory of ``kinetrace track`` on long recordings, and what stitching costs in accuracy.

    python -m benchmarks scale/spans sizes [--millions N ...] [--workers N] [--suffix csv] [--plot FILE.png]
    python -m benchmarks scale/spans stitching DATA [SUITE ...]

sizes runs the whole command on 500 simulated walkers, for as many frames as each size takes.
stitching cuts each real case into five spans where it is long enough, and a million simulated detections too.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
import polars as pl

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case
from benchmarks.common.workloads import cost_of, swarm

TARGETS = 500
SPANS = 5


def walkers(millions: float) -> pl.DataFrame:
    """About so many million detections, with their true ids."""
    return swarm(TARGETS, int(millions * 1e6 / (0.9 * TARGETS)))


def sizes(millions: list[float], workers: int, suffix: str) -> pd.DataFrame:
    """The cost of each size. The first run only fills the cache of kernels."""
    rows, cluster = [], ("--workers", str(workers)) if workers else ()
    for size in (0.01, *millions):
        with tempfile.TemporaryDirectory() as scratch:
            getattr(walkers(size).drop("id"), f"write_{suffix}")(source := Path(scratch, f"walkers.{suffix}"))
            seconds, cpu_seconds, peak = cost_of("track", source, "-o", Path(scratch, "out"), *cluster)
        print(f"{size:g} million took {seconds:.0f} s", file=sys.stderr)
        rows.append({"millions": size, "seconds": seconds, "CPU seconds": cpu_seconds, "peak GB": peak / 1e9})
    return pd.DataFrame(rows[1:]).set_index("millions")


def plot(table: pd.DataFrame, path: Path) -> None:
    """Time and memory against size."""
    import matplotlib.pyplot as plt

    figure, (time, memory) = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
    table["CPU seconds"].plot(ax=time, marker="o")
    table["peak GB"].plot(ax=memory, marker="o")
    for axes, label in (time, "CPU seconds, all processes"), (memory, "GB, largest process"):
        axes.set(xlabel="million detections", ylabel=label, xlim=(0, None), ylim=(0, 1.1 * axes.get_ylim()[1]))
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)


def stitched_beside_one_pass(case: Case) -> dict[str, float]:
    """The HOTA that spans lose, and the part of it that one pass with a fixed model loses too."""
    with tempfile.TemporaryDirectory() as scratch:
        kt.read(case.detections).to_polars().write_parquet(source := Path(scratch, "case.parquet"))
        (outcome,) = kt.track_files(source, Path(scratch, "out"), fps=case.fps, span=-(-len(case.detections) // SPANS))
        if outcome.output is None:
            raise SystemExit(outcome.message)
        stitched, cuts = pl.read_parquet(outcome.output), max(len(list(outcome.output.glob("*"))) - 1, 0)
    learned = kt.track(case.detections, fps=case.fps)
    fixed = kt.track(case.detections, fps=case.fps, model=learned.model)
    whole, with_model, in_spans = (datasets.score(case, tracks)["HOTA"] for tracks in (learned, fixed, stitched))
    return {"cuts": cuts, "one pass": whole, "loss": whole - in_spans, "from fixing the model": whole - with_model}


def stitching(data: Path, suites: list[str]) -> pd.DataFrame:
    """Means over each suite's cases."""
    means = {}
    for suite in suites:
        if suite == "walkers":
            truth = pd.DataFrame(walkers(1).to_dict())
            cases = [Case(suite, suite, truth.drop(columns="id"), truth, fps=30, radius=2)]
        else:
            cases = list(datasets.load(suite, data))
        table = pd.DataFrame(map(stitched_beside_one_pass, cases))
        means[suite] = {**table.mean(), "worst loss": table["loss"].max()}
    return pd.DataFrame(means).T


def main() -> None:
    """Print the table that was asked for."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    jobs = parser.add_subparsers(dest="job", required=True)
    job = jobs.add_parser("sizes")
    job.add_argument("--millions", nargs="+", type=float, default=[1, 2.5, 10])
    job.add_argument("--workers", type=int, default=2, help="0 for no cluster")
    job.add_argument("--suffix", choices=["parquet", "csv"], default="parquet")
    job.add_argument("--plot", type=Path)
    job = jobs.add_parser("stitching")
    job.add_argument("data", type=Path)
    job.add_argument("suites", nargs="*", default=[*datasets.SUITES, "walkers"])
    args = parser.parse_args()
    if args.job == "stitching":
        print(stitching(args.data, args.suites).round(2).to_string())
        return
    table = sizes(args.millions, args.workers, args.suffix)
    print(table.round(2).to_string())
    if args.plot:
        plot(table, args.plot)


if __name__ == "__main__":
    main()
