"""HOTA against the delay, for each suite, from live at once to offline. No images are used.

python -m benchmarks live/delay DATA [--suites SUITE ...] [--delays N ...] [--method NAME] [--picture FILE]
"""

from pathlib import Path

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets


def mean_hota(cases: list[datasets.Case], method: str, delay: int | None) -> float:
    """Over the cases of a suite."""
    tracked = ((case, kt.track(case.detections, method=method, fps=case.fps, delay=delay)) for case in cases)
    return float(np.mean([datasets.score(case, tracks)["HOTA"] for case, tracks in tracked]))


def draw(table: pd.DataFrame, path: Path) -> None:
    """A line for each suite, with the delays evenly spaced and offline last."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes, places = figure.subplots(), np.arange(table.shape[1])
    for suite, hota in zip(table.index, table.to_numpy(), strict=True):
        (line,) = axes.plot(places[:-1], hota[:-1], "o-", markersize=4, label=suite)
        axes.plot(places[-2:], hota[-2:], "o:", markersize=4, color=line.get_color())
    axes.set(xticks=places, xticklabels=table.columns, xlabel="delay, in frames", ylabel="HOTA")
    axes.grid(axis="y", color="0.9")
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    """Print the table, and perhaps draw it."""
    parser = datasets.argument_parser(__doc__, networks=True)
    parser.add_argument("--suites", nargs="+", choices=datasets.SUITES, default=datasets.SUITES)
    parser.add_argument("--delays", nargs="+", type=int, default=[0, 2, 5, 15, 30])
    parser.add_argument("--method", default="auto")
    parser.add_argument("--picture", type=Path)
    arguments = parser.parse_args()
    delays, rows = {**{str(delay): delay for delay in sorted(arguments.delays)}, "offline": None}, {}
    for suite in arguments.suites:
        cases = list(datasets.load(suite, arguments.data))
        with datasets.held_out(arguments.networks, suite):
            rows[suite] = {name: mean_hota(cases, arguments.method, delay) for name, delay in delays.items()}
    table = pd.DataFrame(rows).T
    if arguments.picture:
        draw(table, arguments.picture)
    if {"0", "15"} <= delays.keys():
        table["closed at 15, %"] = 100 * (table["15"] - table["0"]) / (table["offline"] - table["0"])
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
