"""NOMT beside its baseline on the video suite: accuracy, latency, and ALFD against distance and colour.

Each sequence is scored with weights that were trained on the others, never with the shipped ones.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from benchmarks.common import datasets
from benchmarks.common.nomt_footage import Footage, RecordedObserver, load, scores
from kinetrace.data.request import Request
from kinetrace.methods.nomt.energy import consistency, unary
from kinetrace.methods.nomt.method import HM, NOMT
from kinetrace.methods.nomt.rules import NEIGHBOURS, Rules
from kinetrace.methods.nomt.scene import Scene, clean_targets
from kinetrace.methods.replay import sightings
from kinetrace.vision.alfd import CELLS, GRID, PLACES
from kinetrace.vision.alfd_training import frame_pairs
from kinetrace.vision.alfd_weights import load_weights
from kinetrace.vision.point_trajectories import FLOWS

AFFINITIES = ("ALFD", "NDist2", "HistIK")


def accuracy(suites: tuple[list[Footage], ...]) -> None:
    """Tables 2 and 3 of the paper, then each change to its energy undone."""
    no_seam, summed, strays = {"least_at_seam": np.inf, "seam": 10}, {"colour_votes": 10.0}, {"first_wait": 1000}
    runs = {
        "hm": (HM, {}),
        "nomt": (NOMT, {}),
        "nomt, birth=0": (NOMT, {"birth": 0}),
        "nomt, delay=10": (NOMT, {"delay": 10}),
        "nomt, delay=0": (NOMT, {"delay": 0}),
        "birth=0, no seam": (NOMT, {"birth": 0, "rules": no_seam}),
        "birth=0, colour summed": (NOMT, {"birth": 0, "rules": summed}),
        "birth=0, strays wait": (NOMT, {"birth": 0, "rules": strays}),
        "birth=0, all three": (NOMT, {"birth": 0, "rules": no_seam | summed | strays}),
        "hm, strays wait": (HM, {"rules": strays}),
    }
    for name, (kind, settings) in runs.items():
        table = pd.concat([scores(suite, kind, **settings) for suite in suites], axis=1, keys=["first", "second"])
        print(name, table.round(1).to_string(), "", sep="\n", flush=True)


def earnings(one: Footage) -> Iterator[dict[str, float]]:
    """What motion alone pays a target of some age for each of its true detections in the next window."""
    seen = one.case.detections.assign(id=datasets.true_ids(one.case)).query("id >= 0")
    window = NOMT().window
    rules = Rules(window, 25, 1, np.inf, np.inf)
    for _, track in seen.groupby("id"):
        frame, box = track["frame"].to_numpy(), track[datasets.BOX].to_numpy(float)
        for cut, age in itertools.product(range(rules.recent, len(track), window), (2, 3, rules.recent)):
            rows = np.arange(cut - age, np.searchsorted(frame, frame[cut] + window, "right"))
            zeros, own = np.zeros(len(rows), np.int64), np.arange(age, len(rows))
            affinity, ids = np.zeros((len(own), len(rows)), np.float32), np.where(rows < cut, 0, -1)
            scene = Scene(frame[rows], zeros, box[rows], 0.0 * zeros, zeros, rows, 0 * box[rows], ids, affinity)
            targets = clean_targets(scene)
            cost, gate = unary(scene, targets, rules)
            joined = consistency(scene, targets, own[None], cost, np.ones_like(gate), rules)[0].item()
            yield {"age": age, "Eq. 6": -cost.mean(), "with the seam": -joined / len(own)}


def latencies(one: Footage) -> tuple[np.ndarray, int]:
    """Frames from each detection to its last change of id (section 6.4), and how often inference was inexact."""
    recording, method = one.weighed, one.method(NOMT)
    stream = method.stream(4, one.case.fps, method.window, Request())
    ids, changed = np.full(len(recording), -1), recording.frame.copy()
    for sighting in sightings(recording, Request()):
        stream.step(sighting)
        differs = stream.scene.id != ids[stream.scene.row]
        ids[stream.scene.row], changed[stream.scene.row[differs]] = stream.scene.id, sighting.frame
    rows = stream.flush().row
    return (changed - recording.frame)[rows[rows >= 0]], stream.inexact


def pairs(one: Footage) -> dict[int, np.ndarray]:
    """By gap, for each true detection and each later one: whether they are one target, then the three affinities."""
    found, frame = defaultdict(list), one.weighed.frame
    observer = RecordedObserver(one)
    evidence = {seen.frame: observer.observe(seen) for seen in sightings(one.weighed, Request())}
    for gap, earlier, later in frame_pairs(one.weighed, one.truth, one.points.items(), NEIGHBOURS):
        if len(earlier.ids) and len(later.ids):
            then, now = (evidence[frame[side.rows.start]] for side in (earlier, later))
            a, b = earlier.snapshot.boxes[:, None], later.snapshot.boxes
            apart = np.linalg.norm(a[..., :2] - b[:, :2] + (a[..., 2:] - b[:, 2:]) * [0.5, 1], axis=2)
            columns = (
                earlier.ids[:, None] == later.ids,
                now.affinity[frame[earlier.rows.start]].T,
                -2 * apart / (a[..., 3] + b[:, 3]),
                np.minimum(then.colour[:, None], now.colour).sum(axis=2),
            )
            found[gap].append(np.dstack(columns)[earlier.ids >= 0].reshape(-1, 4))
    return {gap: np.concatenate(parts).T for gap, parts in found.items()}


def areas(by_case: dict[str, dict[int, np.ndarray]]) -> Iterator[dict[str, Any]]:
    """Table 1: the chance that a matching pair outranks another pair, which is the area under the ROC curve."""
    for case, by_gap in by_case.items():
        for gap, (same, *values) in by_gap.items():
            for name, value in zip(AFFINITIES, values, strict=True):
                area = (rankdata(value)[same > 0].mean() - (same.sum() + 1) / 2) / (same == 0).sum()
                yield {"case": case, "affinity": name, "gap": gap, "AUC": area}


def draw(by_case: dict[str, dict[int, np.ndarray]], path: Path) -> None:
    """Figures 4 and 6: the shipped weights at two gaps, and the ROC curves at the longer one."""
    import matplotlib.pyplot as plt

    figure, (*maps, curves) = plt.subplots(1, 3, figsize=(11, 3.7), layout="constrained")
    for axes, gap in zip(maps, (1, 20), strict=True):
        inside = load_weights().at(gap).reshape(CELLS, PLACES)[:, :CELLS].reshape((GRID,) * 4)
        tiles = np.pad(inside, [(0, 0), (0, 0), (0, 1), (0, 1)], constant_values=np.nan).transpose(0, 2, 1, 3)
        image = axes.imshow(tiles.reshape(GRID * (GRID + 1), -1)[:-1, :-1], cmap="RdBu", vmin=-1, vmax=1)
        axes.set_title(f"Weights at a gap of {gap}")
        axes.set(xticks=[], yticks=[])
    figure.colorbar(image, ax=maps, shrink=0.8)
    same, *values = np.hstack([by_gap[20] for by_gap in by_case.values()])
    for name, value in zip(AFFINITIES, values, strict=True):
        ranked = same[np.argsort(-value)]
        curves.plot(np.cumsum(1 - ranked) / (1 - ranked).sum(), np.cumsum(ranked) / ranked.sum(), label=name)
    curves.set(title="All pairs at a gap of 20", xlabel="false positive rate", ylabel="true positive rate")
    curves.legend()
    figure.savefig(path, dpi=90)


def main() -> None:
    """Follow the points, train with one sequence left out, and print the tables."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("--flow", choices=FLOWS, default=NOMT().flow)
    parser.add_argument("--picture", type=Path, help="draw the weights and the ROC curves here")
    arguments = parser.parse_args()
    suite, second = load(arguments.data, arguments.flow)

    by_case = {one.case.name: pairs(one) for one in suite}
    table = pd.DataFrame(areas(by_case))
    for index in (["case", "affinity"], "affinity"):
        print(table.pivot_table("AUC", index, "gap").round(3).to_string(), "", sep="\n")
    if arguments.picture:
        draw(by_case, arguments.picture)

    waits, inexact = zip(*map(latencies, suite), strict=True)
    wait, frames = np.concatenate(waits), sum(len(one.points) for one in suite)
    print(f"Latency {wait.mean():.2f} ± {wait.std():.2f} frames, none for {(wait == 0).mean():.1%} of detections")
    print(f"Inference was inexact in {sum(inexact)} of {frames} frames\n")
    earned = pd.DataFrame(row for one in suite + second for row in earnings(one))
    print(earned.groupby("age").mean().round(2).to_string(), "", sep="\n")
    accuracy((suite, second))


if __name__ == "__main__":
    main()
