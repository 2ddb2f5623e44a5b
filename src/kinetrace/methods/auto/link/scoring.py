"""From the counted rates to the terms of a track's evidence."""

import numpy as np

from kinetrace.data.request import Request
from kinetrace.methods.auto.learn.rates import GAP_BINS, Rates
from kinetrace.methods.auto.link.records import SCORING
from kinetrace.methods.auto.nodes import BORDER, LONGEST, ZONES
from kinetrace.methods.auto.settings import Settings
from kinetrace.motion.dynamics import log_constant
from kinetrace.motion.filter import Records

_GAPS = np.arange(2, LONGEST + 1)
_BIN_OF = np.searchsorted(GAP_BINS, _GAPS, "right") - 1
_PRIOR_GAPS = 10


def blank_scoring(settings: Settings, request: Request, speed_unit: float) -> Records:
    """The scoring that do not depend on counts. ``speed_unit`` turns the user's speeds into the model's."""
    scoring = np.zeros(1, SCORING)
    for name in (
        "likelihood_weight",
        "slack",
        "clutter_threshold",
        "least_llr",
        "safe_llr",
        "weak_reach",
        "lookahead",
        "shortest",
    ):
        scoring[name] = getattr(settings, name)
    scoring["max_speed"] = np.inf if request.max_speed is None else request.max_speed * speed_unit * (1 + 1e-6)
    scoring["class_change"] = -3.0 if request.soft_classes else -np.inf
    return scoring


def score_rates(scoring: Records, rates: Rates, settings: Settings, axes: int, longest: int, long_lived: bool) -> None:
    """Turn counts into evidence.

    Counted rates confirm themselves, since broken tracks teach that tracks break. So a ``long_lived`` reading assumes
    long lives and flat gaps.
    """
    life = np.full(len(ZONES), settings.long_life if long_lived else settings.life, float)
    life[BORDER] = settings.long_border_life if long_lived else settings.life
    flat = _GAPS ** -float(settings.steepness)
    flat /= flat[: max(longest, 10) - 1].sum()
    counted = np.array(rates.gaps)
    law = (flat * (counted / np.bincount(_BIN_OF, flat))[_BIN_OF] + _PRIOR_GAPS * flat) / (counted.sum() + _PRIOR_GAPS)
    law += (settings.long_flatness if long_lived else settings.flatness) * (flat - law)
    misses = np.maximum(rates.misses, settings.least_misses)[:, None]
    gap = np.hstack([np.ones_like(misses), 1 - misses, misses * law])
    # A track that starts near the first frame, or ends near the last, may only be unseen beyond it.
    unseen = np.maximum(2 - np.cumsum(gap, axis=1), 0)
    clutter = np.log(max(rates.clutter, settings.least_clutter * (rates.targets + rates.clutter)))
    scoring["gap"] = np.log(gap)
    scoring["birth"] = np.log((np.minimum(rates.births, 1 / life)[:, None] + unseen) * rates.targets) - clutter
    scoring["death"] = np.log(np.minimum(np.minimum(rates.deaths, 1 / life)[:, None] + unseen, 1))
    scoring["offset"] = settings.likelihood_weight * (log_constant(axes) + rates.volume) - clutter
