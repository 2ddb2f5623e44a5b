"""When not to believe a result, and what to do about it. Only the result is read, so this serves a stream too."""

import numpy as np

from kinetrace.data.geometry import Ints
from kinetrace.data.linking import Linking, consecutive
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.model import Model

_CONFUSED, _LEAST_WRONG = 0.12, 5  # the share and the number of links that are expected to be wrong
_BROKEN, _SURE = 0.03, 4.0  # breaks as a share of links, and in standard deviations of chance
_SLOWER = 10  # times the targets' step, at which a given model's is another recording's
_TRUSTED = 0.9
_GROWTH, _MULTIPLIED = 1.3, 4  # of the count, from the first tenth of a recording to the last


def warnings_about(recording: Recording, request: Request, linking: Linking) -> tuple[str, ...]:
    """Sentences, each with a cure, about a result that has tracks."""
    model, (i, j), found = linking.model, consecutive(linking.ids), []
    wrong = 0.0 if linking.confidence is None else np.nansum(1 - linking.confidence[j])
    if wrong > max(_CONFUSED * len(j), _LEAST_WRONG):
        found.append(
            f"The targets cannot be told apart: about {wrong / len(j):.0%} of the links are likely to be wrong, since "
            "other detections are as near as the right ones. Record at a higher frame rate or with fewer targets in "
            "view, or give a column that tells them apart as features."
        )
    left_out = _left_out(recording, request, linking)
    limits = [name for name in ("model", "max_speed", "max_gap") if getattr(request, name) is not None]
    if left_out > 0.5:
        found.append(
            f"Most detections ({left_out:.0%}) are in no track. If they are real, "
            + (f"try without {' and '.join(limits)}; or " if limits else "")
            + "check the frame column, record at a higher frame rate, or set min_length=1 to keep them all."
        )
    if not linking.events and _divide(recording, linking.ids, j):
        found.append(
            "The targets grow in number, and new ones appear among the others, as dividing cells do. "
            "To follow them from mother to daughters, give divisions=True (--divisions)."
        )
        return tuple(found)
    breaks = 0 if request.max_gap is not None or linking.events else _breaks(recording, linking.ids, i, j, model)
    if request.model is not None and (breaks or left_out > 0.5 or _too_lively(recording, model, i, j)):
        found.append("The given model does not fit this recording. Leave it out, so that one is learned.")
    elif breaks:
        found.append(
            f"The model of motion does not fit: about {breaks:,} tracks end just before another starts nearby. "
            + ("Raise max_speed, or leave it out." if request.max_speed else
               "Check that the frames are in order and from one camera, or give their number as targets.")
        )  # fmt: skip
    return tuple(found)


def _left_out(recording: Recording, request: Request, linking: Linking) -> float:
    """The share of well-scored detections in no track; 0 if the user has limited the tracks."""
    if request.targets is not None or request.relink:
        return 0.0
    lost = linking.ids < 0
    if recording.score is not None and request.min_score is not None:
        lost = lost[recording.score >= request.min_score]
    elif recording.score is not None:
        lost = lost[linking.model.trust.at(recording.score) >= _TRUSTED]
    return float(lost.sum() / max(len(lost), 1))


def _divide(recording: Recording, ids: Ints, j: Ints) -> bool:
    """Whether the count of points multiplies by births away from the border, or grows by births beside neighbours."""
    crowds = np.add.reduceat((ids >= 0).astype(int), recording.starts[:-1])
    tenth = max(len(crowds) // 10, 1)
    early, late = np.median(crowds[:tenth]), np.median(crowds[-tenth:])
    if recording.is_boxes or recording.plane or not early or late < max(_GROWTH * early, early + _SURE * early**0.5):
        return False
    from kinetrace.solvers.neighbours import nearest

    tracked, is_first = np.flatnonzero(ids >= 0), (ids >= 0) & (recording.frame > recording.frame[0])
    is_first[j] = False
    place, frame, births = recording.geometry[tracked], recording.frame[tracked], is_first[tracked]
    low, high = place[:, :2].min(0), place[:, :2].max(0)
    inside = (np.abs(place[births, :2] - (low + high) / 2) < 0.45 * (high - low)).all(1)
    if 2 * inside.sum() <= len(inside) or late >= _MULTIPLIED * early:
        return bool(2 * inside.sum() > len(inside))
    other = nearest(place, frame, recording.classes[tracked], 0, 1)[:, 0]
    apart = np.where(other >= 0, np.linalg.norm(place[other] - place, axis=1), np.inf)
    # Each birth is ranked within its own frame, since a growing crowd packs more closely.
    order, step = np.lexsort((apart, frame)), np.unique(frame, return_inverse=True, return_counts=True)
    rank = np.empty(len(frame))
    rank[order] = (np.arange(len(frame)) - np.searchsorted(frame, frame) + 0.5) / step[2][step[1]]
    return bool(rank[births].mean() < 0.5 - 2 * (12 * births.sum()) ** -0.5)


def _breaks(recording: Recording, ids: Ints, i: Ints, j: Ints, model: Model) -> int:
    """How many more ends of tracks have the nearest start just after them than just before; 0 if chance explains it.

    The model has targets come and go independently, so both are equally likely unless one target got two tracks.
    """
    first, last = ids >= 0, ids >= 0
    first[j] = last[i] = False
    step = np.cumsum(np.diff(recording.frame, prepend=recording.frame[0]) > 0)
    starts, ends = np.flatnonzero(first & (step > 0)), np.flatnonzero(last & (step > 1) & (step < step[-1]))
    if model.interval or min(len(starts), len(ends)) < max(_BROKEN * len(j), _SURE**2):
        return 0
    from scipy.spatial import KDTree

    far = 4 * np.ptp(recording.centres, axis=0).max() + 1
    tree, distances = KDTree(np.column_stack([recording.centres[starts], far * step[starts]])), []
    for later in (1, -1):
        places = np.column_stack([recording.centres[ends], far * (step[ends] + later)])
        distance, nearest = tree.query(places, 2, distance_upper_bound=far / 2)
        own = np.append(ids[starts], -1)[nearest[:, 0]] == ids[ends]
        distances.append(np.where(own, distance[:, 1], distance[:, 0]))
    after, before = int((distances[0] < distances[1]).sum()), int((distances[1] < distances[0]).sum())
    return after - before if after - before > max(_SURE * (after + before) ** 0.5, _BROKEN * len(j)) else 0


def _too_lively(recording: Recording, model: Model, i: Ints, j: Ints) -> bool:
    moves = np.abs(recording.centres[j, 0] - recording.centres[i, 0])
    return len(j) > _SURE**2 and bool(_SLOWER * moves.mean() < model.steps[0] * model.unit)
