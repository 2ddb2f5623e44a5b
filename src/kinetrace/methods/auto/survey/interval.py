"""The reporting interval, where each frame holds only some of the targets.

A detection's nearest neighbour in the frames that follow is as near as chance has it, until the same target reports
again. So the excess of nearness over chance, by length of time, shows how long that takes.
"""

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.survey.field import chance_within
from kinetrace.motion.filter import Records

_WINDOWS = np.unique(np.rint(1.4 ** np.arange(40))).astype(np.int64)  # in ticks
_PROBES = 96
_FOLLOWERS = 6000  # detections that a probe is compared with, or four frames of them
_PLAIN = 6.0  # nats of excess that leave no doubt


def reporting_interval(nodes: Records, axes: int) -> int:
    """The ticks in which most targets report again; 1 where every frame shows most of them."""
    duration = nodes["tick"][-1] - nodes["tick"][0]
    followers = max(_FOLLOWERS, 4 * len(nodes) // (duration + 1))
    windows = _WINDOWS[duration * min(1 / 3, followers / len(nodes)) >= _WINDOWS]
    if len(windows) < 2:
        return 1
    last = np.searchsorted(nodes["tick"], nodes["tick"][-1] - windows[-1], "right") - 1
    probes = np.unique(np.linspace(0, last, _PROBES).astype(np.int64))
    excess = _excess(nodes, axes, probes, windows[:1], followers)
    if excess[0] > 0.6 * _PLAIN:
        return 1
    excess = _excess(nodes, axes, probes, windows, followers)
    return int(windows[np.argmax(excess >= 0.8 * excess.max())]) if excess.max() > _PLAIN / 4 else 1


def _excess(nodes: Records, axes: int, probes: Ints, windows: Ints, followers: int) -> Floats:
    squared, count = np.full((2, len(probes), len(windows)), np.inf)
    _nearest_by_window(nodes, probes, windows, 2 * followers, squared, count)
    chance = np.maximum(count, 1) * chance_within(nodes, axes, squared)
    return np.clip(-np.log(chance + 1e-300), 0, _PLAIN).mean(0) - 0.8  # the mean that chance alone gives


@lean_kernel
def _nearest_by_window(nodes: Records, probes: Ints, windows: Ints, most: int, squared: Floats, count: Floats) -> None:
    for n in range(len(probes)):
        node, j, nearest = nodes[probes[n]], probes[n], np.inf
        while j < len(nodes) and nodes[j].tick == node.tick:
            j += 1
        first = j
        for w in range(len(windows)):
            while j < min(len(nodes), first + most) and nodes[j].tick <= node.tick + windows[w]:
                z = nodes[j].centre
                apart = (z[0] - node.centre[0]) ** 2 + (z[1] - node.centre[1]) ** 2 + (z[2] - node.centre[2]) ** 2
                nearest, j = min(nearest, apart), j + 1
            squared[n, w], count[n, w] = nearest, j - first
