"""Learning ALFD's weights from sequences with ground truth."""

from collections.abc import Iterator, Sequence

import numpy as np

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.recording import Recording
from kinetrace.data.request import Progress
from kinetrace.methods.training import Footage
from kinetrace.metrics.rules import scored_and_distractors
from kinetrace.vision.alfd_training import tally, weights_from
from kinetrace.vision.alfd_weights import Weights
from kinetrace.vision.point_trajectories import Points, PointTracker


def train(sequences: Sequence[Footage], flow: str, threads: int, progress: Progress) -> Weights:
    """The weights for this optical flow. Every sequence's truth is checked before any is worked on."""
    truths = [real_targets(footage.truth) for footage in sequences]
    tallies = [
        tally(footage.boxes, truth, _points(footage, PointTracker(flow, threads), progress))
        for footage, truth in zip(sequences, truths, strict=True)
    ]
    sums = np.sum(tallies, axis=0)
    if not (sums[0] > 0).any():
        raise InputError(
            "No points were followed between two detections of one true target, so nothing can be learned. "
            "Check that the detections, the truth and the frames belong together."
        )
    return weights_from(sums, (footage.name for footage in sequences))


def real_targets(given: Detections) -> Recording:
    """The true boxes that a detector could rightly find: those that are scored, and distractors."""
    truth = Recording.of(given)
    if truth.ids is None or not (real := truth.ids >= 0).any():
        raise InputError(f"{given.path or 'The truth'} has no ids. Training needs true trajectories.")
    if rules := scored_and_distractors(given, class_rules=True):
        real &= (rules[0] | rules[1])[truth.rows]
    return truth.take(real)


def _points(footage: Footage, tracker: PointTracker, progress: Progress) -> Iterator[tuple[int, Points]]:
    first, last = footage.boxes.frame[[0, -1]].tolist()
    for frame, image in footage.frames.between(first, last):
        progress(footage.name, frame - first + 1, last - first + 1)
        yield frame, tracker.step(image)
