"""TSML's variants, refinement rounds and gap levels on the video suite under two detectors, beside the baseline.

Wherever weights are used, they were learned on the other videos from still cameras.
"""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.tsml.scenes import Scene, load, scores
from kinetrace.methods.tsml.association import Graph
from kinetrace.methods.tsml.method import VARIANTS
from kinetrace.methods.tsml.training import Example, learn_weights, tracked

RATIOS = ["HOTA", "IDF1", "MOTA", "MOTP", "CLR_Re", "CLR_Pr", "FAF"]
COUNTS = ["GT", "MT", "PT", "ML", "Frag", "IDSW"]
FULL = "tsml+td+wp"


def baseline(scene: Scene) -> kt.Tracks:
    """The first step alone."""
    return kt.track(scene.case.detections, method="dp", fps=scene.case.fps)


def accuracy(scenes: list[Scene]) -> None:
    """Tables II to V and Figure 4 of the paper."""
    own = [scene for scene in scenes if scene.detector == "first"]
    still = [
        Example(s.case.name, s.graph(variant=FULL), kt.read(s.case.truth)) for s in own if not s.sight.camera_moves
    ]
    weights = {s.case.name: learn_weights([other for other in still if other.name != s.case.name]) for s in own}
    for name, learned in weights.items():
        print(f"{name}: {learned}")

    def held_out(graph_of: Callable[[Scene], Graph]) -> pd.DataFrame:
        return scores(scenes, lambda s: tracked(graph_of(s), weights[s.case.name].short, weights[s.case.name].long))

    runs = {"dp": scores(scenes, baseline)}
    for variant in [*VARIANTS, "auto"]:
        runs[variant] = held_out(lambda scene, variant=variant: scene.graph(variant=variant))
    runs["the paper's weights"] = scores(scenes, lambda scene: tracked(scene.graph(variant=FULL), 0.5, 0.2))
    for rounds in (0, 2):
        runs[f"auto, refinements={rounds}"] = held_out(lambda scene, rounds=rounds: scene.graph(refinements=rounds))
    runs[f"{FULL}, short_gap=30"] = held_out(lambda scene: replace(scene.graph(variant=FULL), short_gap=30))

    table = pd.concat(runs)
    for levels in (0, [1, 0]):
        grouped = table.groupby(level=levels, sort=False)
        print(grouped[RATIOS].mean().round(2).join(grouped[COUNTS].sum().astype(int)).to_string())
    for name in ("HOTA", "MOTA", "IDSW"):
        print(f"\n{name}", table[name].unstack([1, 2]).loc[list(runs)].round(1).to_string(), sep="\n")


def on_true_boxes(cases: list[datasets.Case]) -> None:
    """Table I's last column: switches and matches when the first 350 frames' true boxes are the detections."""
    scenes = []
    for case in cases:
        truth = case.truth[case.truth["frame"] <= 350]
        scenes.append(Scene(replace(case, truth=truth, detections=truth.loc[truth["scored"], ["frame", *case.axes]])))
    runs = {"dp": scores(scenes, baseline)}
    for variant in ("cml", "tsml"):
        runs[variant] = scores(scenes, lambda scene, variant=variant: tracked(scene.graph(variant=variant), 1, 1))
    runs["tsml, refinements=0"] = scores(scenes, lambda one: tracked(one.graph(variant="tsml", refinements=0), 1, 1))
    print(pd.concat(runs).groupby(level=0, sort=False)[["IDSW", "CLR_TP"]].sum())


def main() -> None:
    """Print the tables."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("--true-boxes", action="store_true", help="track the ground truth's boxes instead")
    arguments = parser.parse_args()
    if arguments.true_boxes:
        on_true_boxes(list(datasets.load("video", arguments.data)))
    else:
        accuracy(load(arguments.data))


if __name__ == "__main__":
    main()
