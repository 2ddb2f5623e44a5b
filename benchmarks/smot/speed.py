"""Time the banded step of IHTLS against Eq. 11 in dense NumPy, and SMOT against trackpy on points-mild.

OPENBLAS_NUM_THREADS=1 python -m benchmarks smot/speed DATA
"""

import sys
import timeit
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.results import peers
from kinetrace.motion.hankel_tls import newton_step
from kinetrace.solvers import gla

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from dense_htls import dense_step

ORDER = 4


def step_arguments(length: int) -> tuple[np.ndarray, ...]:
    """A noisy, drifting oscillation in two coordinates with a gap, and a recurrence close to its own."""
    frame = np.arange(length)
    measured = np.column_stack([frame + 20 * np.sin(0.3 * frame), 20 * np.cos(0.3 * frame)])
    measured += np.random.default_rng(0).normal(0, 0.5, measured.shape)
    weight = 1.0 - (abs(frame - length // 2) < 5)
    return measured, weight, measured.copy(), -np.poly([0.99, 1, np.exp(0.3j), np.exp(-0.3j)]).real[:0:-1]


def softassign_steps(case: datasets.Case) -> list[int]:
    """The annealing steps of each assignment that the paper's variant makes."""
    with mock.patch.object(gla, "anneal", wraps=gla.anneal) as anneal:
        kt.track(case.detections, method=kt.methods.SMOT(variant="paper", assignment="softassign"))
    return [gla.anneal(*call.args)[1] for call in anneal.call_args_list]


def main() -> None:
    """Print the times, on one thread."""
    data = datasets.argument_parser(__doc__).parse_args().data
    peers.silence()
    for length in (50, 100, 1000, 10_000):
        arguments = step_arguments(length)
        banded = min(timeit.repeat(partial(newton_step, *arguments, False), number=5, repeat=20)) / 5
        line = f"length {length:6}, order {ORDER}: banded step {1e6 * banded:7.1f} us"
        if length <= 100:
            dense = min(timeit.repeat(partial(dense_step, *arguments), number=1, repeat=20))
            line += f", dense {1e6 * dense:.0f} us, {dense / banded:.0f} times as long"
        print(line, flush=True)

    cases = list(datasets.load("points-mild", data))
    steps = softassign_steps(smallest := min(cases, key=lambda case: len(case.detections)))
    print(f"softassign on {smallest.name}: {np.mean(steps):.0f} steps on average, {max(steps)} at most")
    runs = {
        "smot": lambda case: kt.track(case.detections, method="smot", threads=1),
        "trackpy": partial(peers.run_tuned, "trackpy"),
    }
    for name, run in runs.items():
        run(smallest)
        seconds = sum(timeit.timeit(partial(run, case), number=1) for case in cases)
        print(f"{name}: {sum(len(case.detections) for case in cases) / seconds:,.0f} detections a second", flush=True)


if __name__ == "__main__":
    main()
