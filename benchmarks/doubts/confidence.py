"""Does link_confidence point at the wrong links, and does answering the doubts help?

    python -m benchmarks doubts/confidence DATA [--delay N] [--picture FILE]

For points, a link to clutter is wrong; for boxes, only links between two detections of real targets are judged. "found"
is the share of the wrong ones in the least confident twentieth, "swaps found" is the same for those between two real
targets, and "expected" is how many the confidences predict. With --picture, the most doubtful links of each case are
answered from the ground truth, and IDF1 is plotted against the number of answers.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case

ANSWERS = (0, 5, 10, 20, 40, 80)


def judged(case: Case, delay: int | None) -> pd.DataFrame:
    """Each link with its confidence, whether it is wrong, and whether it is between real targets."""
    links, truth = kt.track(case.detections, fps=case.fps, delay=delay).doubts(10**9), datasets.true_ids(case)
    before, after = truth[links["previous_row"]], truth[links["row"]]
    real, confidence = (before >= 0) & (after >= 0), links["link_confidence"].to_numpy()
    table = pd.DataFrame({"confidence": confidence, "wrong": (before != after) | ~real, "real": real})
    return table if case.radius else table[real]


def found(links: pd.DataFrame) -> float:
    """The share of the wrong links that are in the least confident twentieth."""
    doubted = links.sample(frac=1, random_state=0).nsmallest(len(links) // 20, "confidence")
    return doubted["wrong"].sum() / max(links["wrong"].sum(), 1)


def calibration(cases: list[Case], delay: int | None) -> dict[str, float]:
    """Pooled over a suite."""
    links = pd.concat([judged(case, delay) for case in cases], ignore_index=True)
    counts = {"links": len(links), "wrong": links["wrong"].sum(), "expected": (1 - links["confidence"]).sum()}
    return counts | {"found": found(links), "swaps found": found(links[links["real"]])}


def answered(case: Case) -> list[float]:
    """IDF1 after each number of answers. A link with an end that is no target is answered as different."""
    doubts, truth = kt.track(case.detections, fps=case.fps).doubts(max(ANSWERS)), datasets.true_ids(case)
    pairs, scores = doubts.select("previous_row", "row").to_numpy(), []
    for count in ANSWERS:
        before, after = truth[pairs[:count]].T
        same = (before == after) & (before >= 0)
        tracks = kt.track(case.detections, fps=case.fps, same=pairs[:count][same], different=pairs[:count][~same])
        scores.append(datasets.score(case, tracks)["IDF1"])
    return scores


def plot(gains: pd.DataFrame, path: Path) -> None:
    """IDF1 gained against answers."""
    axes = (gains - gains.iloc[0]).plot(marker="o", figsize=(5.5, 3.2), grid=True)
    axes.set(xlabel="links answered in each sequence", ylabel="gain in IDF1")
    axes.figure.savefig(path, dpi=110, bbox_inches="tight")


def main() -> None:
    """Print the tables."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("--delay", type=int)
    parser.add_argument("--picture", type=Path)
    args = parser.parse_args()
    suites = {name: list(datasets.load(name, args.data)) for name in datasets.SUITES}
    print(pd.DataFrame({name: calibration(cases, args.delay) for name, cases in suites.items()}).T.round(2).to_string())
    if args.picture:
        gains = {name: np.mean([answered(case) for case in suites[name]], axis=0) for name in ("dance", "points-harsh")}
        print((table := pd.DataFrame(gains, ANSWERS)).round(1).to_string())
        plot(table, args.picture)


if __name__ == "__main__":
    main()
