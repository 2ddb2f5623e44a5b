"""Identities of touching animals, from the mean of the seen keypoints, from the centre, and from the whole pose.

python -m benchmarks poses/accuracy [DATA]

With DATA, also two real mice against their proofread file.
"""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

import kinetrace as kt
from kinetrace.data.detections import Detections
from kinetrace.data.geometry import Ints
from kinetrace.data.linking import consecutive
from kinetrace.simulate.animals import SKELETONS, herd

SCENES = [(2, 1, 0.2), (6, 1, 0.2), (4, 3, 0.2), (4, 1, 0.35), (4, 2, 0.03), (12, 1, 0.2)]  # animals, stride, hiding
FIRST_SEED = 1000  # the method was developed on others


def answers(found: Detections, targets: int | None) -> dict[str, Ints]:
    """The ids, with more and more of the pose used."""
    assert found.poses is not None
    centres = found.table.select(name for name in ("frame", "x", "y", "score") if name in found.table)
    x, y = np.nanmean(found.poses.keypoints, 1).T
    inputs = {"mean of the seen keypoints": centres.with_columns(x=x, y=y), "centre": centres, "whole pose": found}
    return {name: kt.track(each, targets=targets).ids for name, each in inputs.items()}


def scores(truth: Ints, ids: Ints) -> tuple[int, int, int]:
    """The instances that are right under the best naming, all true ones, and the identity switches."""
    both = (truth >= 0) & (ids >= 0)
    shared = np.zeros((truth.max() + 1, ids.max() + 1), int)
    np.add.at(shared, (truth[both], ids[both]), 1)
    i, j = consecutive(truth[both])
    right = shared[linear_sum_assignment(shared, maximize=True)].sum()
    return int(right), int((truth >= 0).sum()), int((ids[both][i] != ids[both][j]).sum())


def simulated() -> None:
    """Each skeleton in each scene, twice."""
    totals: dict[tuple[bool, str], list[tuple[int, int, int]]] = {}
    for seed, (skeleton, (animals, stride, hiding), _) in enumerate(product(SKELETONS, SCENES, range(2)), FIRST_SEED):
        made = herd(skeleton, animals, 600, seed=seed, stride=stride, hiding=hiding)
        for targets in animals, None:
            for name, ids in answers(kt.read(made.table()), targets).items():
                totals.setdefault((targets is not None, name), []).append(scores(made.truth, ids))
    for (known, name), each in totals.items():
        right, true, switches = np.sum(each, 0)
        print(f"simulated, targets {known!s:5} {name:27} {right / true:.1%} right, {switches} switches")


def mice(folder: Path) -> None:
    """A proofread instance has the same keypoints as its prediction."""
    found, proofread = kt.read(folder / "mice.slp"), kt.read(folder / "mice_proofread.slp")
    keys = [[*zip(each.table["frame"], map(str, each.poses.keypoints), strict=True)] for each in (found, proofread)]
    known = dict(zip(keys[1], proofread.poses.ids, strict=True))
    truth = np.array([known.get(key, -1) for key in keys[0]])
    print("mice, SLEAP: {} of {} right, {} switches".format(*scores(truth, found.poses.ids)))
    for targets in 2, None:
        for name, ids in answers(found, targets).items():
            print("mice, targets {}, {}: {} of {} right, {} switches".format(targets, name, *scores(truth, ids)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    simulated()
    if len(sys.argv) > 1:
        mice(Path(sys.argv[1], "real", "pose"))
