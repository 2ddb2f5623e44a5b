"""Settled rows that wait for the user, and the table that they are handed over in."""

import warnings
from collections import deque
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from kinetrace.data.geometry import AXES_BY_WIDTH, Floats, Ints
from kinetrace.methods.base import Settled
from kinetrace.methods.ledger import chosen, joined, no_rows
from kinetrace.methods.live.intake import NO_CLASS

BATCH = 16  # updates between two collections from the stream
MOST_FRAMES = 3_200
MOST_ROWS = 250_000


class Given(NamedTuple):
    """What came with one frame's detections, kept until its rows are handed over."""

    frame: int
    first_row: int
    score: Floats | None
    classes: Ints | None
    time: float | None


class Backlog:
    """Rows in batches. Unless it keeps all, the oldest give way, so that a user who never asks pays no memory."""

    def __init__(self, keep_all: bool) -> None:
        self.given: deque[Given] = deque()
        self._keep_all = keep_all
        self._batches: deque[tuple[int, Settled]] = deque()
        self._rows = self._dropped = 0

    def add(self, rows: Settled, final: int) -> None:
        """Take the rows that complete every frame up to ``final``."""
        self._batches.append((final, rows))
        self._rows += len(rows.row)
        while not self._keep_all and len(self._batches) > 1 and self._is_full():
            final, rows = self._batches.popleft()
            self._rows -= len(rows.row)
            self._dropped += len(rows.row)
            self._forget(final)

    def _is_full(self) -> bool:
        return self._rows > MOST_ROWS or len(self._batches) * BATCH > MOST_FRAMES

    def _forget(self, final: int) -> None:
        while self.given and self.given[0].frame <= final:
            self.given.popleft()

    def hand_over(self, latest: list[Settled], final: int, class_codes: dict[str, int]) -> pl.DataFrame:
        """All waiting rows and then ``latest``, as a table of trajectories."""
        if self._dropped:
            warnings.warn(
                f"The {self._dropped:,} oldest settled rows were dropped to keep memory flat. "
                "Call settled() more often, or make the tracker with keep_all=True.",
                stacklevel=4,
            )
        rows = joined([*(rows for _, rows in self._batches), *latest])
        table = _table(chosen(rows, np.lexsort((rows.id, rows.frame))), list(self.given), class_codes)
        self._batches.clear()
        self._rows = self._dropped = 0
        self._forget(final)
        return table

    def state(self) -> dict[str, Any]:
        """All that waits, as a few arrays."""
        frames, first_rows, scores, classes, times = zip(*self.given, strict=True) if self.given else [()] * 5
        return {
            "dropped": self._dropped,
            "batches": [[final, len(rows.row)] for final, rows in self._batches],
            "rows": joined([no_rows(0)] if not self._batches else [rows for _, rows in self._batches])._asdict(),
            "given": [list(frames), list(first_rows), _packed(scores, float), _packed(classes, np.int64), list(times)],
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._dropped, rows = state["dropped"], Settled(**state["rows"])
        for final, count in state["batches"]:
            self._batches.append((final, chosen(rows, self._rows + np.arange(count))))
            self._rows += count
        frames, first_rows, scores, classes, times = state["given"]
        self.given.extend(map(Given, frames, first_rows, _unpacked(*scores), _unpacked(*classes), times))


def _packed(arrays: Any, dtype: type) -> list[Any]:
    lengths = [None if array is None else len(array) for array in arrays]
    return [lengths, np.concatenate([np.zeros(0, dtype), *(array for array in arrays if array is not None)])]


def _unpacked(lengths: list[int | None], values: np.ndarray) -> list[Any]:
    parts = np.split(values, np.cumsum([length or 0 for length in lengths], dtype=np.int64))
    return [None if length is None else part for length, part in zip(lengths, parts, strict=False)]


def _table(rows: Settled, given: list[Given], class_codes: dict[str, int]) -> pl.DataFrame:
    axes = AXES_BY_WIDTH.get(rows.geometry.shape[1], ())
    score, time = np.full((2, len(rows.row)), np.nan)
    classes = np.full(len(rows.row), NO_CLASS)
    for each in given:
        begin, end = np.searchsorted(rows.frame, (each.frame, each.frame + 1))
        if begin == end:
            continue
        seen = begin + np.flatnonzero(rows.row[begin:end] >= 0)
        time[seen] = each.time
        if each.score is not None:
            score[seen] = each.score[rows.row[seen] - each.first_row]
        if each.classes is not None:
            classes[seen] = each.classes[rows.row[seen] - each.first_row]
    columns = {
        "frame": rows.frame,
        "id": rows.id,
        **{axis: rows.geometry[:, a] for a, axis in enumerate(axes)},
        **{f"measured_{axis}": rows.measured[:, a] for a, axis in enumerate(axes)},
        "row": rows.row,
        "filled": rows.row < 0,
        "link_confidence": rows.confidence,
        "score": score,
        "class": _labels(classes, class_codes),
        "time": time,
    }
    return pl.DataFrame(columns, nan_to_null=True)


def _labels(classes: Ints, codes: dict[str, int]) -> pl.Series:
    """Numbers, or text once any class has had a name. Joins are avoided: they hang in a forked process."""
    if not codes:
        return pl.Series(classes).scatter(np.flatnonzero(classes == NO_CLASS), None)
    names = {NO_CLASS: None} | {code: name for name, code in codes.items()}
    return pl.Series([names.get(code, str(code)) for code in classes.tolist()], dtype=pl.String)
