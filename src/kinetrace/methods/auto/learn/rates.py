"""Counting the scene: gaps, births, deaths and clutter, and the evidence that follows from the counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.data.threads import in_parallel, shares
from kinetrace.methods.auto.nodes import AGES, BORDER, LONGEST, OPEN, ZONES
from kinetrace.methods.auto.survey.field import extent_of
from kinetrace.motion.dynamics import log_constant
from kinetrace.motion.filter import Records

_TRACKED, _BORN, _DIED, _MISSED, _ALONE, _CLUTTER = _COUNTS = range(6)
GAP_BINS = np.array([2, 3, 4, 6, 9, 14, 21, 33, 61, 121])  # where each starts
_OPENING_SPREAD = np.array([8, 2, 1.5, 1.5])  # of boxes: across and down in their own size, and in log size
_SHORT_LIFE = 30  # detections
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
    endings: tuple[float, ...] = (0.0,) * AGES  # the share of tracks that end, by age

    @classmethod
    def of(cls, nodes: Records, volume: float, threads: int = 1) -> Self:
        """Count on the tracks as last tallied."""
        parts = shares(0, len(nodes), threads)
        counts, gaps = np.zeros((len(parts), len(_COUNTS), len(ZONES))), np.zeros((len(parts), LONGEST + 1))
        ages = np.zeros((len(parts), 2, AGES))
        in_parallel(_count, [(nodes, *part, counts[k], gaps[k], ages[k]) for k, part in enumerate(parts)], threads)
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
            endings=tuple((ages[:, 1].sum(0) / (ages[:, 0].sum(0) + 3)).tolist()),
        )

    @property
    def clean(self) -> bool:
        """Whether the recording shows no clutter."""
        return self.isolated <= _CLEAN * (self.targets + self.clutter)

    @property
    def newcomers(self) -> float:
        """The share of new targets among the detections that continue no track."""
        born = self.births[OPEN] * self.targets
        return born / (born + self.clutter)

    @property
    def mortality(self) -> float:
        """The chance that a track ends at a step. The border counts half, since targets also leave there."""
        return max(self.deaths[OPEN], self.deaths[BORDER] / 2)

    @property
    def short_lived(self) -> bool:
        """Whether tracks end so often that it matters to assume no least length."""
        return self.mortality > 1 / _SHORT_LIFE


def log_volume(nodes: Records, steps: Floats, opening: bool = False) -> float:
    """The space that clutter falls in. It is many steps wide even where all targets keep to a line or a spot.

    The ``opening`` frames of a stream show less of it than there is.
    """
    least = np.maximum(10 * steps, _OPENING_SPREAD * opening) if len(steps) == 4 else 20 * steps
    extent = extent_of(nodes["z"], nodes["tick"][-1] - nodes["tick"][0] + 1)[: len(steps)]
    return float(np.log(np.maximum(extent, least)).sum())


def log_likelihood(nodes: Records, axes: int, volume: float) -> float:
    """Of all detections, clutter included, given their links, and with the rates that those links show."""
    tick, kept = nodes["tick"], nodes["kept"]
    j = np.flatnonzero(kept & (nodes["prev"] >= 0))
    gaps = np.bincount(
        np.searchsorted(GAP_BINS, tick[j] - tick[nodes["prev"][j]], "right"), minlength=len(GAP_BINS) + 1
    )
    fates = np.append(gaps, np.count_nonzero(kept & (nodes["next"] < 0) & (tick < tick[-1])))
    widths = np.r_[1, np.diff(GAP_BINS, append=LONGEST + 1), 1]
    first, duration = np.count_nonzero(kept & (tick == tick[0])), tick[-1] - tick[0] + 1
    arrivals = np.array([first, np.count_nonzero(kept) - len(j) - first, np.count_nonzero(~kept)])
    density = np.log(np.maximum(arrivals, 1) / [1, duration, duration]) - volume
    motion = nodes["like"][j].sum(dtype=float) + len(j) * log_constant(axes) + nodes["score_llr"][kept].sum(dtype=float)
    return float(
        motion + fates @ np.log(np.maximum(fates, 1) / max(fates.sum(), 1) / widths) + arrivals @ (density - 1)
    )


@lean_kernel
def _count(nodes: Records, first: int, stop: int, counts: Floats, gaps: Floats, ages: Floats) -> None:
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
        if node.tick < closed:
            ages[0, min(node.depth, AGES - 1)] += 1
            ages[1, min(node.depth, AGES - 1)] += node.next < 0
        if node.next >= 0 and nodes[node.next].tick > node.tick + 1:
            counts[_MISSED, node.zone] += 1
            gaps[min(nodes[node.next].tick - node.tick, LONGEST)] += 1
