"""A detector's scores, on whatever scale, as the log odds that a detection is a target."""

import numpy as np

from kinetrace.data.geometry import Floats

UNSCORED = 2.0  # the log odds of a detection when the scores say nothing
_SUREST = 4.0
# For scores that are not probabilities, as a share of a high score. ACF and PointRCNN both follow this line.
_EVEN_AT, _SLOPE = 0.35, 7.0


def log_odds(score: Floats, among: Floats | None = None) -> Floats:
    """Positive where a detection is more likely true than false. ``among`` shows the scale; by default the scores do.

    Scores within 0 to 1 are probabilities. Others are margins, and are compared with the 90th percentile.
    """
    among = score if among is None else among
    if not len(among) or among.min() == among.max():
        return np.full(len(score), UNSCORED)
    if among.min() >= 0 and among.max() <= 1:
        probability = np.clip(score, 1e-9, 1 - 1e-9)
        return np.clip(np.log(probability / (1 - probability)), -_SUREST, _SUREST)
    low, high = np.quantile(among, [0.1, 0.9])
    origin = low if high <= 0 else 0.0  # no margin is positive, so zero means nothing
    if high <= origin:
        return np.full(len(score), UNSCORED)
    return np.clip(_SLOPE * ((score - origin) / (high - origin) - _EVEN_AT), -_SUREST, _SUREST)


def detection_log_odds(score: Floats | None, count: int) -> Floats:
    """:func:`log_odds` for ``count`` detections that may have no scores."""
    return np.full(count, UNSCORED) if score is None else log_odds(score)
