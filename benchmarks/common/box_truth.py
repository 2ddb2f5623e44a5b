"""Looking up a sequence's true boxes, to label examples for training."""

import numpy as np
import pandas as pd

from benchmarks.common.datasets import BOX, Case
from kinetrace.data.geometry import iou
from kinetrace.metrics.overlaps import Overlaps, Positions


class Truth:
    """Targets are numbered from 0, and -1 is none."""

    def __init__(self, case: Case) -> None:
        table = case.truth.sort_values("frame", kind="stable")
        every = _positions(table["frame"], pd.factorize(table["id"])[0], table[BOX])
        self.scored, self._distractors = (every.take(table[name].to_numpy()) for name in ("scored", "distractor"))
        self._index = pd.MultiIndex.from_arrays([self.scored.frame, self.scored.id])
        self.weight = 1 / np.sqrt(max(len(self.scored.id), 1500))  # of an example, so that long sequences count less

    def match(self, frame: np.ndarray, boxes: np.ndarray, least: float, score: np.ndarray | None = None) -> np.ndarray:
        """The target of each box, which are sorted by frame. Of two boxes on a target, the higher score is favoured."""
        edges = Overlaps.between(self.scored, _positions(frame, 0 * frame, boxes), None)
        favour = 1 if score is None else 0.15 + pd.Series(score).rank(pct=True).to_numpy()[edges.found_row]
        best = edges.best_edges(np.where(edges.similarity > least, edges.similarity**2 * favour, 0))
        target = np.full(len(frame), -1)
        target[edges.found_row[best]] = self.scored.id[edges.true_row[best]]
        return target

    def compare(self, frame: np.ndarray, target: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The true box of each target in each frame, and its IoU with the given box: 0 where there is none."""
        row = self._index.get_indexer(pd.MultiIndex.from_arrays([frame, target]))
        return self.scored.geometry[row], np.where(row >= 0, iou(self.scored.geometry[row], boxes), 0)

    def forgiven(self, frame: np.ndarray, boxes: np.ndarray) -> np.ndarray:
        """Whether each box lies on something that is neither right nor wrong to report."""
        found = np.zeros(len(frame), bool)
        if len(self._distractors.id):
            edges = Overlaps.between(self._distractors, _positions(frame, 0 * frame, boxes), None)
            found[edges.found_row[edges.similarity > 0.5]] = True
        return found


def _positions(frame: np.ndarray, ids: np.ndarray, boxes: np.ndarray) -> Positions:
    return Positions(np.array(frame, np.int64), np.array(ids, np.int64), np.array(boxes, float, order="C"))
