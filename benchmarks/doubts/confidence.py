"""Does link_confidence point at the wrong links?

    python -m benchmarks doubts/confidence DATA [--delay N]

For points, a link to clutter is wrong; for boxes, only links between two detections of real targets are judged. "found"
is the share of the wrong ones in the least confident twentieth, "swaps found" is the same for those between two real
targets, and "expected" is how many the confidences predict.
"""

import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case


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


def main() -> None:
    """Print the table."""
    parser = datasets.argument_parser(__doc__, networks=True)
    parser.add_argument("--delay", type=int)
    args, rows = parser.parse_args(), {}
    for suite in datasets.SUITES:
        with datasets.held_out(args.networks, suite):
            rows[suite] = calibration(list(datasets.load(suite, args.data)), args.delay)
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
