"""LDCT beside gnn, its ablations and its untrained weights, on sequences from static cameras.

    python -m benchmarks ldct/accuracy DATA [--protocol unseen|opening] [--curves PICTURE]

unseen:  the weights without images are trained on other footage, as the shipped ones are. Those with images go on from
         there: on the three short videos to track PETS09-S2L1, and on PETS09-S2L1 to track all else.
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
from benchmarks.ldct.weights import WITH_IMAGES, clips_of, varied_cases, video_cases
from kinetrace.methods.ldct.trainer import Trainer
from kinetrace.methods.ldct.weights import PAPERS_NAMES, UNTRAINED, Weights, load_weights

SHORT = ("KITTI-17", "TUD-Campus", "TUD-Stadtmitte")
WITHOUT_IMAGES = (("mot15", "Venice-2"), ("mot17", "MOT17-02"), ("mot17", "MOT17-04"))
MEANS, SUMS = ["HOTA", "IDF1", "MOTA", "MOTP"], ["MT", "ML", "IDSW", "Frag"]
ABLATIONS = {"ldct": {}, "all features": {"features": "all"}, "distances only": {"features": "distances"}}
VARIANTS = ABLATIONS | {"nine weights": {"names": PAPERS_NAMES}}
# Untrained, but occluded tracks open zones from as far as zones reach.
OPENED = Weights(*((*weights[:-1], sum(weights[3:5])) for weights in UNTRAINED.sets().values()))

Contenders = dict[str, dict[str, Any]]


def trainer(**settings: Any) -> Trainer:
    """Seeded, so that a run can be repeated."""
    return Trainer(np.random.default_rng(0), **settings)


def contenders(trained: dict[str, Weights]) -> Contenders:
    """Options of ``kt.track`` by name: the trained variants, and those that need no training of their own."""
    options = {
        name: {"method": kt.methods.LDCT(features=ABLATIONS.get(name, {}).get("features", "selective")), "model": model}
        for name, model in trained.items()
    }
    shut = Weights(*((*weights[:-1], 0.0) for weights in trained["ldct"].sets().values()))
    return options | {
        "without images": options["ldct"] | {"video": None},
        "trained, returning at 0": {"method": "ldct", "model": shut},
        "untrained": {"method": "ldct", "model": UNTRAINED},
        "untrained, returning set": {"method": "ldct", "model": OPENED},
        "gnn": {"method": "gnn", "video": None},
    }


def unseen(data: Path) -> Iterator[tuple[Case, Contenders]]:
    """Each test case, with contenders that were not trained on its footage."""
    long, short = video_cases(data, WITH_IMAGES), [case for name in SHORT for case in video_cases(data, name)]
    others, varied = [datasets.load_one(suite, name, data) for suite, name in WITHOUT_IMAGES], varied_cases(data)
    real = clips_of(varied)
    plain = {name: trainer(**each).without_images(real) for name, each in VARIANTS.items() if name != "ldct"}
    plain["ldct"] = load_weights(None).without_images
    simulated = trainer().without_images(clips_of(varied, simulated=True))
    for training, tests in ((short, long), (long, short + others)):
        clips = clips_of(training)
        trained = {
            name: Weights(trainer(**each).with_images(clips, plain[name]), plain[name])
            for name, each in VARIANTS.items()
        }
        coloured = trainer().with_images(clips_of(training, simulated=True), simulated)
        trained |= {"simulated detections": Weights(coloured, simulated), "videos alone": trainer().weights(clips)}
        yield from ((case, contenders(trained)) for case in tests)


def opening(data: Path) -> Iterator[tuple[Case, Contenders]]:
    """The last 70% of each video, with contenders that were trained on the first 30% of all."""
    cases = [case for name in (WITH_IMAGES, *SHORT) for case in video_cases(data, name)]
    clips = clips_of(_part(case, opening=True) for case in cases)
    entrants = contenders({name: trainer(**each).weights(clips) for name, each in VARIANTS.items()})
    yield from ((_part(case, opening=False), entrants) for case in cases)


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
    for name in ABLATIONS:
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
    for case, entrants in (unseen if arguments.protocol == "unseen" else opening)(arguments.data):
        shares = {}
        for name, options in entrants.items():
            tracks = kt.track(case.detections, fps=case.fps, **{"video": case.video} | options)
            rows.append({"case": f"{case.suite}/{case.name}", "method": name, **datasets.score(case, tracks)})
            shares[name] = tracked_shares(case, tracks.to_pandas())
        parts.append(pd.DataFrame(shares))
    scores, lengths = pd.DataFrame(rows), pd.concat(parts)
    lengths["best"] = lengths[[*ABLATIONS, "gnn"]].max(axis=1)
    by_method = scores.groupby("method", sort=False)
    summary = by_method[MEANS].mean().join(by_method[SUMS].sum()).assign(area=100 * lengths.mean())
    print(scores.pivot_table("HOTA", "case", "method", sort=False).round(1).to_string(), end="\n\n")
    print(summary.round(1).to_string())
    print(f"Area with the best contender for each target: {100 * lengths['best'].mean():.1f}")
    if arguments.curves:
        draw_curves(lengths, arguments.curves)


if __name__ == "__main__":
    main()
