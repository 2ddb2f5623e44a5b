"""LDCT beside gnn, its ablations and its untrained weights, on sequences from static cameras.

    python -m benchmarks ldct/accuracy DATA [--protocol unseen|opening] [--curves PICTURE]

unseen:  PETS09-S2L1 is tracked with weights from the three other videos, and all else with weights from PETS09-S2L1.
opening: one set of weights from the first 30% of each video tracks the rest, as the paper does for its crowd set.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case
from kinetrace.data.recording import Recording
from kinetrace.methods.ldct.examples import examples_from
from kinetrace.methods.ldct.learning import PASSES, REGULARISATION, best_weights
from kinetrace.methods.ldct.weights import UNTRAINED
from kinetrace.vision.frames import open_frames

LONG, SHORT = ("PETS09-S2L1",), ("KITTI-17", "TUD-Campus", "TUD-Stadtmitte")
WITHOUT_IMAGES = (("mot15", "Venice-2"), ("mot17", "MOT17-02"), ("mot17", "MOT17-04"))
MEANS, SUMS = ["HOTA", "IDF1", "MOTA", "MOTP"], ["MT", "ML", "IDSW", "Frag"]

Contenders = dict[str, dict[str, Any]]


def contenders(training: list[Case]) -> Contenders:
    """Options of ``kt.track`` by name, each variant with weights of its own."""

    def trained(features: str) -> dict[str, Any]:
        rng = np.random.default_rng(0)
        truths = [Recording.of(kt.read(case.truth[case.truth["scored"]]), case.fps) for case in training]
        frames = [open_frames(case.video, start=1) for case in training]
        examples = (example for pair in zip(truths, frames, strict=True) for example in examples_from(*pair, rng))
        weights = best_weights(examples, features, REGULARISATION, PASSES, rng, lambda _: None)
        return {"method": kt.methods.LDCT(features=features), "model": weights}

    selective = trained("selective")
    return {
        "ldct": selective,
        "all features": trained("all"),
        "distances only": trained("distances"),
        "without images": selective | {"video": None},
        "untrained": {"method": "ldct", "model": UNTRAINED},
        "gnn": {"method": "gnn", "video": None},
    }


def trials(data: Path, protocol: str) -> Iterator[tuple[Case, Contenders]]:
    """Each test case, with contenders that were not trained on it."""
    videos = {name: datasets.load_one("video", name, data) for name in (*LONG, *SHORT)}
    # The same footage with a second detector.
    twins = [replace(datasets.load_one("mot15", name, data), video=case.video) for name, case in videos.items()]
    cases = [*videos.values(), *twins]
    if protocol == "opening":
        entrants = contenders([_part(case, opening=True) for case in videos.values()])
        yield from ((_part(case, opening=False), entrants) for case in cases)
        return
    from_long, from_short = (contenders([videos[name] for name in names]) for names in (LONG, SHORT))
    for case in (*cases, *(datasets.load_one(suite, name, data) for suite, name in WITHOUT_IMAGES)):
        yield case, from_short if case.name in LONG else from_long


def _part(case: Case, opening: bool) -> Case:
    cut = 0.3 * case.truth["frame"].max()
    detections, truth = (table[(table["frame"] <= cut) == opening] for table in (case.detections, case.truth))
    return replace(case, detections=detections, truth=truth)


def tracked_shares(case: Case, tracks: pd.DataFrame) -> np.ndarray:
    """For each target, the share of its frames that its best single track covers (Fig. 6)."""
    matches = tracks.assign(target=datasets.true_ids(replace(case, detections=tracks))).query("target >= 0")
    longest = matches.groupby(["target", "id"]).size().groupby("target").max()
    return (longest / case.truth[case.truth["scored"]].groupby("id").size()).fillna(0).to_numpy()


def draw_curves(shares: pd.DataFrame, path: Path) -> None:
    """Track-length curves, shaded between gnn and the best contender for each target."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes, rank = figure.subplots(), np.linspace(0, 100, len(shares))
    curves = {name: 100 * np.sort(shares[name])[::-1] for name in shares}
    axes.fill_between(rank, curves.pop("gnn"), curves.pop("best"), color="0.88", label="from gnn to the best of all")
    for name in ("ldct", "all features", "distances only"):
        axes.plot(rank, curves[name], label=f"{name} (area {curves[name].mean():.1f})")
    axes.set(xlabel="targets, best tracked first (%)", ylabel="covered by one track (%)", xlim=(0, 100), ylim=(0, 100))
    axes.legend(frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    """Print HOTA for each case, then the summary."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("--protocol", choices=("unseen", "opening"), default="unseen")
    parser.add_argument("--curves", type=Path, help="draw the track-length curves here")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "LDCT has no images")
    rows, parts = [], []
    for case, entrants in trials(arguments.data, arguments.protocol):
        shares = {}
        for name, options in entrants.items():
            tracks = kt.track(case.detections, fps=case.fps, min_score=-np.inf, **{"video": case.video} | options)
            rows.append({"case": f"{case.suite}/{case.name}", "method": name, **datasets.score(case, tracks)})
            shares[name] = tracked_shares(case, tracks.to_pandas())
        parts.append(pd.DataFrame(shares))
    scores, lengths = pd.DataFrame(rows), pd.concat(parts)
    lengths["best"] = lengths.max(axis=1)
    by_method = scores.groupby("method", sort=False)
    summary = by_method[MEANS].mean().join(by_method[SUMS].sum()).assign(area=100 * lengths.mean())
    print(scores.pivot_table("HOTA", "case", "method", sort=False).round(1).to_string(), end="\n\n")
    print(summary.round(1).to_string())
    print(f"Area with the best contender for each target: {100 * lengths['best'].mean():.1f}")
    if arguments.curves:
        draw_curves(lengths, arguments.curves)


if __name__ == "__main__":
    main()
