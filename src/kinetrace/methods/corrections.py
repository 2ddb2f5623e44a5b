"""``same=``, ``different=`` and ``corrections=``: pairs of input rows, checked against each other."""

import os
from typing import Any

import numpy as np

from kinetrace.data.corrections import CONSTRAINTS, EDITS, Correction
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Ints
from kinetrace.data.linking import consecutive
from kinetrace.data.pairs import Pairs
from kinetrace.data.recording import Recording
from kinetrace.io.corrections import read_corrections

MOST_ROWS = MOST_EDITS = 5000


def filed_corrections(path: Any) -> list[Correction]:
    """Those in the file that ``corrections=`` names, if it names one."""
    if path is not None and not isinstance(path, str | os.PathLike):
        raise InputError("corrections is not the name of a file. Give pairs of rows as same= and different=.")
    return [] if path is None else read_corrections(path)


def checked_edits(filed: list[Correction], recording: Recording, row_count: int) -> list[Correction]:
    """The corrections that are made after linking."""
    edits = [each for each in filed if each.relation in EDITS]
    if not edits:
        return []
    if len(edits) > MOST_EDITS:
        raise InputError(f"The corrections hold {len(edits):,} edits. Give at most {MOST_EDITS:,}, or use relink.")
    places = _places("corrections", [each[:2] for each in edits], recording.places(row_count))
    for (a, b, relation), (first, second) in zip(edits, recording.frame[places], strict=True):
        if relation in ("join", "cut") and first == second:
            raise InputError(f"The corrections {relation} rows {a} and {b}, which are in the same frame. Remove that.")
    return edits


def as_corrections(pairs: Pairs | None, recording: Recording) -> list[Correction]:
    """The pairs in rows of the input, each once: the options may repeat what a file carries."""
    named = zip(CONSTRAINTS, pairs[:2], strict=True) if pairs else ()
    return [
        Correction(a, b, relation)
        for relation, places in named
        for a, b in np.unique(recording.rows[places], axis=0).tolist()
    ]


def checked_pairs(
    same: Any, different: Any, filed: list[Correction], recording: Recording, row_count: int, soft_classes: bool
) -> Pairs | None:
    """The pairs as places in the recording, or None if there are none."""
    place = recording.places(row_count)
    together, apart = (
        np.concatenate(
            [_places(name, pairs, place), _places(name, [each[:2] for each in filed if each.relation == name], place)]
        )
        for name, pairs in zip(CONSTRAINTS, (same, different), strict=True)
    )
    checked = Pairs.of(together, apart)
    marked, target = checked.marked, checked.target
    if len(marked) > MOST_ROWS:
        raise InputError(f"The corrections name {len(marked):,} rows. Give at most {MOST_ROWS:,}, or use relink.")
    chained = marked[np.column_stack(consecutive(target))]
    sides = target[np.searchsorted(marked, apart)]
    for pairs, reason in (
        (apart[sides[:, 0] == sides[:, 1]], "are also said to be different"),
        (chained[np.diff(recording.frame[chained])[:, 0] == 0], "are in the same frame"),
        (chained[(np.diff(recording.classes[chained])[:, 0] != 0) & (not soft_classes)], "have different classes"),
    ):
        if len(pairs):
            a, b = recording.rows[pairs[0]]
            raise InputError(
                f"The corrections contradict each other: rows {a} and {b} are the same target, directly or through "
                f"other pairs, but {reason}. Remove one of the pairs."
            )
    return checked if len(marked) else None


def _places(name: str, pairs: Any, place: Ints) -> Ints:
    try:
        rows = np.array([] if pairs is None else list(pairs) if isinstance(pairs, set | zip) else pairs, np.float64)
    except (TypeError, ValueError):
        rows = np.zeros(1)
    if not rows.size:
        return np.zeros((0, 2), np.int64)
    if rows.ndim != 2 or rows.shape[1] != 2 or (rows != np.floor(rows)).any():
        raise InputError(f"{name} must be pairs of row numbers, such as [(12, 40), (7, 31)].")
    if len(outside := rows[(rows < 0) | (rows >= len(place))]):
        raise InputError(f"{name} names row {outside[0]:.0f}, but rows count from 0 to {len(place) - 1}. Correct it.")
    places = place[rows.astype(np.int64)]
    if (places < 0).any():
        raise InputError(f"{name} names row {rows[places < 0][0]:.0f}, which has no coordinates. Remove that pair.")
    return places
