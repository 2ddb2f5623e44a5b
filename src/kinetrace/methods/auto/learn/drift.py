"""The motion that all targets share in a frame: the camera's, or a drift."""

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.data.spread import scatter
from kinetrace.motion.filter import Records

_HALF_WINDOW = 20  # steps over which a target's own velocity is averaged
_ROUNDS = 3
_TRACKS_A_FRAME = 60
_CHANCE = 2.0  # the squared mean, in standard errors, that is put down to chance


def shared_motion(nodes: Records, shift: Floats) -> tuple[Floats, float]:
    """The shared displacement at each tick, given the ``shift`` already removed; and its Occam factor, in nats."""
    j = np.flatnonzero(nodes["kept"] & (nodes["prev"] >= 0))
    track = nodes["track"][j]
    some = scatter(track) < _TRACKS_A_FRAME * len(shift) / max(len(j), 1)
    j = j[some][np.argsort(track[some], kind="stable")]
    j = j[nodes["tick"][j] - nodes["tick"][nodes["prev"][j]] == 1]
    if not len(j):
        return shift, 0.0
    tick, track, weight = (
        nodes["tick"][j],
        nodes["track"][j],
        1 / (nodes["size"][j] * nodes["agility"][j]).astype(float),
    )
    i, axes = nodes["prev"][j], shift.shape[1]
    moves = nodes["z"][j, :axes] - nodes["z"][i, :axes] + shift[tick] - shift[tick - 1]
    moves -= (nodes["flow"][i, :axes] + nodes["flow"][j, :axes]) / 2
    place = np.arange(len(j))
    low = np.maximum(place - _HALF_WINDOW, np.searchsorted(track, track))
    high = np.minimum(place + _HALF_WINDOW + 1, np.searchsorted(track, track, "right"))
    common, cost = np.zeros((axes, len(shift))), np.zeros(axes)
    for axis in range(axes):
        for _ in range(_ROUNDS):
            sums = np.append(0, np.cumsum(moves[:, axis] - common[axis, tick]))
            excess = moves[:, axis] - (sums[high] - sums[low]) / (high - low)
            errors = (excess - common[axis, tick]) ** 2
            common[axis], cost[axis] = _shrunk_means(excess, errors, weight, tick, len(shift))
    return np.cumsum(common, axis=1).T, float(cost.sum())


def _shrunk_means(values: Floats, errors: Floats, weight: Floats, tick: np.ndarray, ticks: int) -> tuple[Floats, float]:
    """Robust means by tick, shrunk to zero as far as chance explains them. It takes three targets to share."""
    errors = errors * weight
    weight = weight / (2 * np.median(errors[:: 1 + len(errors) // 2000]) + errors / 4 + 1e-20)
    total, mass = np.bincount(tick, weight * values, ticks), np.bincount(tick, weight, ticks)
    seen = np.bincount(tick, minlength=ticks) >= 3
    power = np.mean(total[seen] ** 2 / mass[seen] - _CHANCE) / np.mean(mass[seen]) if seen.any() else 0.0
    if power <= 0:
        return np.zeros(ticks), 0.0
    means = seen * total / (mass + 1 / power)
    return means, float(np.log1p(power * mass[seen]).sum() + (means**2).sum() / power) / 2
