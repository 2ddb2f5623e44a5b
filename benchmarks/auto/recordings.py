"""Link F1 on random recordings of points, beside trackpy at its best settings for each.

    python -m benchmarks auto/recordings [--first SEED] [--count N] [--delays N ...] [--cases]

A seed draws a motion, a camera, lives, misses and clutter; see tests/recordings.py. "behind" is the share of recordings
over 2 under trackpy. "blurred" is the share whose smoothed positions are over 5% farther from the truth than the
measured ones. "misjudged" is the share, of those with 30 wrong links or more, in which link_confidence expects a
number that is off by over a factor of 1.5.
"""

import argparse
import warnings
from itertools import product

import pandas as pd
import trackpy

import kinetrace as kt
from tests.recordings import Drawn, draw, judge, link_f1

RANGES, MEMORIES = (1.5, 2.5, 4, 6, 10), (0, 2, 6)  # ranges are in true steps


def best_of_trackpy(drawn: Drawn) -> float:
    """Over a grid of settings, with and without its tracks of under three detections."""
    table, step, scores = pd.DataFrame(drawn.detections.to_dict()), drawn.traits["step"] * drawn.traits["unit"], []
    for reach, memory in product(RANGES, MEMORIES):
        ids = trackpy.link(table, reach * step, memory=memory, adaptive_stop=step / 50).sort_index()["particle"]
        scores += [link_f1(drawn.target, each) for each in (ids, ids.where(ids.map(ids.value_counts()) > 2, -1))]
    return max(scores)


def summary(cases: pd.DataFrame) -> dict[str, float]:
    """Shares are in percent."""
    ratio = (cases["expected"] / cases["wrong"])[cases["wrong"] >= 30]
    return {
        "F1": cases["F1"].mean(),
        "trackpy": cases["trackpy"].mean(),
        "behind": 100 * (cases["F1"] < cases["trackpy"] - 2).mean(),
        "blurred": 100 * (cases["blur"] > 1.05).mean(),
        "wrong": cases["wrong"].sum(),
        "expected": cases["expected"].sum(),
        "misjudged": 100 * (~ratio.between(1 / 1.5, 1.5)).mean(),
    }


def main() -> None:
    """Print a row for each delay."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--count", type=int, default=72)
    parser.add_argument("--delays", type=int, nargs="*", default=[5, 0])
    parser.add_argument("--cases", action="store_true", help="print every recording")
    args = parser.parse_args()
    trackpy.quiet()
    warnings.simplefilter("ignore", kt.TrackingWarning)
    drawn, rows = [draw(seed) for seed in range(args.first, args.first + args.count)], {}
    peer = [best_of_trackpy(each) for each in drawn]
    for delay in None, *args.delays:
        cases = pd.DataFrame(judge(each, kt.track(each.detections, delay=delay)) for each in drawn).assign(trackpy=peer)
        if args.cases:
            traits = pd.DataFrame(each.traits for each in drawn).map(lambda value: getattr(value, "__name__", value))
            print(traits.join(cases).round(2).to_string())
        rows["offline" if delay is None else f"delay={delay}"] = summary(cases)
    print(pd.DataFrame(rows).T.round(1).to_string())


if __name__ == "__main__":
    main()
