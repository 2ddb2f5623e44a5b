"""Examples for the networks that track boxes without delay, taken from a run of the tracker itself."""

from typing import Any
from unittest.mock import patch

import numpy as np
from numba import njit

import kinetrace as kt
from benchmarks.common.box_fitting import Examples, Task, linear_layers, outcome_loss, place_loss, share_loss, thinned
from benchmarks.common.box_truth import Truth
from benchmarks.common.datasets import BOX, Case
from kinetrace.methods.auto.live.boxes import outcomes
from kinetrace.methods.auto.live.boxes.records import LINK_INPUTS, PLACE_INPUTS, SHOW_INPUTS
from kinetrace.methods.auto.live.stream import AutoStream
from kinetrace.methods.auto.survey.camera.registration import fresh_registration

TASKS = {
    "link": Task(len(outcomes.OUTCOMES), outcome_loss, 0.15, 5000),
    "show": Task(1, share_loss, 0.3, 2500),
    "place": Task(8, place_loss, 0.3, 1000),
}
_NAMES = LINK_INPUTS.names[:-3], SHOW_INPUTS.names[:-3], PLACE_INPUTS.names[:-3]
START = {
    "link": linear_layers(_NAMES[0], [-1.5, -9, -9, 0], {"evidence": 6, "exchange": 3, "count": 1, "long_gap": -3}),
    "show": linear_layers(_NAMES[1], [-6], {"mean_trust": 8, "gap": -8, "count": 2}),
    "place": linear_layers(_NAMES[2], [-3] * 8, {}),
}


def _observe(case: Case) -> list[np.ndarray]:
    """What the networks were given in each frame. Detections are named by their rows in the case."""
    tracker, boxes, seen = kt.Tracker(fps=case.fps, threads=1), case.detections, []
    corners = boxes[BOX].to_numpy(float) @ np.array([[1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0], [0, 0, 0, 1]])
    frame, scores = boxes["frame"].to_numpy(), boxes["score"].to_numpy() if "score" in boxes else None
    for number in range(frame[0], frame[-1] + 1):
        here = slice(*np.searchsorted(frame, [number, number + 1]))
        tracker.update(corners[here], scores=None if scores is None else scores[here])
        if here.start == here.stop:
            continue
        stream = tracker._stream
        judge, history = stream._judge, stream._history
        pairs, tracks, row = (
            judge.pairs[: judge.weighed_pairs],
            judge.tracks[: judge.weighed_tracks],
            history.entries["row"],
        )
        new = slice(history.count - (here.stop - here.start), history.count)
        before, pulls = history.nodes["prev"][new], tracks["pulls"].copy()
        pulls[:, :, :2] /= tracks["box"][:, None, 2:]
        seen.append((
            row[new].copy(), np.where(before >= 0, row[before], -1),
            pairs["inputs"]["values"].copy(), row[pairs["last"]], row[pairs["node"]],
            tracks["showing"]["values"].copy(), tracks["placing"]["values"].copy(), pulls.reshape(-1, 8),
            row[tracks["node"]], np.full(len(tracks), number), stream._terms.units.geometry(tracks["z"], 4),
            tracks["plain"].copy(),
        ))  # fmt: skip
    return [np.concatenate(each) for each in zip(*seen, strict=True)]


@njit
def _followed(rows: np.ndarray, before: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each detection, the target that its track has mostly followed of late, and for how many boxes in all."""
    followed, claim, track = np.full(len(target), -1), np.zeros(len(target)), np.arange(len(target))
    lately, ever = np.zeros((2, len(target), target.max() + 2), np.float32)
    for n, row in enumerate(rows):
        track[row] = k = track[before[n]] if before[n] >= 0 else row
        lately[k] *= 0.95
        lately[k, target[row] + 1] += 1 if target[row] >= 0 else 0.3
        ever[k, target[row] + 1] += 1
        followed[row] = np.argmax(lately[k]) - 1
        claim[row] = ever[k, followed[row] + 1]
    return followed, claim


def _coordinates(boxes: np.ndarray) -> np.ndarray:
    return np.c_[boxes[:, :2] + boxes[:, 2:] * (0.5, 1), np.log(np.maximum(boxes[:, 2:], 1e-3))]


def _blind_registration(*arguments: Any, **options: Any) -> np.ndarray:
    """One whose spacing is unknown for good, so that it finds no motion."""
    state = fresh_registration(*arguments, **options)
    state["spacing"] = np.nan
    return state


def examples(case: Case) -> dict[str, Examples]:
    """For each of ``TASKS``. Restarts and registration are off, so that the networks' boxes are the user's."""
    with (
        patch.object(AutoStream, "_lost", return_value=False),
        patch("kinetrace.methods.auto.live.camera.fresh_registration", _blind_registration),
    ):
        rows, before, links, last, new, showing, placing, pulls, anchor, frame, boxes, plain = _observe(case)
    links, showing, placing = (
        dict(zip(names, values.T, strict=True)) for names, values in zip(_NAMES, (links, showing, placing), strict=True)
    )
    truth, found = Truth(case), case.detections
    target = truth.match(found["frame"].to_numpy(), found[BOX].to_numpy(float), 0.35, found.get("score"))
    followed, claim = _followed(rows, before, target)

    same, best = (followed[last] == target[new]) & (target[new] >= 0), np.zeros(len(target))
    np.maximum.at(best, new[same], claim[last[same]])
    right, goes_on = same & (claim[last] >= best[new]), (target[last] == target[new]) & (target[new] >= 0)
    outcome = np.select([right, same | goes_on, target[new] < 0], outcomes.OUTCOMES[:3], outcomes.WRONG)
    # Between false boxes nothing is known: they may be things that nobody annotated.
    known, exchange = (followed[last] >= 0) | (best[new] > 0), links["exchange"]
    easy = np.where(right, exchange > 0.6, exchange < -0.7)

    seen = frame == found["frame"].to_numpy()[anchor]
    wanted, trust = (
        np.where(seen, target[anchor], followed[anchor]),
        showing["mean_trust"],
    )
    key = frame * (target.max() + 2) + wanted
    wanted[~seen & np.isin(key, key[seen & (plain | (trust > 0.4))])] = -1  # another track shows that target
    true, quality = truth.compare(frame, wanted, boxes)
    move = _coordinates(true) - _coordinates(boxes)
    move[:, :2] /= boxes[:, 2:]
    judged = (quality >= 0.5) | ~truth.forgiven(frame, boxes)
    return {
        "link": thinned(links, outcome, known * np.where(easy, 0.15, 1), truth.weight, 5000),
        "show": thinned(showing, quality, judged * ~plain * np.where(seen & (trust > 0.9), 0.5, 1), truth.weight, 4000),
        "place": thinned(placing, np.c_[move, pulls], quality > 0.3, truth.weight, 2000),
    }
