"""Score a method on every detection and on the weighed ones, offline and live.

python -m benchmarks weighing/accuracy DATA [SUITE ...] [--method NAME]
"""

import math

import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets

WAYS = {
    "every detection": {"min_score": -math.inf},
    "weighed": {},
    "every detection, live": {"min_score": -math.inf, "delay": 0},
    "weighed, live": {"delay": 0},
}


def main() -> None:
    """Print the mean HOTA of each suite, for each way."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("suites", nargs="*", default=["dance", "mot17", "mot15", "kitti", "video"])
    parser.add_argument("--method", default="gnn", help="one that can run live")
    args = parser.parse_args()
    means = {}
    for suite in args.suites:
        rows = [
            {
                way: datasets.score(case, kt.track(case.detections, fps=case.fps, method=args.method, **options))[
                    "HOTA"
                ]
                for way, options in WAYS.items()
            }
            for case in datasets.load(suite, args.data, 0)
        ]
        means[suite] = pd.DataFrame(rows).mean()
    print(pd.DataFrame(means).round(1).to_string())


if __name__ == "__main__":
    main()
