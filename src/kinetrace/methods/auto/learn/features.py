"""Calibrating features, the user's or the pixels', on the recording's own safe tracklets.

The features are turned into the few directions that change least along a tracklet, against their spread over all
detections. A direction that changes as much along a tracklet as between targets says nothing, and is dropped.
"""

from typing import NamedTuple

import numpy as np

from kinetrace.data.durations import steps_in
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.nodes import SAFE_LLR
from kinetrace.motion.filter import Records
from kinetrace.motion.lanes import WIDTH
from kinetrace.motion.looks import LOOK, LOOK_LAW

LOOK_ALLOWANCE = 8.0  # nats
_HORIZON = 2.0  # seconds
_DOUBT = 2.5  # how much more a target varies than on its safe stretches
_SPOILED = 0.05  # the chance that a look says nothing
_PAIRS = 3000
_LEAST_PAIRS = 30
_COMPONENTS = 48
_USELESS = 0.75  # a direction's variance from one step to the next, against its whole


class Embedding(NamedTuple):
    """From raw features to looks, and how looks behave."""

    mean: Floats
    projection: Floats  # (features, WIDTH)
    law: Records  # one record

    def looks(self, features: np.ndarray) -> Records:
        """A look for each row. A missing feature counts as the mean, and a row without any is unknown."""
        known = np.isfinite(features)
        values = np.clip(np.where(known, features - self.mean, 0) @ self.projection, -5, 5)
        values[~known.any(1)] = np.nan
        return np.ascontiguousarray(values, np.float32).reshape(-1).view(LOOK)


def learn_embedding(nodes: Records, features: Floats, rate: float | None) -> Embedding | None:
    """Compare detections one step apart, and seconds apart. None if the features tell nothing."""
    horizon = steps_in(_HORIZON, rate)
    known = np.count_nonzero(np.isfinite(features), axis=1) > 0
    near, far = (_pairs(nodes, known, lag) for lag in (1, horizon))
    if min(len(near), len(far)) < _LEAST_PAIRS:
        return None
    some = np.ma.masked_invalid(features[far.ravel()])
    mean, deviation = some.mean(0).filled(0), some.std(0).filled(0)
    scale = np.divide(1, deviation, out=np.zeros_like(mean), where=deviation > 1e-9 * np.abs(mean))
    standard = ((some - mean) * scale).filled(0)
    variance, directions = np.linalg.eigh(standard.T @ standard / len(standard))
    strong = np.flatnonzero(variance > 1e-6)[-min(_COMPONENTS, 2 + len(far) // 20) :]
    white = scale[:, None] * directions[:, strong] / np.sqrt(variance[strong])

    def changes(pairs: Ints, projection: Floats) -> Floats:
        difference = features[pairs[:, 0]] - features[pairs[:, 1]]
        return np.where(np.isfinite(difference), difference, 0) @ projection / np.sqrt(2 * len(pairs))

    drift = changes(far, white)
    projection = white @ np.linalg.eigh(drift.T @ drift)[1][:, :WIDTH]
    quick, slow = ((changes(pairs, projection) ** 2).sum(0) for pairs in (near, far))
    useful = np.flatnonzero(np.maximum(quick, slow / 1.5) < _USELESS)
    if not len(useful):
        return None
    padded, law = np.zeros((len(mean), WIDTH)), np.zeros(1, LOOK_LAW)
    padded[:, : len(useful)] = projection[:, useful]
    # Safe stretches are the easy ones, so a target is taken to vary more than it did there.
    noise = np.clip(quick[useful] * _DOUBT, 0.003, 0.95)
    varying = np.clip(slow[useful] * _DOUBT + 0.003, noise, 0.98)
    law["variances"][0, 2] = 1
    law["variances"][0, :, : len(useful)] = 1 - varying, varying - noise, noise
    law["fading"], law["spoiled"] = 2 / horizon, _SPOILED
    # A few targets differ in only a few directions. A newcomer would differ in others too, which no sample shows.
    crowd = np.count_nonzero(nodes["kept"]) / len(np.unique(nodes["tick"]))
    law["bonus"] = min(len(mean) - len(useful), WIDTH) / 2 / max(crowd, 2)
    return Embedding(mean, padded, law)


def _pairs(nodes: Records, known: np.ndarray, lag: int) -> Ints:
    """Pairs of nodes with features, up to ``lag`` and at least a quarter of it apart, joined by safe short links."""
    before = nodes["prev"]
    safe = nodes["kept"] & (before >= 0) & (nodes["support"] >= SAFE_LLR) & (nodes["tick"] - nodes["tick"][before] <= 3)
    ends = np.flatnonzero(safe & known)
    ends = ends[:: 1 + len(ends) // _PAIRS]
    starts, best = ends, ends
    for _ in range(lag):
        starts = np.where(safe[starts], before[starts], starts)
        best = np.where(known[starts], starts, best)
    return np.column_stack([best, ends])[nodes["tick"][ends] - nodes["tick"][best] >= max(1, lag // 4)]
