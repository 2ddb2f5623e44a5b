"""``evaluate``: tracks and ground truth in, scores out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kinetrace.api.reading import read
from kinetrace.api.tracks import Tracks
from kinetrace.data.checks import positive
from kinetrace.data.detections import Detections
from kinetrace.data.forking import require_threads
from kinetrace.metrics.counting import count_sequence
from kinetrace.metrics.scores import Counts, pool, scores
from kinetrace.metrics.sequences import paired


def evaluate(
    tracks: Any,
    truth: Any,
    *,
    radius: float | None = None,
    class_rules: bool = True,
    columns: Mapping[str, str] | None = None,
    truth_columns: Mapping[str, str] | None = None,
) -> dict[str, float]:
    """Score tracks against ground truth: HOTA, CLEAR and IDF1 under TrackEval's names, ratios in percent.

    Where the truth has divisions, there are also DivF1, DivRe and DivPr, and the counts DivTP, DivFN and DivFP.

    Args:
        tracks: What ``track`` returned, or anything with ids that ``read`` takes. For several sequences, whose
            counts are pooled: a list, a mapping by name, or a folder with a file for each.
        truth: The ground truth, given in the same way. A MOTChallenge sequence folder stands for its ``gt/gt.txt``.
        radius: The farthest that a point may be from the one that it matches. Boxes are matched by IoU, or by
            their centres if this is given.
        class_rules: Whether the class numbers in MOTChallenge ground truth have that benchmark's meaning.
        columns: As for ``read``, for the tracks.
        truth_columns: As for ``read``, for the truth.
    """
    return scores(pool(count_each(tracks, truth, radius, class_rules, columns, truth_columns).values()))


def count_each(
    tracks: Any,
    truth: Any,
    radius: float | None,
    class_rules: bool,
    columns: Mapping[str, str] | None,
    truth_columns: Mapping[str, str] | None,
) -> dict[str, Counts]:
    """The counts of each sequence, by its name."""
    require_threads()
    radius, counts = positive("radius", radius), {}
    for name, (found, true) in paired(tracks, truth).items():
        suffix = f" of the sequence {name}" if name else ""
        sides = opened(found, columns, f"the tracks{suffix}"), opened(true, truth_columns, f"the truth{suffix}")
        counts[name] = count_sequence(*sides, radius, class_rules)
    return counts


def opened(source: Any, columns: Mapping[str, str] | None, role: str) -> Detections:
    """Either side as detections, whose description names it in messages."""
    if isinstance(source, Tracks):
        own = source._trajectories
        return Detections(own.table, own.axes, description=role, footage=own.footage)
    given = read(source, columns=columns)
    return replace(given, description=f"{role} ({given.path})" if given.path else role)
