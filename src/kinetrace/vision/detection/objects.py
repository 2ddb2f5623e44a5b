"""Objects, found by a trained model or by the user's own function."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX, Floats
from kinetrace.data.request import Image
from kinetrace.data.results import columns_of, scores_of

_LISTED = 12  # classes in a message


class Objects:
    """Boxes with scores and classes, of which only the ``classes`` are kept, if any are given."""

    axes, extras = BOX, ("score", "class")

    def __init__(self, detector: Any, classes: Any, threshold: float | None) -> None:
        self._wanted, self._threshold = _checked_classes(classes), threshold
        self._codes: dict[Any, int] = {}  # every class seen so far, and its number in the rows
        if callable(detector):
            self._find, self._name = detector, getattr(detector, "__name__", type(detector).__name__)
        else:
            from kinetrace.vision.neural.detector import PretrainedDetector

            self._find = model = PretrainedDetector(detector, threshold)
            self._name, self._threshold = model.name, model.threshold
            if unknown := self._lacking(model.classes):
                raise InputError(f"{self._name} has no class {unknown[0]!r}. {_choices(unknown[0], model.classes)}")

    def __str__(self) -> str:
        least = "" if self._threshold is None else f", with a score of {self._threshold:g} or more"
        return f"objects by {self._name}{least}"

    def __call__(self, image: Image) -> Floats:
        """A row for each object; a score or class that the detector does not give is NaN."""
        corners, scores, classes = columns_of(self._find(image.copy()), None, None)  # it may draw on its image
        count = len(corners)
        if not count:
            return np.zeros((0, 6))
        if corners.shape[1] != 4 or (corners[:, 2:] < corners[:, :2]).any():
            raise InputError(f"{self._name} did not return corner boxes. Return left, top, right and bottom.")
        scores = np.full(count, np.nan) if scores is None else scores_of(scores, count)
        codes, kept = self._coded(classes, count), ~(scores < (self._threshold or -np.inf))
        if self._wanted is not None:
            kept &= np.isin(codes, [code for name, code in self._codes.items() if _key(name) in self._wanted])
        return np.column_stack([corners[:, :2], corners[:, 2:] - corners[:, :2], scores, codes])[kept]

    def finished(self, table: pl.DataFrame) -> pl.DataFrame:
        """The rows of all frames, with the classes' own names, and without a column that the detector never filled."""
        if self._codes and (unseen := self._lacking(self._codes)):
            warnings.warn(f"{self._name} found no {unseen[0]!r}. {_choices(unseen[0], self._codes)}", stacklevel=2)
        table = table.with_columns(pl.col(self.extras).fill_nan(None))
        table = table.drop(name for name in self.extras if table[name].null_count() == len(table))
        if "class" not in table:
            return table
        names = pl.Series("class", list(self._codes), strict=False)
        return table.with_columns(names.gather(table["class"].cast(pl.Int64)))

    def _coded(self, classes: Any, count: int) -> Floats:
        if classes is None:
            if self._wanted is not None:
                raise InputError(f"{self._name} returns no classes to choose among. Leave out classes.")
            return np.full(count, np.nan)
        given = np.asarray(classes)
        if given.shape != (count,):
            raise InputError(f"The classes have the shape {given.shape}. Give one for each of the {count} boxes.")
        distinct, inverse = np.unique(given.astype(str) if given.dtype == object else given, return_inverse=True)
        names = [int(name) if isinstance(name, float) and name.is_integer() else name for name in distinct.tolist()]
        codes = [self._codes.setdefault(name, len(self._codes)) if name == name else np.nan for name in names]
        return np.array(codes, float)[inverse]

    def _lacking(self, known: Iterable[Any]) -> list[str]:
        return sorted((self._wanted or set()) - set(map(_key, known)))


def _key(name: Any) -> str:
    """The command line gives a number as text, and models differ in their capitals."""
    return str(name).lower()


def _checked_classes(classes: Any) -> set[str] | None:
    if classes is None:
        return None
    names = list(classes) if isinstance(classes, Iterable) and not isinstance(classes, str) else [classes]
    if not names or not all(isinstance(name, str | Integral) for name in names):
        raise InputError(f"classes is {classes!r}. Give the name or number of a class, or a list of them.")
    return set(map(_key, names))


def _choices(name: str, known: Iterable[Any]) -> str:
    names = list(dict.fromkeys(map(str, known)))
    if len(names) > _LISTED and (close := get_close_matches(name, names, cutoff=0.7)):
        return f"Did you mean {' or '.join(close)}?"
    return f"Choose among {', '.join(names)}."
