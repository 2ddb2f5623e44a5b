"""The identity metrics (Ristani et al. 2016)."""

import numpy as np

from kinetrace.metrics.overlaps import MATCH, Overlaps
from kinetrace.solvers.assignment import match


def count_identity(overlaps: Overlaps) -> int:
    """IDTP: the matches that remain when each target is given one track for the whole sequence."""
    true_id, found_id, pair = overlaps.id_pairs
    together = np.bincount(pair, overlaps.similarity >= MATCH).astype(float)
    partner = match(true_id, found_id, together, int(true_id.max(initial=-1)) + 1, int(found_id.max(initial=-1)) + 1)
    return int(together[partner[true_id] == found_id].sum())
