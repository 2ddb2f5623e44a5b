"""What each part of auto is worth: link F1 on random recordings, and mean HOTA on each suite, without it.

python -m benchmarks auto/ablation DATA
"""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from unittest.mock import patch

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from kinetrace.methods.auto import offline, solution
from kinetrace.methods.auto.boxes import joining
from kinetrace.methods.auto.learn import motion
from kinetrace.methods.auto.survey import recording
from kinetrace.methods.auto.survey.camera import frames
from kinetrace.motion.fit import Fit
from kinetrace.motion.hankel import similarity
from kinetrace.weighing.trust import UNSCORED
from tests.recordings import draw, link_f1

WITHOUT: dict[str, Callable[[], AbstractContextManager]] = {
    "nothing": nullcontext,
    "fitting motion": lambda: patch.object(Fit, "finish", lambda fit, _: fit.parameters),
    "registering frames": lambda: patch.object(offline, "readings", lambda survey, *_: [survey]),
    "drift": lambda: patch.object(solution, "shared_motion", lambda _, drift: (drift, 0.0)),
    "flow": lambda: patch.object(motion, "learn_flow", lambda _: None),
    "a fast population": lambda: patch.object(offline, "find_populations", lambda *_: None),
    "the start with short lives": lambda: patch.object(solution.Solution, "broken", False),
    "scores": lambda: patch.object(recording, "learn_trust", lambda *_: UNSCORED),
}
WITH_FRAMES: dict[str, Callable[[], AbstractContextManager]] = {
    "nothing": nullcontext,
    "colours": lambda: patch.object(recording, "VISIBLE", 0),
    "the camera's motion": lambda: patch.object(frames.Camera, "follow", lambda *_: np.zeros(2)),
}


def mean_hota(cases: list[datasets.Case], video: bool) -> float:
    """Over a suite."""
    results = (kt.track(case.detections, fps=case.fps, video=case.video if video else None) for case in cases)
    return np.mean([datasets.score(case, tracks)["HOTA"] for case, tracks in zip(cases, results, strict=True)])


def hankel_votes(case: datasets.Case) -> np.ndarray:
    """Among doubtful links, how many right ones SMOT's similarity would swap for the runner-up, and how many wrong."""
    tracks, truth, votes = kt.track(case.detections, fps=case.fps), datasets.true_ids(case), np.zeros(2, int)
    rows, frame, axes = tracks.to_pandas(), case.detections["frame"].to_numpy(), case.axes[: 3 if case.radius else 2]
    measured = [f"measured_{axis}" for axis in axes]
    eta = 2 * np.sqrt(np.nanmean((rows[measured].to_numpy() - rows[axes].to_numpy()) ** 2) * len(axes))
    paths = {number: path.set_index("frame")[measured] for number, path in rows.groupby("id")}
    for i, j, k in tracks.doubts(400).drop_nulls().select("previous_row", "row", "runner_up_row").rows():
        if truth[j] >= 0 and (truth[i] == truth[j]) != (truth[k] == truth[j]):
            tail = paths[tracks.ids[j]].loc[frame[j] : frame[j] + 14].to_numpy()
            heads = {row: paths[tracks.ids[row]].loc[frame[row] - 14 : frame[row]].to_numpy() for row in (i, k)}
            own, rival = (
                similarity(heads[row] - tail[0], tail - tail[0], frame[j] - frame[row] - 1, eta) for row in (i, k)
            )
            votes[int(truth[k] == truth[j])] += rival > own
    return votes


@patch.object(joining, "is_closed", lambda _: False)  # that network has seen these suites
def main() -> None:
    """Print a row for each part."""
    data = datasets.argument_parser(__doc__).parse_args().data
    suites, table = {name: list(datasets.load(name, data)) for name in datasets.SUITES}, {}
    drawn = [draw(seed) for seed in range(1000, 1072)]
    warnings.simplefilter("ignore", kt.TrackingWarning)
    for part, without in WITHOUT.items():
        with without():
            table[part] = {"random": np.mean([link_f1(each.target, kt.track(each.detections).ids) for each in drawn])}
            table[part] |= {name: mean_hota(cases, False) for name, cases in suites.items()}
    for part, without in WITH_FRAMES.items():
        with without():
            table.setdefault(part, {})["with frames"] = mean_hota(suites["video"], True)
    print(pd.DataFrame(table).T.round(1).to_string())
    for name in ("points-mild", "points-harsh", "dance"):
        print(
            "{}: Hankel similarity would break {} links and mend {}".format(name, *sum(map(hankel_votes, suites[name])))
        )


if __name__ == "__main__":
    main()
