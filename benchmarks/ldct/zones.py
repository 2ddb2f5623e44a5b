"""LDCT's zones in a simulated crowd: a picture (Fig. 5), and the cost of divided against whole assignment (App. B).

python -m benchmarks ldct/zones [--picture FILE] [--cost]
"""

import argparse
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import linear_sum_assignment

import kinetrace as kt
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Sighting
from kinetrace.methods.ldct.inference import BIAS, SIMPLE, Problem, Zones, associate
from kinetrace.methods.ldct.stream import LdctStream
from kinetrace.methods.ldct.weights import load_weights
from kinetrace.methods.replay import sightings
from kinetrace.simulate.scenes import simulate

WEIGHTS = load_weights(None).vector(has_colour=False)
_FORBIDDEN = 1e9


class Moment(NamedTuple):
    """One frame as LDCT met it."""

    problem: Problem
    boxes: np.ndarray
    expected: np.ndarray  # the centres of the tracks


def moments(crowds: int, frames: int) -> list[Moment]:
    """The frames of ``crowds`` simulated crowds side by side, each just before it is decided."""
    scenes = (simulate("crowd", seed=seed, frames=frames, noise=2, clutter=0.03) for seed in range(crowds))
    table = pl.concat(scene.detections.with_columns(pl.col("left") + 640 * k) for k, scene in enumerate(scenes))
    met = []

    class Watched(LdctStream):
        def decide(self, problem: Problem, sighting: Sighting) -> np.ndarray:
            cues = problem.cues(np.arange(len(problem.tracks)))
            kept = problem._replace(cues=cues.__getitem__)
            met.append(Moment(kept, sighting.geometry, self.memory.expected(sighting.clock)))
            return super().decide(problem, sighting)

    stream = Watched(load_weights(None), "selective", 4, 30, 0, Request())
    for sighting in sightings(Recording.of(kt.read(table)), Request()):
        stream.step(sighting)
    return met


def whole_matrix(problem: Problem) -> np.ndarray:
    """Eq. 2: every track against every detection, with dummies."""
    tracks, count, xi = len(problem.visible), problem.n_detections, WEIGHTS[BIAS]
    costs = np.full((tracks + count, count + tracks), _FORBIDDEN)
    costs[problem.tracks, problem.detections] = problem.distances @ WEIGHTS[SIMPLE]
    np.fill_diagonal(costs[:tracks, count:], xi)
    np.fill_diagonal(costs[tracks:, :count], xi)
    costs[tracks:, count:] = xi
    return costs


def compare_costs() -> None:
    """Time a frame's association both ways, features aside."""
    print("detections  in complex zones  divided, ms  whole, ms  ratio")
    for crowds in (1, 5, 25, 100):
        problems = [moment.problem for moment in moments(crowds, 25)][-5:]
        divided, whole, shares = [], [], []
        for problem in problems:
            start = time.perf_counter()
            _, zones = associate(problem, WEIGHTS, "selective")
            middle = time.perf_counter()
            linear_sum_assignment(whole_matrix(problem))
            divided.append(middle - start)
            whole.append(time.perf_counter() - middle)
            shares.append(1 - zones.simple[zones.of_detection].mean())
        count, ours, theirs = (
            np.mean([problem.n_detections for problem in problems]),
            np.median(divided),
            np.median(whole),
        )
        print(f"{count:10.0f}  {np.mean(shares):16.0%}  {1e3 * ours:11.2f}  {1e3 * theirs:9.2f}  {theirs / ours:5.1f}")


def draw(path: Path) -> None:
    """The frame with the most detections in complex zones that hold several."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    def interest(pair: tuple[Moment, Zones]) -> int:
        zones = pair[1]
        return int((~zones.simple[zones.of_detection] & np.isin(zones.of_detection, zones.of_track)).sum())

    solved = [(moment, associate(moment.problem, WEIGHTS, "selective")[1]) for moment in moments(1, 60)]
    (problem, boxes, expected), zones = max(solved[20:], key=interest)
    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    axes, centres = figure.subplots(), boxes[:, :2] + boxes[:, 2:] / 2
    for left, top, width, height in boxes:
        axes.add_patch(Rectangle((left, top), width, height, fill=False, color="0.85"))
    for label in {*zones.of_detection, *zones.of_track[problem.visible]}:
        members = np.concatenate([centres[zones.of_detection == label], expected[zones.of_track == label]])
        colour, line = ("tab:green", "-") if zones.simple[label] else ("tab:red", "--")
        corner, sides = members.min(axis=0) - 11, np.ptp(members, axis=0) + 22
        axes.add_patch(Rectangle(corner, *sides, fill=False, color=colour, linestyle=line, linewidth=1.4, zorder=2))
    axes.plot(*expected[problem.visible].T, "o", color="tab:blue", markerfacecolor="none", label="track")
    axes.plot(*expected[~problem.visible].T, "o", color="0.7", label="occluded track", zorder=1)
    axes.plot(*centres.T, "k+", label="detection")
    axes.plot([], [], color="tab:green", label="simple zone")
    axes.plot([], [], "--", color="tab:red", label="complex zone")
    axes.set(aspect="equal", xticks=[], yticks=[])
    axes.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=8)
    figure.savefig(path, dpi=100)


def main() -> None:
    """Draw, time, or both."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--picture", type=Path)
    parser.add_argument("--cost", action="store_true")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "LDCT has no images")
    if arguments.picture:
        draw(arguments.picture)
    if arguments.cost or not arguments.picture:
        compare_costs()


if __name__ == "__main__":
    main()
