"""Does link_confidence point at the wrong links, and does answering the doubts help?

    python -m benchmarks doubts/confidence DATA [--delay N] [--picture FILE]

Only links between two detections of real targets are judged. "found" is the share of the wrong ones that lie in the
least confident twentieth, and "expected" is how many the confidences predict. With --picture, the most doubtful links
of each case are answered from the ground truth, and IDF1 is plotted against the number of answers.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case

ANSWERS = (0, 5, 10, 20, 40, 80)


def judged(case: Case, delay: int | None) -> pd.DataFrame:
    """Each link between real targets, with its confidence and whether it is wrong."""
    links, truth = kt.track(case.detections, fps=case.fps, delay=delay).doubts(10**9), datasets.true_ids(case)
    before, after = truth[links["previous_row"]], truth[links["row"]]
    table = pd.DataFrame({"confidence": links["link_confidence"].to_numpy(), "wrong": before != after})
    return table[(before >= 0) & (after >= 0)]


def calibration(cases: list[Case], delay: int | None) -> dict[str, float]:
    """Pooled over a suite."""
    links = pd.concat([judged(case, delay) for case in cases], ignore_index=True)
    wrong, doubted = (
        links["wrong"].sum(),
        links.sample(frac=1, random_state=0).nsmallest(len(links) // 20, "confidence"),
    )
    expected = (1 - links["confidence"]).sum()
    return {"links": len(links), "wrong": wrong, "expected": expected, "found": doubted["wrong"].sum() / max(wrong, 1)}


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
