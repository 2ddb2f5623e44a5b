"""The SMOT paper's experiments, on simulated scenes and on the first frames of real trajectories.

    python -m benchmarks smot/experiments DATA [--runs 10] [--frames 60] [--pictures docs/images]

The paper's own videos are not available. Simulated scenes have 0.5 px of noise; real ones get none added. KSP has the
best of its three depths on each scene. Times are CPU seconds, after a warm-up.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case
from kinetrace.methods import KSP, SMOT
from kinetrace.motion import hankel
from kinetrace.simulate.scenes import SCENES, simulate

CLUTTER, DROPOUT = (0, 0.1, 0.2, 0.5), (0, 0.06, 0.12, 0.3)
METHODS = {
    "IHTLS": [SMOT()],
    "IHTLS, paper": [SMOT(variant="paper")],
    "ADMM": [SMOT(rank="admm")],
    "KSP": [KSP(depth=depth) for depth in (1, 2, 3)],
}
RATIOS = ("MOTA", "MMR", "FNR", "FPR")
POSITIONS_PER_FRAME = 13  # a real scene is cut after this many true positions for each of --frames, or half the frames


def simulated(name: str, seed: int, frames: int, clutter: float = 0, dropout: float = 0, **size: int) -> Case:
    """A scene in which a match lies within half a target's width."""
    scene = simulate(name, seed=seed, frames=frames, clutter=clutter, dropout=dropout, occlusion=0, **size)
    detections, truth = (pd.DataFrame(table.to_dict(as_series=False)) for table in (scene.detections, scene.truth))
    return Case("simulated", name, detections, truth, scene.fps, scene.radius or truth["width"].mean() / 2)


def real(data: Path, seed: int, frames: int, clutter: float, dropout: float) -> Iterator[Case]:
    """The beginning of each real scene."""
    for path in sorted(data.glob("points/*/gt.csv")):
        case = datasets.point_case("real", path.parent, datasets.Damage(0, dropout, 0, clutter), seed)
        times = np.sort(case.truth["frame"])
        end = max(times[: POSITIONS_PER_FRAME * frames][-1], times[0] + frames // 2)
        yield replace(
            case, detections=case.detections.query(f"frame < {end}"), truth=case.truth.query(f"frame < {end}")
        )


def measure(case: Case, methods: dict[str, list], clutter: float = 0) -> Iterator[dict]:
    """Eqs. 12 and 13 in percent, and the time, for each method at its best."""
    for name, settings in methods.items():
        rows = []
        for method in settings:
            start = time.process_time()
            tracks = kt.track(case.detections, method=method, threads=1)
            seconds, scores = time.process_time() - start, datasets.score(case, tracks)
            true = scores["GT_Dets"]
            rows.append(
                {
                    "MOTA": scores["MOTA"],
                    "MMR": 100 * scores["IDSW"] / true,
                    "FNR": 100 * scores["CLR_FN"] / true,
                    "FPR": 100 * scores["CLR_FP"] / (clutter * true) if clutter else np.nan,
                    "ms a frame": 1000 * seconds / case.truth["frame"].nunique(),
                    "ms a track": 1000 * seconds / case.truth["id"].nunique(),
                }
            )
        yield {"kind": case.suite, "scene": case.name, "method": name, **max(rows, key=lambda row: row["MOTA"])}


def sweep(data: Path, runs: int, frames: int) -> pd.DataFrame:
    """Every method on every scene, at each level of clutter and of dropout."""
    rows = []
    for clutter, dropout in sorted({(level, 0) for level in CLUTTER} | {(0, level) for level in DROPOUT}):
        for seed in range(runs):
            made = [simulated(name, seed, frames, clutter, dropout) for name in SCENES]
            for case in (*made, *real(data, seed, frames, clutter, dropout)):
                rows += [row | {"clutter": clutter, "dropout": dropout} for row in measure(case, METHODS, clutter)]
    return pd.DataFrame(rows)


def plot_sweeps(table: pd.DataFrame, path: Path) -> None:
    """Figs. 5 and 6, with simulated scenes in solid lines and real ones dashed."""
    figure, axes = plt.subplots(2, 5, figsize=(13, 5), layout="constrained")
    for row, varied, fixed in zip(axes, ("clutter", "dropout"), ("dropout", "clutter"), strict=True):
        for ax, ratio in zip(row, (*RATIOS, "ms a frame"), strict=True):
            for (kind, method), part in table[table[fixed] == 0].groupby(["kind", "method"], sort=False):
                means = part.groupby(varied)[ratio].mean()
                style = {"color": f"C{list(METHODS).index(method)}", "linestyle": "--" if kind == "real" else "-"}
                ax.plot(100 * means.index, means, marker=".", label=f"{method} ({kind})", **style)
            ax.set(xlabel=f"{varied}, %", title=ratio, yscale="linear" if ratio in RATIOS else "log")
    axes[1, 3].remove()  # with no clutter FPR is undefined, which leaves room for the legend
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="center", bbox_to_anchor=(0.71, 0.26), frameon=False)
    figure.savefig(path, dpi=80)


