"""Repair other trackers' output with ``relink=True``, and score it before and after.

    python -m benchmarks smot/relink DATA [--method NAME ...] [--cases]

The peers run at their best settings in peers.csv. Before and after, tracks of under five detections are dropped and
gaps are filled linearly; nothing is smoothed, so that only the ids differ.
"""

from pathlib import Path

import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.results import peers

JOBS = {"points-mild": "trackpy", "dance": "ByteTrack"}


def measure(suite: str, peer: str, data: Path, methods: list[str]) -> pd.DataFrame:
    """Scores by case, for the peer alone and then relinked by each method."""
    rows = {}
    for case in datasets.load(suite, data):
        given = peers.run_tuned(peer, case)
        answers = {peer: given["id"]}
        answers |= {name: kt.track(given, fps=case.fps, method=name, relink=True).ids for name in methods}
        for name, ids in answers.items():
            scores = datasets.score(case, peers.tidy(case, given.assign(id=ids)))
            rows[name, case.name] = {key: scores[key] for key in peers.KEPT_SCORES}
    return pd.DataFrame(rows).T


def main() -> None:
    """Print a table for each suite."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("--method", nargs="+", default=["smot"])
    parser.add_argument("--cases", action="store_true", help="print IDF1 for every case")
    args = parser.parse_args()
    peers.silence()
    for suite, peer in JOBS.items():
        table = measure(suite, peer, args.data, args.method)
        if args.cases:
            print(table["IDF1"].unstack(0).round(1).to_string())
        print(suite, table.groupby(level=0, sort=False).mean().round(1).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
