"""Counting the scene: gaps, births, deaths and clutter, and the evidence that follows from the counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.nodes import LONGEST, ZONES
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.threads import in_parallel, shares
from kinetrace.motion.filter import Records

_TRACKED, _BORN, _DIED, _MISSED, _ALONE, _CLUTTER = _COUNTS = range(6)
GAP_BINS = np.array([2, 3, 4, 6, 9, 14, 21, 33, 61, 121])  # where each starts
_CLEAN = 0.01  # isolated, as a share of all detections


@dataclass(frozen=True)
class Rates:
    """Rates in a recording. The lists go by zone: in the open, at the border, in a crowd."""

    targets: float  # tracked detections a step
    clutter: float  # other detections a step
    isolated: float  # detections a step that are linked to nothing
    births: tuple[float, ...]  # for each tracked detection
    deaths: tuple[float, ...]
    misses: tuple[float, ...]  # the share of links that skip a step
    gaps: tuple[float, ...]  # how many links fall in each of `GAP_BINS`
    volume: float  # log, of the space that detections fall in

    @classmethod
    def of(cls, nodes: Records, volume: float, threads: int = 1) -> Self:
        """Count on the tracks as last tallied."""
        parts = shares(0, len(nodes), threads)
        counts, gaps = np.zeros((len(parts), len(_COUNTS), len(ZONES))), np.zeros((len(parts), LONGEST + 1))
        in_parallel(_count, [(nodes, *part, counts[k], gaps[k]) for k, part in enumerate(parts)], threads)
        tracked, born, died, missed, alone, clutter = counts.sum(0)
        steps = 1 + min(nodes["tick"][-1] - nodes["tick"][0], len(nodes))
        return cls(
            targets=float(max(tracked.sum(), 1) / steps),
            clutter=float(clutter.sum() / steps),
            isolated=float(alone.sum() / steps),
            births=tuple(((born + 0.5) / (tracked + 10)).tolist()),
            deaths=tuple(((died + 0.5) / (tracked + 10)).tolist()),
            misses=tuple(((missed + 20 * (missed.sum() + 1) / (tracked.sum() + 10)) / (tracked + 20)).tolist()),
            gaps=tuple(np.add.reduceat(gaps.sum(0), GAP_BINS).tolist()),
            volume=volume,
        )

    @property
    def clean(self) -> bool:
        """Whether the recording shows no clutter."""
        return self.isolated <= _CLEAN * (self.targets + self.clutter)


def log_volume(z: Floats, steps: Floats, settings: Settings) -> float:
    """The space that clutter falls in. It is many steps wide even where all targets keep to a line or a spot."""
    ordered = np.sort(z[:: max(1, len(z) // 500), : len(steps)], axis=0)
    spread = (ordered[-1 - len(ordered) // 20] - ordered[len(ordered) // 20]) / 0.9
    least = np.maximum(10 * steps, settings.least_spread) if len(steps) == 4 else 20 * steps
    return float(np.log(np.maximum(spread, least)).sum())


@lean_kernel
def _count(nodes: Records, first: int, stop: int, counts: Floats, gaps: Floats) -> None:
    opened, closed = nodes[0].tick + 1, nodes[len(nodes) - 1].tick - 1
    for j in range(first, stop):
        node = nodes[j]
        if node.locked and node.prev < 0:  # ruled out by its score
            continue
        if not node.kept:
            counts[_CLUTTER, node.zone] += 1
            counts[_ALONE, node.zone] += node.length == 1 and opened <= node.tick <= closed
            continue
        counts[_TRACKED, node.zone] += 1
        counts[_BORN, node.zone] += node.prev < 0 and node.tick > opened
        counts[_DIED, node.zone] += node.next < 0 and node.tick < closed
        if node.next >= 0 and nodes[node.next].tick > node.tick + 1:
            counts[_MISSED, node.zone] += 1
            gaps[min(nodes[node.next].tick - node.tick, LONGEST)] += 1
