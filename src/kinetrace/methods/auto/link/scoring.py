"""From the counted rates to the terms of a track's evidence."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kinetrace.data.request import Request
from kinetrace.methods.auto.learn.rates import GAP_BINS, Rates
from kinetrace.methods.auto.link.records import SCORING
from kinetrace.methods.auto.nodes import BORDER, LONGEST, ZONES
from kinetrace.methods.auto.settings import POINTS, Settings
from kinetrace.motion.dynamics import log_constant
from kinetrace.motion.filter import Records

_GAPS = np.arange(2, LONGEST + 1)
_BIN_OF = np.searchsorted(GAP_BINS, _GAPS, "right") - 1
_PRIOR_GAPS = 10
_BORDER_LIFE = 200  # targets leave at the border, however long they live elsewhere


class Lives(NamedTuple):
    """What a start assumes until it has counted."""

    shortest: int  # detections in a track, where there is clutter
    weak_reach: int  # the longest link after what looks like clutter
    misses: float  # the least share of links that cross a gap
    flatness: float  # the weight of the assumed law of gaps


LONG, SHORT = Lives(4, 3, 0.0, 0.6), Lives(2, 8, 0.2, 0.3)


def settings_with(settings: Settings, lives: Lives) -> Settings:
    """Where targets live for only a few detections, an end explains a leap or a long gap better than motion does."""
    if lives is LONG:
        return settings
    return replace(
        settings, life=1, long_life=2, flatness=0.01, steepness=2.0, least_misses=POINTS.least_misses, least_leap=0.005,
        least_turn=0.1, likelihood_weight=1.0,
    )  # fmt: skip


def blank_scoring(settings: Settings, request: Request, speed_unit: float) -> Records:
    """The terms that do not depend on counts. ``speed_unit`` turns the user's speeds into the model's."""
    scoring = np.zeros(1, SCORING)
    scoring["slack"], scoring["lookahead"] = settings.slack, settings.lookahead
    scoring["shortest"], scoring["likelihood_weight"] = LONG.shortest, 1
    scoring["max_speed"] = np.inf if request.max_speed is None else request.max_speed * speed_unit * (1 + 1e-6)
    scoring["class_change"] = -3.0 if request.soft_classes else -np.inf
    return scoring


def score_rates(
    scoring: Records, rates: Rates, settings: Settings, lives: Lives, axes: int, longest: int, assumed: bool
) -> None:
    """Turn counts into evidence.

    Counted rates confirm themselves, since broken tracks teach that tracks break. So at first, longer lives and flatter
    gaps are ``assumed``.
    """
    life = np.full(len(ZONES), settings.long_life if assumed else settings.life, float)
    life[BORDER] = min(life[BORDER], _BORDER_LIFE) if assumed else life[BORDER]
    flat = _GAPS ** -float(settings.steepness)
    flat /= flat[: max(longest, 10) - 1].sum()
    counted = np.array(rates.gaps)
    law = (flat * (counted / np.bincount(_BIN_OF, flat))[_BIN_OF] + _PRIOR_GAPS * flat) / (counted.sum() + _PRIOR_GAPS)
    law += (lives.flatness if assumed else settings.flatness) * (flat - law)
    misses = np.maximum(rates.misses, max(settings.least_misses, lives.misses * assumed))[:, None]
    gap = np.hstack([np.ones_like(misses), 1 - misses, misses * law])
    # A track that starts near the first frame, or ends near the last, may only be unseen beyond it.
    unseen = np.maximum(2 - np.cumsum(gap, axis=1), 0)
    clutter = np.log(max(rates.clutter, settings.least_clutter * (rates.targets + rates.clutter)))
    scoring["shortest"], scoring["weak_reach"] = lives.shortest, lives.weak_reach
    scoring["survival"] = np.log1p(-np.array(rates.endings)) * (lives is SHORT and not assumed)
    scoring["likelihood_weight"] = settings.likelihood_weight
    scoring["gap"] = np.log(gap)
    scoring["birth"] = np.log((np.minimum(rates.births, 1 / life)[:, None] + unseen) * rates.targets) - clutter
    scoring["death"] = np.log(np.minimum(np.minimum(rates.deaths, 1 / life)[:, None] + unseen, 1))
    scoring["offset"] = settings.likelihood_weight * (log_constant(axes) + rates.volume) - clutter
