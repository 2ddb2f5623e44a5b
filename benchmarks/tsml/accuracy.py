"""TSML's variants, refinement rounds and gap levels on the video suite, beside the baseline.

Wherever weights are used, they were learned on the other sequences from still cameras.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.tsml.association import Graph
from kinetrace.methods.tsml.looking import look
from kinetrace.methods.tsml.method import TSML, VARIANTS, build_graph, safe_tracklets
from kinetrace.methods.tsml.training import Example, learn_weights, tracked
from kinetrace.vision.frames import open_frames

RATIOS = ["HOTA", "IDF1", "MOTA", "MOTP", "CLR_Re", "CLR_Pr", "FAF"]
COUNTS = ["GT", "MT", "PT", "ML", "Frag", "IDSW"]
FULL = "tsml+td+wp"


class Scene:
    """A case whose frames have been looked at, once for all settings."""

    def __init__(self, case: datasets.Case) -> None:
        self.case, recording = case, Recording.of(kt.read(case.detections))
        self.request = Request(frames=open_frames(case.video, start=1), threads=2)
        self.tracklets = safe_tracklets(recording, self.request, TSML().overlap)
        self.sight = look(self.tracklets, self.request)

    def graph(self, **settings: object) -> Graph:
        """All but the weights, under these settings."""
        return build_graph(TSML(**settings), self.tracklets, self.sight, self.request)


def scores(scenes: list[Scene], track: Callable[[Scene], object]) -> pd.DataFrame:
    """A row for each sequence."""
    table = pd.DataFrame({scene.case.name: datasets.score(scene.case, track(scene)) for scene in scenes}).T
    frames = [scene.case.truth["frame"].max() for scene in scenes]
    return table.assign(FAF=table["CLR_FP"] / frames, GT=table["MT"] + table["PT"] + table["ML"])


def accuracy(scenes: list[Scene]) -> None:
    """Tables II to V and Figure 4 of the paper."""
    full = {scene: scene.graph(variant=FULL) for scene in scenes}
    examples = {one: Example(one.case.name, full[one], kt.read(one.case.truth)) for one in scenes}
    still = {one: examples[one] for one in scenes if not one.sight.camera_moves}
    weights = {scene: learn_weights([still[other] for other in still if other is not scene]) for scene in scenes}
    for scene, learned in weights.items():
        print(f"{scene.case.name}: {learned}")

    def held_out(graph_of: Callable[[Scene], Graph]) -> pd.DataFrame:
        return scores(scenes, lambda scene: tracked(graph_of(scene), weights[scene].short, weights[scene].long))

    runs = {"dp": scores(scenes, lambda scene: kt.track(scene.case.detections, method="dp", min_score=-inf))}
    for variant in [*VARIANTS, "auto"]:
        runs[variant] = held_out(lambda scene, variant=variant: scene.graph(variant=variant))
    runs["the paper's weights"] = scores(scenes, lambda scene: tracked(full[scene], 0.5, 0.2))
    for rounds in (0, 2, 3):
        runs[f"auto, refinements={rounds}"] = held_out(lambda scene, rounds=rounds: scene.graph(refinements=rounds))
    for gap in (25, 30):
        runs[f"{FULL}, short_gap={gap}"] = held_out(lambda scene, gap=gap: replace(full[scene], short_gap=gap))

    table = pd.concat(runs)
    by_run = table.groupby(level=0, sort=False)
    print(by_run[RATIOS].mean().round(2).join(by_run[COUNTS].sum().astype(int)).to_string())
    for name in ("HOTA", "MOTA", "IDSW"):
        print(f"\n{name}", table[name].unstack().loc[list(runs)].round(1).to_string(), sep="\n")
    print("\nSwitches and matches", by_run[["IDSW", "CLR_TP"]].sum().loc[["dp", "cml", "tsml"]], sep="\n")


def on_true_boxes(cases: list[datasets.Case]) -> None:
    """Table I's last column: switches and matches when the first 350 frames' true boxes are the detections."""
    scenes = []
    for case in cases:
        truth = case.truth[case.truth["frame"] <= 350]
        scenes.append(Scene(replace(case, truth=truth, detections=truth.loc[truth["scored"], ["frame", *case.axes]])))
    runs = {"dp": scores(scenes, lambda scene: kt.track(scene.case.detections, method="dp", min_score=-inf))}
    for variant in ("cml", "tsml"):
        runs[variant] = scores(scenes, lambda scene, variant=variant: tracked(scene.graph(variant=variant), 1, 1))
    runs["tsml, refinements=0"] = scores(scenes, lambda one: tracked(one.graph(variant="tsml", refinements=0), 1, 1))
    print(pd.concat(runs).groupby(level=0, sort=False)[["IDSW", "CLR_TP"]].sum())


def main() -> None:
    """Print the tables."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("--true-boxes", action="store_true", help="track the ground truth's boxes instead")
    arguments = parser.parse_args()
    cases = list(datasets.load("video", arguments.data))
    if arguments.true_boxes:
        on_true_boxes(cases)
    else:
        accuracy([Scene(case) for case in cases])


if __name__ == "__main__":
    main()
