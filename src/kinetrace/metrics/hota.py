"""HOTA and its parts (Luiten et al. 2021)."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.metrics.overlaps import SLACK, Overlaps

THRESHOLDS = np.arange(0.05, 0.99, 0.05)


class HotaCounts(NamedTuple):
    """Sums over the matches at each threshold."""

    matches: Floats
    similarity: Floats
    association: Floats
    association_recall: Floats
    association_precision: Floats


def count_hota(overlaps: Overlaps) -> HotaCounts:
    """Match once, on similarity times the alignment of the two ids, then count at each threshold."""
    true_id, found_id, pair = overlaps.id_pairs
    true_length, found_length = overlaps.truth.lengths()[true_id], overlaps.found.lengths()[found_id]
    together = np.bincount(pair, _share_of_overlap(overlaps))
    alignment = together / (true_length + found_length - together)
    matched = overlaps.best_edges(alignment[pair] * overlaps.similarity)

    similarity = overlaps.similarity[matched]
    passed = np.searchsorted(THRESHOLDS - SLACK, similarity, "right")
    used, pair = np.unique(pair[matched], return_inverse=True)
    bins = len(THRESHOLDS) + 1
    shared = _at_each_threshold(np.bincount(pair * bins + passed, minlength=len(used) * bins).reshape(-1, bins))
    true_length, found_length = true_length[used, None], found_length[used, None]
    return HotaCounts(
        matches=shared.sum(0),
        similarity=_at_each_threshold(np.bincount(passed, similarity, bins)),
        association=(shared**2 / (true_length + found_length - shared)).sum(0),
        association_recall=(shared**2 / true_length).sum(0),
        association_precision=(shared**2 / found_length).sum(0),
    )


def hota_ratios(counts: HotaCounts, n_true: int, n_found: int) -> dict[str, float]:
    """Each ratio is formed at every threshold, and averaged last."""
    matches, divisor = counts.matches, np.maximum(counts.matches, 1)
    detection, association = matches / np.maximum(n_true + n_found - matches, 1), counts.association / divisor
    ratios = {
        "HOTA": np.sqrt(detection * association),
        "DetA": detection,
        "AssA": association,
        "DetRe": matches / max(n_true, 1),
        "DetPr": matches / max(n_found, 1),
        "AssRe": counts.association_recall / divisor,
        "AssPr": counts.association_precision / divisor,
        "LocA": np.where(matches > 0, counts.similarity / divisor, 1),
    }
    return {name: float(values.mean()) for name, values in ratios.items()}


def _share_of_overlap(overlaps: Overlaps) -> Floats:
    """Each edge's similarity, over that of all the edges which touch either of its ends."""
    similarity, ends = overlaps.similarity, (overlaps.true_row, overlaps.found_row)
    return similarity / (sum(np.bincount(end, similarity)[end] for end in ends) - similarity)


def _at_each_threshold(by_thresholds_passed: np.ndarray) -> Floats:
    return np.cumsum(by_thresholds_passed[..., :0:-1], axis=-1, dtype=float)[..., ::-1]
