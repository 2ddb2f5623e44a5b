"""Train the networks for boxes, and write them into the package.

    python -m benchmarks boxes/train DATA [--held-out FOLDER] [--only live|offline]

Each round tracks variants of every sequence with the networks so far, and fits new ones to what they met. With
--held-out, there is also a set of networks for each suite, written to FOLDER/SUITE.json, that has seen nothing of
that suite, nor any footage that it shares with another. Other benchmarks take that folder as --networks.
"""

import json
import warnings
from pathlib import Path
from types import ModuleType

from benchmarks.common import box_live, box_offline, datasets
from benchmarks.common.box_fitting import fit
from benchmarks.common.box_variants import footage, variant
from benchmarks.common.datasets import Case
from kinetrace.methods.auto.boxes import network

# Each with the variants of each round. Offline, the links do not depend on the networks, so one round is enough.
PARTS = {
    "live": (box_live, ((0,), (1, 2, 3, 6), (0, 4, 5, 7, 8, 9, 10, 12, 13))),
    "offline": (box_offline, ((0, 1, 2, 3, 100, 101, 102, 103),)),
}


def train(part: ModuleType, rounds: tuple, cases: list[Case], seen: dict[str, list[Case]]) -> dict[str, dict]:
    """A set of networks for each list of cases in ``seen``. A case is tracked by its suite's set, if it has one."""
    layers, met = dict.fromkeys(seen, part.START), []
    for numbers in rounds:
        met = [(case, number, examples) for case, number, examples in met if number not in numbers]
        for case in cases:
            with datasets.using(layers[case.suite if case.suite in layers else "all"]):
                met += [(case, number, part.examples(variant(case, number))) for number in numbers]
        for name, allowed in seen.items():
            usable = [examples for case, _, examples in met if any(case is each for each in allowed)]
            parts = {key: [each[key] for each in usable if key in each] for key in part.TASKS}
            layers[name] = {key: fit(task, parts[key]) for key, task in part.TASKS.items()}
    return {
        name: {key: {"inputs": parts[key][0].names, "layers": [each.tolist() for each in found[key]]} for key in found}
        for name, found in layers.items()
    }


def unrelated(cases: list[Case], suite: str) -> list[Case]:
    """The cases that share no footage with a suite."""
    barred = {footage(case) for case in cases if case.suite == suite}
    return [case for case in cases if footage(case) not in barred]


def main() -> None:
    """Track, train and write."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("--held-out", type=Path)
    parser.add_argument("--only", choices=PARTS)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    cases = [case for suite in datasets.BOX_SUITES for case in datasets.load(suite, given.data)]
    seen = {"all": cases} | {suite: unrelated(cases, suite) for suite in datasets.BOX_SUITES if given.held_out}
    for part, rounds in [PARTS[given.only]] if given.only else PARTS.values():
        for name, networks in train(part, rounds, cases, seen).items():
            path = network.WEIGHTS if name == "all" else given.held_out / f"{name}.json"
            content = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(content | networks, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