def plot_gap(path: Path) -> None:
    """A gap in a weaving path, filled by the lowest order that fits and by a straight line."""
    frame = np.arange(70)
    truth = np.column_stack([4 * frame + 14 * np.cos(0.25 * frame), 30 * np.sin(0.25 * frame)])
    samples = truth + np.random.default_rng(0).normal(0, 1, truth.shape)
    samples[26:44] = np.nan
    figure, ax = plt.subplots(figsize=(8, 2.6), layout="constrained")
    ax.plot(*truth.T, color="0.8", label="truth")
    ax.plot(*samples.T, ".", label="detections")
    ax.plot(*hankel.inpaint(samples, 2)[26:44].T, "o", mfc="none", label=f"inpainted at rank {hankel.rank(samples, 2)}")
    ax.plot(*samples[[25, 44]].T, ":", color="0.3", label="linear fill")
    ax.set_axis_off()
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def show(title: str, table: pd.DataFrame, by: list[str], value: str = "MOTA") -> None:
    """Means, with a column for each method."""
    print(title, table.pivot_table(value, by, "method", sort=False).round(1).to_string(), "", sep="\n", flush=True)


def main() -> None:
    """Print the tables and draw the pictures."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("--runs", type=int, default=10, help="at each level, as in the paper")
    parser.add_argument("--frames", type=int, default=60)
    parser.add_argument("--pictures", type=Path, help="a folder to draw in")
    args = parser.parse_args()
    with_program = METHODS | {"IP": [SMOT(rank="ip")]}
    list(measure(simulated("slalom", 0, 20, dropout=0.1), with_program))

    table = sweep(args.data, args.runs, args.frames)
    if args.pictures:
        plot_sweeps(table, args.pictures / "smot-sweeps.png")
        plot_gap(args.pictures / "smot-gap.png")
    for varied, fixed in (("clutter", "dropout"), ("dropout", "clutter")):
        part = table[table[fixed] == 0]
        show(f"MOTA over the sweep of {varied}", part, ["kind"])
        for value in ("MOTA", "MMR"):
            show(f"{value} against {varied}", part, ["kind", varied], value)
    for value in (*RATIOS, "ms a frame", "ms a track"):
        show(f"{value} over both sweeps", table, ["kind"], value)
    show("MOTA over both sweeps, without juggling", table[~table["scene"].str.contains("juggling")], ["kind"])
    show("MOTA at 20% clutter", table.query("clutter == 0.2"), ["kind", "scene"])
    show("MOTA at 12% dropout", table.query("dropout == 0.12"), ["kind", "scene"])

    crowds = {name: simulated("crowd", 0, args.frames, targets=n) for name, n in (("sparse", 10), ("dense", 60))}
    rows = [row | {"scene": name} for name, case in crowds.items() for row in measure(case, METHODS)]
    show("MOTA on undamaged crowds", pd.DataFrame(rows), ["scene"])
    clean = pd.DataFrame(row for name in SCENES for row in measure(simulated(name, 0, args.frames), with_program))
    for value in ("MOTA", "ms a frame"):
        show(f"{value} on undamaged scenes", clean, ["kind"], value)


if __name__ == "__main__":
    main()
