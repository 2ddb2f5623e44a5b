"""The motion that all targets share in a frame: the camera's, or a drift."""

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import stable_order
from kinetrace.data.spread import scatter
from kinetrace.motion.filter import Records

_HALF_WINDOW = 20  # steps over which a target's own velocity is averaged
_ROUNDS = 3
_TRACKS_A_FRAME = 60
_CHANCE = 2.0  # the squared mean, in standard errors, that is put down to chance


def shared_motion(nodes: Records, shift: Floats) -> tuple[Floats, float]:
    """The shared displacement at each tick, given the ``shift`` already removed; and its Occam factor, in nats."""
    axes, track = shift.shape[1], np.empty(len(nodes), np.int64)
    links = _mark_steps(nodes, track)
    j = np.flatnonzero((track >= 0) & (scatter(track) < _TRACKS_A_FRAME * len(shift) / max(links, 1)))
    if not len(j):
        return shift, 0.0
    j = j[stable_order(track[j])]
    track, tick, weight, moves = track[j], np.empty(len(j), np.int64), np.empty(len(j)), np.empty((axes, len(j)))
    _measure_links(nodes, j, shift, tick, weight, moves)
    place = np.arange(len(j))
    low = np.maximum(place - _HALF_WINDOW, np.searchsorted(track, track))
    high = np.minimum(place + _HALF_WINDOW + 1, np.searchsorted(track, track, "right"))
    common, cost = np.zeros((axes, len(shift))), np.zeros(axes)
    for axis in range(axes):
        for _ in range(_ROUNDS):
            sums = np.append(0, np.cumsum(moves[axis] - common[axis][tick]))
            excess = moves[axis] - (sums[high] - sums[low]) / (high - low)
            errors = (excess - common[axis][tick]) ** 2
            common[axis], cost[axis] = _shrunk_means(excess, errors, weight, tick, len(shift))
            if not common[axis].any():
                break
    return np.cumsum(common, axis=1).T, float(cost.sum())


@lean_kernel
def _mark_steps(nodes: Records, track: Ints) -> int:
    """Note the track of each node that ends a kept link of one step, and -1 for the rest. Count all kept links."""
    count = 0
    for j in range(len(nodes)):
        node = nodes[j]
        linked = node.kept and node.prev >= 0
        track[j], count = node.track if linked and node.tick == nodes[node.prev].tick + 1 else -1, count + linked
    return count


@lean_kernel
def _measure_links(nodes: Records, ends: Ints, shift: Floats, tick: Ints, weight: Floats, moves: Floats) -> None:
    """Each link's move through the flow, with the shift put back."""
    for n in range(len(ends)):
        node = nodes[ends[n]]
        last, tick[n], weight[n] = nodes[node.prev], node.tick, 1 / (node.size * node.agility)
        for axis in range(len(moves)):
            moves[axis, n] = node.z[axis] - last.z[axis] + shift[node.tick, axis] - shift[last.tick, axis]
            moves[axis, n] -= (last.flow[axis] + node.flow[axis]) / 2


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
