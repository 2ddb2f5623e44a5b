"""``same=``, ``different=`` and ``corrections=``: pairs of input rows, checked against each other."""

import os
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Ints
from kinetrace.data.linking import consecutive
from kinetrace.data.pairs import Pairs
from kinetrace.data.recording import Recording
from kinetrace.io.corrections import read_corrections

MOST_ROWS = 5000


def checked_pairs(
    same: Any, different: Any, path: Any, recording: Recording, row_count: int, soft_classes: bool
) -> Pairs | None:
    """The pairs as places in the recording, or None if there are none."""
    if path is not None and not isinstance(path, str | os.PathLike):
        raise InputError("corrections is not the name of a file. Give pairs of rows as same= and different=.")
    filed = {} if path is None else read_corrections(path)
    place = np.full(row_count, -1)
    place[recording.rows] = np.arange(len(recording))
    together, apart = (
        np.concatenate([_places(name, pairs, place), _places(name, filed.get(name), place)])
        for name, pairs in (("same", same), ("different", different))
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
