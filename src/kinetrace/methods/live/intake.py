"""One frame of a user's detections, checked and copied. This runs on every update, so it makes few calls."""

import re
import warnings
from typing import Any

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.base import Sighting
from kinetrace.methods.ledger import rows_of

NO_SCORES = np.zeros(0)
KINDS = {2: "2-D points", 3: "3-D points", 4: "boxes"}
NO_CLASS = -(2**29)  # the code of a missing class. Names follow it, far from any number that a detector gives


def classes_of(classes: Any, count: int, names: dict[str, int]) -> Ints:
    """Whole numbers as they are, NO_CLASS for None or NaN, and names as codes, which are added to ``names``."""
    given = np.asarray(classes)
    if given.shape != (count,):
        raise InputError(f"The classes have the shape {given.shape}. Give one for each of the {count} detections.")
    kind = given.dtype.kind
    if not names and (kind in "iub" or (kind == "f" and (np.abs(given) < 2**53).all() and not (given % 1).any())):
        return given.astype(np.int64)
    distinct, inverse = np.unique(given.astype(str), return_inverse=True)
    return np.array([_class_code(text, names) for text in distinct.tolist()], np.int64)[inverse]


def _class_code(text: str, names: dict[str, int]) -> int:
    """By its text, since one None or NaN turns the rest of a list into objects, floats or strings."""
    if text in ("None", "nan", "<NA>"):
        return NO_CLASS
    if text not in names and re.fullmatch(r"(0|-?[1-9]\d{0,14})(\.0)?", text):
        return int(float(text))
    return names.setdefault(text, NO_CLASS + 1 + len(names))


def features_of(features: Any, count: int, width: int | None) -> Floats:
    """A private copy with a row for each detection, as wide as in earlier frames."""
    try:
        table = np.array(features, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"The features are not numbers ({error}). Give an (n, k) array.") from error
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or len(table) != count or table.shape[1] != (width or table.shape[1]):
        raise InputError(
            f"The features have the shape {table.shape}. Give an array of shape ({count}, {width or 'k'})."
        )
    table[np.isinf(table)] = np.nan
    return table


@lean_kernel
def convert(geometry: Floats, score: Floats) -> bool:
    """Turn corner boxes into left, top, width, height in place, and say whether every value is usable."""
    usable = True
    for i in range(len(geometry)):
        if geometry.shape[1] == 4:
            geometry[i, 2] -= geometry[i, 0]
            geometry[i, 3] -= geometry[i, 1]
            usable &= geometry[i, 2] >= 0 and geometry[i, 3] >= 0
        for axis in range(geometry.shape[1]):
            usable &= np.isfinite(geometry[i, axis])
    for value in score:
        usable &= np.isfinite(value)
    return usable


def usable_part(sighting: Sighting) -> tuple[Ints, Sighting]:
    """The rows that can be tracked, and the sighting of those alone. A missing score becomes the frame's median."""
    geometry, score = sighting.geometry, sighting.score
    usable = np.isfinite(geometry).all(axis=1)
    if not usable.all():
        warnings.warn("Detections with a missing or infinite coordinate get id -1.", stacklevel=4)
    if geometry.shape[1] == 4 and (inverted := (geometry[:, 2:] < 0).any(axis=1)).any():
        warnings.warn("Boxes of negative size get id -1. Give corners: left, top, right, bottom.", stacklevel=4)
        usable &= ~inverted
    if score is not None:
        known = np.isfinite(score)
        score = np.where(known, score, np.median(score[known])) if known.any() else None
    kept = np.flatnonzero(usable)
    return kept, rows_of(sighting._replace(score=score), kept)


def with_ids(detections: Any, ids: Ints) -> Any:
    """A copy of supervision's Detections with ``tracker_id`` set, made without its slow checks. Masks are shared."""
    fields = detections.__dict__.copy()
    for name in ("xyxy", "confidence", "class_id"):
        if fields[name] is not None:
            fields[name] = fields[name].copy()
    fields["data"] = {name: values.copy() for name, values in fields["data"].items()}
    fields["metadata"] = dict(fields.get("metadata", ()))
    fields["tracker_id"] = ids
    copy = object.__new__(type(detections))
    copy.__dict__ = fields
    return copy
