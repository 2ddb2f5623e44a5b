"""From a link's margin over its best alternative to the probability that it is right."""

import numpy as np

from kinetrace.data.geometry import Floats, iou
from kinetrace.data.linking import Estimates
from kinetrace.methods.auto.survey.describe import overlaps


def link_terms(margin: Floats, gap: Floats, overlap: Floats, misfit: Floats) -> Floats:
    """What the log odds are linear in. The margin enters by its log: real motion breaks the model more than it says."""
    return np.array([np.ones(len(gap)), np.log1p(np.clip(margin, 0, 100) / 3), np.log(gap), overlap, misfit])


def link_confidence(terms: Floats, weights: tuple[float, ...]) -> Floats:
    """The logistic curve."""
    return 1 / (1 + np.exp(-sum(weight * term for weight, term in zip(weights, terms, strict=True))))


def box_doubts(estimates: Estimates, boxes: Floats) -> Floats:
    """For each measured box: its track's greatest IoU with another track there, and how badly it fits its own."""
    frame, _, estimated, index = estimates
    order, overlap, doubts = np.lexsort((estimated[:, 0], frame)), np.zeros(len(frame)), np.zeros((2, len(boxes)))
    overlaps(frame[order], estimated[order], overlap)
    overlap[order], seen = overlap.copy(), np.flatnonzero(index >= 0)
    doubts[:, index[seen]] = overlap[seen], 1 - iou(boxes[index[seen]], estimated[seen])
    doubts[1, (boxes[:, 2:] <= 0).any(1)] = 0
    return doubts
