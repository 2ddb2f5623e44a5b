"""Counting the scene: gaps, births, deaths and clutter, and the evidence that follows from the counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Request
from kinetrace.methods.auto.records import BORDER, LONGEST, RULES, ZONES
from kinetrace.methods.auto.settings import Settings
from kinetrace.motion.dynamics import log_constant
from kinetrace.motion.filter import Records

_TRACKED, _BORN, _DIED, _MISSED, _LOG_GAPS, _ALONE = _COUNTS = range(6)
_GAPS = np.arange(2, LONGEST + 1)
_STEEPNESS = np.arange(1, 4, 0.25)
_POWERS = _GAPS ** -_STEEPNESS[:, None]
_POWER_SUMS = np.cumsum(_POWERS, axis=1)
_LEAST_CLUTTER = 0.01  # of all detections


@dataclass(frozen=True)
class Census:
    """Rates in a recording. The lists go by zone: in the open, at the border, in a crowd."""

    targets: float  # tracked detections a step
    clutter: float  # other detections a step
    strays: float  # detections a step that are linked to nothing
    births: tuple[float, ...]  # for each tracked detection
    deaths: tuple[float, ...]
    misses: tuple[float, ...]  # the share of links that skip a step
    steepness: float  # of the power law of gaps
    volume: float  # log, of the space that detections fall in

    @classmethod
    def of(cls, nodes: Records, reach: int, volume: float, first: int = 0) -> Self:
        """Count on the tracks as last tallied, from node ``first`` on."""
        counts = np.zeros((len(_COUNTS), len(ZONES)))
        _count(nodes, first, counts)
        tracked, born, died, missed, log_gaps, alone = counts
        steps = 1 + min(nodes["tick"][-1] - nodes["tick"][first], len(nodes) - first)
        likelihood = -_STEEPNESS * log_gaps.sum() - missed.sum() * np.log(_POWER_SUMS[:, max(reach, 10) - 2])
        return cls(
            targets=float(max(tracked.sum(), 1) / steps),
            clutter=float((len(nodes) - first - tracked.sum()) / steps),
            strays=float(alone.sum() / steps),
            births=tuple(((born + 0.5) / (tracked + 10)).tolist()),
            deaths=tuple(((died + 0.5) / (tracked + 10)).tolist()),
            misses=tuple(((missed + 20 * (missed.sum() + 1) / (tracked.sum() + 10)) / (tracked + 20)).tolist()),
            steepness=float(_STEEPNESS[np.argmax(likelihood)]),
            volume=volume,
        )

    @property
    def clean(self) -> bool:
        """Whether the recording shows no clutter."""
        return self.strays <= _LEAST_CLUTTER * (self.targets + self.clutter)


def log_volume(z: Floats, steps: Floats) -> float:
    """The space that clutter falls in. It is many steps wide even where all targets keep to a line or a spot."""
    ordered = np.sort(z[:: max(1, len(z) // 2000), : len(steps)], axis=0)
    spread = (ordered[-1 - len(ordered) // 20] - ordered[len(ordered) // 20]) / 0.9
    return float(np.log(np.maximum(spread, (10 if len(steps) == 4 else 20) * steps)).sum())


def blank_rules(settings: Settings, request: Request, speed_unit: float) -> Records:
    """The rules that do not depend on counts. ``speed_unit`` turns the user's speeds into the model's."""
    rules = np.zeros(1, RULES)
    for name in ("temper", "slack", "weak_price", "least_bond", "firm", "weak_reach", "look", "thorough", "shortest"):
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
    steepness = min(census.steepness, settings.hoped_steepness) if hopeful else census.steepness
    law = _GAPS**-steepness
    misses = np.array(census.misses)[:, None]
    gap = np.hstack([np.ones_like(misses), 1 - misses, misses * law / law[: max(longest, 10) - 1].sum()])
    # A track that starts near the first frame, or ends near the last, may only be unseen beyond it.
    unseen = np.maximum(1 - np.cumsum(gap, axis=1) + 1, 0)
    clutter = np.log(max(census.clutter, _LEAST_CLUTTER * (census.targets + census.clutter)))
    rules["gap"] = np.log(gap)
    rules["birth"] = np.log((np.minimum(census.births, 1 / life)[:, None] + unseen) * census.targets) - clutter
    rules["death"] = np.log(np.minimum(np.minimum(census.deaths, 1 / life)[:, None] + unseen, 1))
    rules["offset"] = settings.temper * (log_constant(axes) + census.volume) - clutter


@lean_kernel
def _count(nodes: Records, first: int, counts: Floats) -> None:
    opened, closed = nodes[first].tick + 1, nodes[len(nodes) - 1].tick - 1
    for j in range(first, len(nodes)):
        node = nodes[j]
        if not node.kept:
            counts[_ALONE, node.zone] += node.length == 1 and opened <= node.tick <= closed
            continue
        counts[_TRACKED, node.zone] += 1
        counts[_BORN, node.zone] += node.prev < 0 and node.tick > opened
        counts[_DIED, node.zone] += node.next < 0 and node.tick < closed
        if node.next >= 0 and nodes[node.next].tick > node.tick + 1:
            counts[_MISSED, node.zone] += 1
            counts[_LOG_GAPS, node.zone] += np.log(float(nodes[node.next].tick - node.tick))
