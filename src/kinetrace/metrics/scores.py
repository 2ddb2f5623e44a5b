"""Counts for one sequence, their sum over many, and the scores that follow from them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kinetrace.metrics.clear import ClearCounts, count_clear
from kinetrace.metrics.divisions import DivisionCounts
from kinetrace.metrics.hota import HotaCounts, count_hota, hota_ratios
from kinetrace.metrics.identity import count_identity
from kinetrace.metrics.overlaps import Overlaps


class Counts(NamedTuple):
    """All that the scores need. Every field adds up over sequences."""

    true_rows: int
    found_rows: int
    found_ids: int
    identity_matches: int
    clear: ClearCounts
    hota: HotaCounts
    divisions: DivisionCounts = DivisionCounts()


def count(overlaps: Overlaps) -> Counts:
    """Count one sequence."""
    return Counts(
        true_rows=len(overlaps.truth.id),
        found_rows=len(overlaps.found.id),
        found_ids=int(np.count_nonzero(overlaps.found.lengths())),
        identity_matches=count_identity(overlaps),
        clear=count_clear(overlaps),
        hota=count_hota(overlaps),
    )


def pool(sequences: Iterable[Counts]) -> Counts:
    """Add the counts of one or more sequences. Averaging their scores would give other figures."""
    true_rows, found_rows, found_ids, identity_matches, clear, hota, divisions = zip(*sequences, strict=True)
    return Counts(
        sum(true_rows),
        sum(found_rows),
        sum(found_ids),
        sum(identity_matches),
        ClearCounts._make(map(sum, zip(*clear, strict=True))),
        HotaCounts._make(map(sum, zip(*hota, strict=True))),
        DivisionCounts._make(map(sum, zip(*divisions, strict=True))),
    )


def scores(counts: Counts) -> dict[str, float]:
    """Ratios in percent, then whole numbers, under TrackEval's names."""
    n_true, n_found, n_ids, identity, clear, hota, divisions = counts
    false = n_found - clear.matches
    ratios = hota_ratios(hota, n_true, n_found) | {
        "MOTA": _ratio(clear.matches - false - clear.switches, n_true),
        "MOTP": _ratio(clear.similarity, clear.matches),
        "CLR_Re": _ratio(clear.matches, n_true),
        "CLR_Pr": _ratio(clear.matches, n_found),
        "IDF1": _ratio(2 * identity, n_true + n_found),
        "IDR": _ratio(identity, n_true),
        "IDP": _ratio(identity, n_found),
    }
    return (
        {name: 100 * value for name, value in ratios.items()}
        | {
            "IDSW": clear.switches,
            "Frag": clear.fragments,
            "MT": clear.mostly_tracked,
            "PT": clear.partly_tracked,
            "ML": clear.mostly_lost,
            "CLR_TP": clear.matches,
            "CLR_FN": n_true - clear.matches,
            "CLR_FP": false,
            "IDTP": identity,
            "IDFN": n_true - identity,
            "IDFP": n_found - identity,
            "Dets": n_found,
            "GT_Dets": n_true,
            "IDs": n_ids,
            "GT_IDs": clear.mostly_tracked + clear.partly_tracked + clear.mostly_lost,
        }
        | (division_scores(divisions) if divisions.true else {})
    )


def division_scores(counts: DivisionCounts) -> dict[str, float]:
    """Ratios in percent, then whole numbers."""
    true, found, matches = counts
    ratios = {
        "DivF1": _ratio(2 * matches, true + found),
        "DivRe": _ratio(matches, true),
        "DivPr": _ratio(matches, found),
    }
    return {name: 100 * value for name, value in ratios.items()} | {
        "DivTP": matches,
        "DivFN": true - matches,
        "DivFP": found - matches,
    }


def _ratio(part: float, whole: int) -> float:
    return part / whole if whole else 0.0
