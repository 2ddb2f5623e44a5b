"""What each part of auto is worth: mean HOTA on each suite with that part taken away.

python -m benchmarks auto/ablation DATA
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from kinetrace.methods.auto import settings, study, trust, watching
from kinetrace.motion.hankel import similarity

SETS = [name for name, value in vars(settings).items() if isinstance(value, settings.Settings)]


def changed(**values: object) -> AbstractContextManager:
    """Other values, in every set of constants."""
    return patch.multiple(settings, **{name: replace(getattr(settings, name), **values) for name in SETS})


def with_priors(**priors: tuple[float, float]) -> AbstractContextManager:
    """Other priors of motion, in every set of constants."""
    sets = {name: getattr(settings, name) for name in SETS}
    return patch.multiple(
        settings, **{name: replace(each, priors={**each.priors, **priors}) for name, each in sets.items()}
    )


def without_camera() -> AbstractContextManager:
    """The frames give colours only."""
    return patch.object(watching.Camera, "follow", lambda *_: np.zeros(2))


WITHOUT: dict[str, Callable[[], AbstractContextManager]] = {
    "nothing": nullcontext,
    "fitting motion": lambda: changed(rounds=0),
    "regimes": lambda: with_priors(calm=(0, 0), lively=(0, 0), sudden=(1, 0), sudden_share=(-4, 0), leap=(-6, 0)),
    "the sudden regime": lambda: with_priors(sudden=(1, 0), sudden_share=(-4, 0), leap=(-6, 0)),
    "hopeful passes": lambda: changed(sober=99),
    "shared motion": lambda: changed(steadyings=()),
    "scores": lambda: patch.object(study, "learn_trust", lambda *_: trust.BLIND),
    "low-score boxes": lambda: changed(floor=0.68, minor=0.68),
    "the zone of crowds": lambda: changed(crowded=2.0),
}
WITH_FRAMES: dict[str, Callable[[], AbstractContextManager]] = {
    "nothing": nullcontext,
    "colours": lambda: changed(look_from=99),
    "the camera's motion": without_camera,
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


def main() -> None:
    """Print a row for each part."""
    data = datasets.argument_parser(__doc__).parse_args().data
    suites, table = {name: list(datasets.load(name, data)) for name in datasets.SUITES}, {}
    for part, without in WITHOUT.items():
        with without():
            table[part] = {name: mean_hota(cases, False) for name, cases in suites.items()}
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
