"""Counting the scene: gaps, births, deaths and clutter, and the evidence that follows from the counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Request
from kinetrace.methods.auto.records import BORDER, LONGEST, RULES, ZONES
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.threads import in_parallel, shares
from kinetrace.motion.dynamics import log_constant
from kinetrace.motion.filter import Records

_TRACKED, _BORN, _DIED, _MISSED, _ALONE, _CLUTTER = _COUNTS = range(6)
_GAPS = np.arange(2, LONGEST + 1)
GAP_BINS = np.array([2, 3, 4, 6, 9, 14, 21, 33, 61, 121])  # where each starts
_BIN_OF = np.searchsorted(GAP_BINS, _GAPS, "right") - 1
_PRIOR_GAPS = 10
_CLEAN = 0.01  # strays, as a share of all detections


@dataclass(frozen=True)
class Census:
    """Rates in a recording. The lists go by zone: in the open, at the border, in a crowd."""

    targets: float  # tracked detections a step
    clutter: float  # other detections a step
    strays: float  # detections a step that are linked to nothing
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
            strays=float(alone.sum() / steps),
            births=tuple(((born + 0.5) / (tracked + 10)).tolist()),
            deaths=tuple(((died + 0.5) / (tracked + 10)).tolist()),
            misses=tuple(((missed + 20 * (missed.sum() + 1) / (tracked.sum() + 10)) / (tracked + 20)).tolist()),
            gaps=tuple(np.add.reduceat(gaps.sum(0), GAP_BINS).tolist()),
            volume=volume,
        )

    @property
    def clean(self) -> bool:
        """Whether the recording shows no clutter."""
        return self.strays <= _CLEAN * (self.targets + self.clutter)


def log_volume(z: Floats, steps: Floats, settings: Settings) -> float:
    """The space that clutter falls in. It is many steps wide even where all targets keep to a line or a spot."""
    ordered = np.sort(z[:: max(1, len(z) // 500), : len(steps)], axis=0)
    spread = (ordered[-1 - len(ordered) // 20] - ordered[len(ordered) // 20]) / 0.9
    least = np.maximum(10 * steps, settings.least_spread) if len(steps) == 4 else 20 * steps
    return float(np.log(np.maximum(spread, least)).sum())


def blank_rules(settings: Settings, request: Request, speed_unit: float) -> Records:
    """The rules that do not depend on counts. ``speed_unit`` turns the user's speeds into the model's."""
    rules = np.zeros(1, RULES)
    for name in ("temper", "slack", "weak_price", "least_bond", "firm", "weak_reach", "look", "shortest"):
        rules[name] = getattr(settings, name)
    rules["max_speed"] = np.inf if request.max_speed is None else request.max_speed * speed_unit * (1 + 1e-6)
    rules["class_change"] = -3.0 if request.soft_classes else -np.inf
    return rules


def legislate(rules: Records, census: Census, settings: Settings, axes: int, longest: int, hopeful: bool) -> None:
    """Turn counts into evidence.

    Counted rates confirm themselves, since broken tracks teach that tracks break. So a ``hopeful`` reading assumes
    long lives and flat gaps.
    """
    life = np.full(len(ZONES), settings.hoped_life if hopeful else settings.life, float)
    life[BORDER] = settings.hoped_border_life if hopeful else settings.life
    flat = _GAPS ** -float(settings.steepness)
    flat /= flat[: max(longest, 10) - 1].sum()
    counted = np.array(census.gaps)
    law = (flat * (counted / np.bincount(_BIN_OF, flat))[_BIN_OF] + _PRIOR_GAPS * flat) / (counted.sum() + _PRIOR_GAPS)
    law += (settings.hoped_flatness if hopeful else settings.flatness) * (flat - law)
    misses = np.maximum(census.misses, settings.least_misses)[:, None]
    gap = np.hstack([np.ones_like(misses), 1 - misses, misses * law])
    # A track that starts near the first frame, or ends near the last, may only be unseen beyond it.
    unseen = np.maximum(2 - np.cumsum(gap, axis=1), 0)
    clutter = np.log(max(census.clutter, settings.least_clutter * (census.targets + census.clutter)))
    rules["gap"] = np.log(gap)
    rules["birth"] = np.log((np.minimum(census.births, 1 / life)[:, None] + unseen) * census.targets) - clutter
    rules["death"] = np.log(np.minimum(np.minimum(census.deaths, 1 / life)[:, None] + unseen, 1))
    rules["offset"] = settings.temper * (log_constant(axes) + census.volume) - clutter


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
