"""Learning ALFD's weights from sequences with ground truth."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kinetrace.api.options import thread_count
from kinetrace.api.training_folders import open_sequence
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.recording import Recording
from kinetrace.data.request import Frames, Progress, silent
from kinetrace.methods.nomt.method import NOMT
from kinetrace.metrics.rules import scored_and_distractors
from kinetrace.vision.alfd_training import tally, weights_from
from kinetrace.vision.alfd_weights import Weights
from kinetrace.vision.point_trajectories import Points, PointTracker


class _Lesson(NamedTuple):
    name: str
    detections: Recording
    truth: Recording
    frames: Frames


def train(
    folders: Sequence[Path], *, flow: str = "farneback", threads: int | None = None, progress: Progress | None = None
) -> Weights:
    """Train on MOTChallenge sequence folders. Every folder is checked before any is worked on."""
    flow, threads = NOMT(flow=flow).flow, thread_count(threads)
    lessons = [_lesson(folder) for folder in folders]
    sums = np.sum(
        [
            tally(lesson.detections, lesson.truth, _points(lesson, PointTracker(flow, threads), progress or silent))
            for lesson in lessons
        ],
        axis=0,
    )
    if not (sums[0] > 0).any():
        raise InputError(
            "No points were followed between two detections of one true target, so nothing can be learned. "
            "Check that the detections, the truth and the frames belong together."
        )
    return weights_from(sums, (lesson.name for lesson in lessons))


def real_targets(given: Detections) -> Recording:
    """The true boxes that a detector could rightly find: those that are scored, and distractors."""
    truth = Recording.of(given)
    if truth.ids is None or not (real := truth.ids >= 0).any():
        raise InputError(f"{given.path or 'The truth'} has no ids. Training needs true trajectories.")
    if rules := scored_and_distractors(given, class_rules=True):
        real &= (rules[0] | rules[1])[truth.rows]
    return truth.take(real)


def _lesson(folder: Path) -> _Lesson:
    detections, truth, frames = open_sequence(folder)
    return _Lesson(folder.resolve().name, detections, real_targets(truth), frames)


def _points(lesson: _Lesson, tracker: PointTracker, progress: Progress) -> Iterator[tuple[int, Points]]:
    first, last = lesson.detections.frame[[0, -1]].tolist()
    for frame, image in lesson.frames.between(first, last):
        progress(lesson.name, frame - first + 1, last - first + 1)
        yield frame, tracker.step(image)
