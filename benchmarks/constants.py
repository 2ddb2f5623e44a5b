"""Search for auto's constants, on every second case of each suite. The other cases are left to confirm them.

    python benchmarks/constants.py DATA {points,boxes} [--delay N] [--seconds S]

Each step nudges many constants at once, both ways, on a random excerpt, and moves towards the better side. Single
scores are chaotic, so only the average over many steps means anything. Time counts too: 1 HOTA for a factor of e.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

import datasets
import numpy as np
from datasets import Case

import kinetrace as kt
from kinetrace.methods.auto import settings
from kinetrace.methods.auto.settings import Settings
from kinetrace.motion.dynamics import AXIS_PARAMETERS, SHARED_PARAMETERS

# The nudge of each constant: a factor's log, or a sum that stays within bounds.
BY_FACTOR = {"temper": 0.12, "softness": 0.4, "worth": 0.4, "shadowing": 0.4, "steady": 0.3, "longest": 0.2}
BY_FACTOR |= {"fill": 0.25, "coast": 0.4, "returning": 0.5}
BY_FACTOR |= dict.fromkeys(("life", "hoped_life", "hoped_border_life", "least_misses", "least_clutter"), 0.6)
BY_SUM = dict.fromkeys(("floor", "minor", "ghost", "at_once", "trusted", "crowded"), (0.07, 0, 1))
BY_SUM |= dict.fromkeys(("flatness", "hoped_flatness"), (0.15, 0, 1))
BY_SUM |= {"steepness": (0.2, 0, 3), "stiffness": (0.25, -1, 3), "slack": (1, 2, 12), "proof": (1, -5, 9)}
BOUNDS = AXIS_PARAMETERS | SHARED_PARAMETERS
SETS = [name for name, value in vars(settings).items() if isinstance(value, Settings)]
EXCERPT = 7000  # detections


@contextmanager
def changed(**values: object) -> Iterator[None]:
    """Run auto with other values in every set of constants."""
    with patch.multiple(settings, **{name: replace(getattr(settings, name), **values) for name in SETS}):
        yield


def nudged(start: Settings, steps: np.ndarray) -> dict:
    """The constants, so many nudges away."""
    step = iter(steps.tolist())
    values: dict = {name: getattr(start, name) * np.exp(size * next(step)) for name, size in BY_FACTOR.items()}
    for name, (size, low, high) in BY_SUM.items():
        values[name] = np.clip(getattr(start, name) + size * next(step), low, high)
    priors = {
        name: (
            float(np.clip(centre + 0.04 * np.ptp(BOUNDS[name]) * next(step), *BOUNDS[name])),
            deviation * 1.8 ** next(step),
        )
        for name, (centre, deviation) in start.priors.items()
    }
    return {name: float(value) for name, value in values.items()} | {"priors": priors}


def excerpt(case: Case, random: np.random.Generator) -> Case:
    """Some consecutive frames."""
    frame = case.detections["frame"].to_numpy()
    first = random.integers(max(1, len(frame) - EXCERPT))
    span = frame[first], frame[min(first + EXCERPT, len(frame) - 1)]
    return replace(
        case,
        **{name: getattr(case, name).query(f"{span[0]} <= frame <= {span[1]}") for name in ("detections", "truth")},
    )


def merit(case: Case, values: dict, delay: int | None) -> float:
    """HOTA, less the log of the time."""
    with changed(**values):
        start = time.process_time()
        tracks = kt.track(case.detections, fps=case.fps, delay=delay, threads=1)
        return -np.log(time.process_time() - start) + datasets.score(case, tracks)["HOTA"]


def main() -> None:
    """Search from today's constants, and print where the search ends."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("kind", choices=["points", "boxes"])
    parser.add_argument("--delay", type=int)
    parser.add_argument("--seconds", type=float, default=300)
    args = parser.parse_args()
    names = datasets.DAMAGE if args.kind == "points" else datasets.BOX_SUITES
    suites, random = [list(datasets.load(name, args.data))[::2] for name in names], np.random.default_rng(0)
    start = settings.settings_for(2 if args.kind == "points" else 4, args.delay)
    here, mean = np.zeros((2, len(BY_FACTOR) + len(BY_SUM) + 2 * len(start.priors)))
    while time.process_time() < args.seconds:
        cases = suites[random.integers(len(suites))]
        case, nudge = excerpt(cases[random.integers(len(cases))], random), random.choice([-1, 0, 1], len(here))
        up, down = (merit(case, nudged(start, here + side * nudge), args.delay) for side in (1, -1))
        here += 0.03 * np.clip(up - down, -5, 5) * nudge
        mean += 0.03 * (here - mean)
    for name, value in nudged(start, mean).items():
        print(
            name,
            {key: np.round(pair, 2).tolist() for key, pair in value.items()} if name == "priors" else f"{value:.3g}",
        )


if __name__ == "__main__":
    main()
