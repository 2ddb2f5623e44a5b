"""Which rows of the ground truth count, and which excuse the track that follows them."""

import warnings

import numpy as np
import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.geometry import BOX, Flags, Floats

_PEDESTRIAN, _CLASSES = 1, range(1, 14)
_DISTRACTORS = (2, 7, 8, 12)  # person on a vehicle, static person, distractor, reflection
_MOT20_DISTRACTORS = (*_DISTRACTORS, 6)  # and a vehicle without a motor


def scored_and_distractors(truth: Detections, class_rules: bool) -> tuple[Flags, Flags] | None:
    """Two flags for each row: from the truth's own columns, or by MOTChallenge's rules. None if it has neither."""
    table = truth.table
    if "scored" in table and "distractor" in table:
        return _yes(table["scored"]), _yes(table["distractor"])
    if truth.axes != BOX or "flag" not in table or np.isnan(flag := _numbers(table["flag"])).any():
        return None
    flagged = flag != 0
    kind = _numbers(table["class"]) if class_rules and "class" in table and "visibility" in table else None
    if kind is None or not np.isin(kind, _CLASSES).all():
        return flagged, np.zeros(len(flagged), bool)
    if others := np.count_nonzero(flagged & (kind != _PEDESTRIAN)):
        warnings.warn(
            f"MOTChallenge's rules score class 1 only, which leaves out {others:,} rows of {truth.description}. "
            "If the classes are your own, pass class_rules=False (--no-class-rules).",
            stacklevel=5,
        )
    is_mot20 = truth.path is not None and any(part.startswith("MOT20-") for part in truth.path.resolve().parts[-3:])
    return flagged & (kind == _PEDESTRIAN), np.isin(kind, _MOT20_DISTRACTORS if is_mot20 else _DISTRACTORS)


def _numbers(column: pl.Series) -> Floats:
    return column.cast(pl.Float64, strict=False).to_numpy()


def _yes(column: pl.Series) -> Flags:
    if column.dtype == pl.String:
        column = column.str.to_lowercase().is_in(["true", "yes", "1"])
    return column.cast(pl.Boolean).fill_null(False).to_numpy()
