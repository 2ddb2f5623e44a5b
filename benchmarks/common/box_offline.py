"""Examples for the network that joins tracks of boxes, taken from a run of the tracker itself."""

from unittest.mock import patch

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common.box_fitting import Examples, Task, share_loss, thinned
from benchmarks.common.box_truth import Truth
from benchmarks.common.datasets import Case
from kinetrace.methods.auto import offline
from kinetrace.methods.auto.boxes import joining
from kinetrace.methods.auto.boxes.stretches import Stretches

TASKS = {"join": Task(1, share_loss, 0.3, 1000)}
START: dict[str, list] = {}  # the examples need no network: no join is made
_END = 60  # boxes that say which target a track follows at one end


def _mostly(tracks: Stretches, target: np.ndarray, last: bool) -> np.ndarray:
    """The target of most boxes at one end of each track, or -1."""
    rows = pd.DataFrame(target[tracks.order][tracks.outer(last, _END)]).where(np.arange(_END) < tracks.lengths[:, None])
    return np.array([row.dropna().mode()[0] for _, row in rows.iterrows()], int)


def examples(case: Case) -> dict[str, Examples]:
    """Every scene is taken as closed. A join is right if it leads to the target's very next track."""
    with (
        patch.object(offline, "answer", wraps=offline.answer) as answer,
        patch.object(joining, "describe_joins", wraps=joining.describe_joins) as describe,
        patch.object(joining, "is_closed", return_value=True),
        patch.object(joining, "log_odds", lambda _, inputs: 0 * inputs["gap"] - 9),
    ):
        kt.track(case.detections, fps=case.fps, threads=1)
    if not describe.called:
        return {}
    (recording, _, solution, _), (nodes, tracks, joins), truth = (
        answer.call_args.args,
        describe.call_args.args,
        Truth(case),
    )
    recording = recording.take(solution.survey.used)
    (a, b), inputs = joining.describe_joins(nodes, tracks, joins)
    target = truth.match(recording.frame, recording.geometry, 0.35, recording.score)
    ending, starting = _mostly(tracks, target, True), _mostly(tracks, target, False)
    same, soonest = (ending[a] == starting[b]) & (ending[a] >= 0), np.full(len(ending), len(ending))
    np.minimum.at(soonest, a[same], b[same])
    stake = np.sqrt(np.minimum(tracks.lengths[a], tracks.lengths[b]))
    known = np.where(same, b == soonest[a], (ending[a] >= 0) | (starting[b] >= 0))
    return {"join": thinned(inputs, same, known, truth.weight * stake, 3000)}
