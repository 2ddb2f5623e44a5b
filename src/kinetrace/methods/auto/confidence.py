"""From a link's margin over its best alternative to the probability that it is right."""

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.settings import Settings


def link_confidence(margin: Floats, gap: Floats, hidden: Floats, settings: Settings) -> Floats:
    """A logistic curve in the log of the margin, since real motion breaks the model more often than margins say."""
    even, by_margin, by_gap, by_cover = settings.confidence
    odds = even + by_margin * np.log1p(np.clip(margin, 0, 100) / 3) + by_gap * np.log(gap) + by_cover * hidden
    return 1 / (1 + np.exp(-odds))
