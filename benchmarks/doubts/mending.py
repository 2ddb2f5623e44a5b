"""How much does answering the viewer's doubts mend?

    python -m benchmarks doubts/mending DATA [--suites NAME ...] [--picture FILE]

Each sequence is tracked and opened in Chromium. A simulated user goes down the list, and knows only the true identity
of the detections that a question marks. It presses the key of the choice that is A's target. If there is none it
answers "none of these", but passes where A, or its own track's B, is no target. It uses no other tool. The downloaded
corrections are tracked again and scored. "apart" is the median time from A to B, in seconds.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from browser import chromium, downloaded, opened

ANSWERS = (5, 10, 20, 40)
KEYS = ("s", "r", "Shift+R")
QUESTIONS = """() => {
    const { columns, doubts } = viewer.scene, rows = columns.find(({ name }) => name === "row").values;
    return doubts.map(({ kind, earlier, choices }) => [kind, rows[earlier], choices.map(({ shown }) => rows[shown])]);
}"""


def key_for(kind: str, target: int, choices: list[int]) -> str:
    """The answer, given the true identities of the marked detections."""
    if target >= 0 and target in choices:
        return KEYS[choices.index(target)]
    return "n" if target < 0 or (kind == "passage" and choices[0] < 0) else "d"


def gains(case: Case, browser: Any, folder: Path) -> dict[Any, float]:
    """IDF1 at the start, and its gain after each number of questions."""
    tracks, truth = kt.track(case.detections, fps=case.fps), datasets.true_ids(case)
    tracks.view(folder / "page.html")
    start, frame = datasets.score(case, tracks)["IDF1"], case.detections["frame"].to_numpy()
    scores: dict[Any, float] = {"IDF1": start}
    with opened(browser, folder / "page.html") as page:
        questions, asked = page.evaluate(QUESTIONS), 0
        page.keyboard.press("n")
        for count in ANSWERS:
            for kind, earlier, choices in questions[asked:count]:
                page.keyboard.press(key_for(kind, truth[earlier], truth[choices].tolist()))
            asked, scores[count] = count, 0.0
            if page.is_enabled("#download"):
                mended = kt.track(case.detections, fps=case.fps, corrections=downloaded(page))
                scores[count] = datasets.score(case, mended)["IDF1"] - start
    apart = [(frame[choices[0]] - frame[earlier]) / case.fps for _, earlier, choices in questions[:20]]
    return scores | {"apart": float(np.median(apart)) if apart else np.nan}


def plot(table: pd.DataFrame, path: Path) -> None:
    """IDF1 gained against questions."""
    curves = table[list(ANSWERS)].T.reindex([0, *ANSWERS], fill_value=0.0)
    axes = curves.plot(marker="o", figsize=(5.5, 3.2), grid=True)
    axes.set(xlabel="doubts answered in each sequence", ylabel="gain in IDF1")
    axes.figure.savefig(path, dpi=110, bbox_inches="tight")


def main() -> None:
    """Print each suite's means, and the least gain of a sequence after twenty questions."""
    parser = datasets.argument_parser(__doc__, networks=True)
    parser.add_argument("--suites", nargs="+", default=["dance", "mot17", "mot15", "points-mild", "points-harsh"])
    parser.add_argument("--picture", type=Path)
    args, rows = parser.parse_args(), {}
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        for suite in args.suites:
            with datasets.held_out(args.networks, suite):
                cases = pd.DataFrame([gains(case, browser, Path(folder)) for case in datasets.load(suite, args.data)])
            rows[suite] = {**cases.mean(), "least at 20": cases[20].min()}
    print((table := pd.DataFrame(rows).T).round(1).to_string())
    if args.picture:
        plot(table, args.picture)


if __name__ == "__main__":
    main()
