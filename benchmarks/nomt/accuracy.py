"""NOMT beside its baseline on the video suite: accuracy, latency, and ALFD against distance and colour.

Each sequence is scored with weights that were trained on the others, never with the shipped ones.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.stats import rankdata

import kinetrace as kt
from benchmarks.common import datasets
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Sighting
from kinetrace.methods.nomt.evidence import Evidence, Observer
from kinetrace.methods.nomt.method import HM, NOMT
from kinetrace.methods.nomt.rules import NEIGHBOURS
from kinetrace.methods.nomt.training import real_targets
from kinetrace.methods.replay import sightings
from kinetrace.vision.alfd import CELLS, GRID, PLACES
from kinetrace.vision.alfd_training import frame_pairs, tally, weights_from
from kinetrace.vision.alfd_weights import Weights, load_weights
from kinetrace.vision.frames import open_frames
from kinetrace.vision.point_trajectories import FLOWS, Points, PointTracker

AFFINITIES = ("ALFD", "NDist2", "HistIK")


class Footage:
    """A case whose points are followed once. It then stands in for the point tracker, and later for the observer."""

    def __init__(self, case: datasets.Case, flow: str) -> None:
        self.case, self.recording = case, Recording.of(kt.read(case.detections), case.fps)
        self.truth, self.request = real_targets(kt.read(case.truth)), Request(frames=open_frames(case.video, start=1))
        tracker = PointTracker(flow)
        self.points = {seen.frame: tracker.step(seen.image) for seen in sightings(self.recording, self.request)}
        self.tally = tally(self.recording, self.truth, self.points.items())
        self.evidence: dict[int, Evidence] = {}

    def weigh(self, weights: Weights) -> None:
        """Work out the affinities and histograms of every frame."""
        self.weights, observer = weights, Observer(self, weights, NOMT().window)
        for sighting in sightings(self.recording, self.request):
            self._now = sighting.frame
            self.evidence[sighting.frame] = observer.observe(sighting)

    def forget(self) -> None:
        """As a point tracker."""

    def step(self, _: Any) -> Points:
        """As a point tracker."""
        return self.points[self._now]

    def observe(self, sighting: Sighting) -> Evidence:
        """As an observer."""
        return self.evidence[sighting.frame]

    def method(self, kind: type[NOMT | HM], **settings: Any) -> NOMT | HM:
        """A method that reads this footage's evidence instead of the frames."""

        @dataclass(frozen=True, kw_only=True)
        class Recorded(kind):
            needs_video: ClassVar[bool] = False
            footage: Footage = field(default=self)

            def _observer(self, *_: Any) -> Footage:
                return self.footage

        return Recorded(**settings)


def accuracy(suite: list[Footage]) -> None:
    """Tables 2 and 3 of the paper."""
    runs = {
        "hm": (HM, {}, None),
        "nomt": (NOMT, {}, None),
        "nomt, birth=0": (NOMT, {"birth": 0}, None),
        "nomt, delay=10": (NOMT, {}, 10),
        "nomt, delay=0": (NOMT, {}, 0),
    }
    for name, (kind, settings, delay) in runs.items():
        scores = {}
        for one in suite:
            tracks = kt.track(
                one.case.detections,
                fps=one.case.fps,
                method=one.method(kind, **settings),
                delay=delay,
                min_score=-np.inf,
            )
            scores[one.case.name] = datasets.score(one.case, tracks)
        table = pd.DataFrame(scores).T[["HOTA", "IDF1", "MOTA", "IDSW"]]
        table.loc["mean; IDSW summed"] = table.mean().where(table.columns != "IDSW", table.sum())
        print(name, table.round(1).to_string(), "", sep="\n")


def latencies(one: Footage) -> tuple[np.ndarray, int]:
    """Frames from each detection to its last change of id (section 6.4), and how often inference was inexact."""
    recording, method = one.recording, one.method(NOMT)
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
    found, frame = defaultdict(list), one.recording.frame
    for gap, earlier, later in frame_pairs(one.recording, one.truth, one.points.items(), NEIGHBOURS):
        if len(earlier.ids) and len(later.ids):
            then, now = (one.evidence[frame[side.rows.start]] for side in (earlier, later))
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
    suite = [Footage(case, arguments.flow) for case in datasets.load("video", arguments.data)]
    for one in suite:
        one.weigh(weights_from(sum(other.tally for other in suite if other is not one)))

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
    accuracy(suite)


if __name__ == "__main__":
    main()
