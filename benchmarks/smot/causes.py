"""Why SMOT's results here differ from a plain reading of the paper: one change at a time.

    python -m benchmarks smot/causes DATA

Real scenes are cut as in smot/experiments: at 200 frames' worth for the variants, and at 60 for the rest.
"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case
from benchmarks.smot.experiments import real, simulated
from kinetrace.data.recording import Recording
from kinetrace.methods import KSP, SMOT
from kinetrace.methods.baselines import ksp
from kinetrace.methods.smot import ranks, similarity
from kinetrace.methods.smot.seeding import seed
from kinetrace.methods.smot.variants import SHORTEST_TRACKLET, VARIANTS
from kinetrace.motion.hankel_nuclear import complete_by_admm, square_columns


def compare(cases: list[Case], method: SMOT, changes: dict[str, AbstractContextManager]) -> None:
    """Print the mean scores and the total CPU time under each change."""
    kt.track(cases[0].detections, method=method)
    rows = {}
    for name, change in changes.items():
        with change:
            start = time.process_time()
            tracks = [kt.track(case.detections, method=method, threads=1) for case in cases]
            seconds = time.process_time() - start
        scores = pd.DataFrame(map(datasets.score, cases, tracks))[["HOTA", "MOTA", "IDSW"]]
        rows[name] = {**scores.mean(), "seconds": seconds}
    print(pd.DataFrame(rows).T.round(1).to_string(), "", sep="\n", flush=True)


def readings(data: Path) -> None:
    """The paper's variant on undamaged trajectories, under each other reading of section 3."""
    cases = list(real(data, 0, 200, 0, 0))
    covered = {
        (case.name, mutual): 100 * np.mean(tracklets.lengths() >= SHORTEST_TRACKLET)
        for case, mutual in product(cases, (False, True))
        for tracklets in [seed(Recording.of(kt.read(case.detections)), np.inf, mutual)]
    }
    print("Percent of detections in seeds, by whether the ratio must hold both ways")
    print(pd.Series(covered).unstack().round().to_string(), "", sep="\n")

    def reading(**fields: bool) -> AbstractContextManager:
        return mock.patch.dict(VARIANTS, paper=VARIANTS["paper"]._replace(**fields))

    changes = {
        "paper": nullcontext(),
        "ratio both ways": reading(mutual=True),
        "strays dropped": reading(strays=False),
        "error limit fixed": reading(grows=False),
        "unfitted sides held to eta": mock.patch.object(similarity, "UNFITTED_MARGIN", 0),
    }
    compare(cases, SMOT(variant="paper"), changes)


def admm_settings(data: Path) -> None:
    """ADMM's lambda and tolerance, at 30% dropout."""

    def completing(function: object) -> AbstractContextManager:
        return mock.patch.dict(ranks.COMPLETIONS, admm=function)

    changes = {
        "ADMM": nullcontext(),
        "lambda 0.1": completing(partial(complete_by_admm, penalty=0.1)),
        "lambda 1/sqrt(n)": completing(lambda samples: complete_by_admm(samples, square_columns(samples) ** -0.5)),
        "tolerance 1e-5": completing(partial(complete_by_admm, tolerance=1e-5, most_steps=1000)),
    }
    compare(list(real(data, 0, 60, 0, 0.3)), SMOT(rank="admm"), changes)


def ksp_depths(data: Path) -> None:
    """KSP on the real juggling at 12% dropout, at the paper's greatest depth and beyond it."""
    cases = [case for case in real(data, 0, 60, 0, 0.12) if "juggling" in case.name]
    for depth in (3, 6, 12):
        scores = [datasets.score(case, kt.track(case.detections, method=KSP(depth=depth)))["MOTA"] for case in cases]
        print(f"KSP on juggling at depth {depth}: MOTA {np.mean(scores):.1f}")


def whole_grid(case: Case, side: int = 64) -> Iterator[tuple[str, float]]:
    """CPU seconds of KSP at depth 1, and of its flow on a graph with a node for every cell, as the paper runs it."""
    kt.track(case.detections, method=KSP(depth=1))
    start = time.process_time()
    kt.track(case.detections, method=KSP(depth=1), threads=1)
    yield "KSP on occupied cells", time.process_time() - start

    frame, points = case.detections["frame"].to_numpy(), case.detections[["x", "y"]].to_numpy()
    cells = ((points - points.min(axis=0)) / np.ptp(points, axis=0) * (side - 1)).astype(int)
    chance = np.full((np.ptp(frame) + 1, side, side), ksp.EMPTY)
    chance[frame - frame.min(), *cells.T] = ksp.OCCUPIED
    node = np.arange(chance.size).reshape(chance.shape)
    padded = np.pad(node[1:], ((0, 0), (1, 1), (1, 1)), constant_values=-1)
    heads = np.concatenate([padded[:, i : i + side, j : j + side].ravel() for i, j in product(range(3), repeat=2)])
    arcs = np.tile(node[:-1].ravel(), 9)[heads >= 0], heads[heads >= 0]
    entering, leaving = np.full((2, *chance.shape), ksp.PATH_COST)
    entering[1:, 1:-1, 1:-1] = leaving[:-1, 1:-1, 1:-1] = 1e4
    start = time.process_time()
    ksp.cheapest_paths(
        entering.ravel(), np.log((1 - chance) / chance).ravel(), leaving.ravel(), arcs, np.zeros(len(arcs[0]))
    )
    yield "KSP on every cell", time.process_time() - start

    start = time.process_time()
    kt.track(case.detections, method="smot", threads=1)
    yield "IHTLS", time.process_time() - start


def main() -> None:
    """Print the tables."""
    data = datasets.argument_parser(__doc__).parse_args().data
    readings(data)
    admm_settings(data)
    ksp_depths(data)
    for name, seconds in whole_grid(simulated("crossing", 0, frames := 60, clutter=0.2)):
        print(f"{name}: {1000 * seconds / frames:.1f} ms a frame")


if __name__ == "__main__":
    main()
