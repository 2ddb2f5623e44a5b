"""Training LDCT on files of ground truth, with their detections where there are any."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.recording import Recording
from kinetrace.methods.ldct.clips import clips_from
from kinetrace.methods.ldct.learning import PASSES, REGULARISATION
from kinetrace.methods.ldct.trainer import Trainer
from kinetrace.methods.ldct.weights import Weights
from kinetrace.methods.training import TRUTH, frames_beside
from kinetrace.metrics.rules import scored_and_distractors
from kinetrace.weighing.selection import worth_linking


def train(
    truths: Sequence[Detections],
    detections: Sequence[Detections | None] | None = None,
    *,
    features: str = "selective",
    regularisation: float = REGULARISATION,
    passes: int = PASSES,
    seed: int = 0,
    fps: float | None = None,
    report: Callable[[str], None] = lambda _: None,
) -> Weights:
    """Weights from the sequences' truth, a detector's output for those that have it, and the frames beside them."""
    rng, clips = np.random.default_rng(seed), []
    sequences = [_truth(given, fps) for given in truths]
    for given, truth, detected in zip(truths, sequences, detections or [None] * len(truths), strict=True):
        found, frames = _found(detected, truth), frames_beside(given, truth)
        source = "simulated" if found is None else "its own"
        report(f"Reading {given.path}, with {source} detections and {'without' if frames is None else 'with'} images.")
        clips += clips_from(truth, found, frames, rng)
    return Trainer(rng, features, regularisation, passes, report=report).weights(clips)


def detections_beside(truth: Path) -> Path | None:
    """The detections of the MOTChallenge sequence whose ground truth this is, if it has any."""
    truth = truth.absolute()
    found = truth.parent.parent / "det" / "det.txt"
    return found if truth.match(str(TRUTH)) and found.is_file() and found.stat().st_size else None


def _truth(given: Detections, fps: float | None) -> Recording:
    truth = Recording.of(given, fps)
    if truth.ids is None or not (usable := truth.ids >= 0).any():
        raise InputError(
            f"{given.path} has no ids. Training needs true trajectories; name the id column with --columns."
        )
    if rules := scored_and_distractors(given, True):
        usable &= rules[0][truth.rows]
    truth = truth.take(usable)
    if not len(truth):
        raise InputError(f"No row of {given.path} is flagged as one to score. Give other ground truth.")
    return truth


def _found(given: Detections | None, truth: Recording) -> Recording | None:
    """The detections that tracking would link, or None unless there are boxes to match with true ones."""
    if given is None or not truth.is_boxes:
        return None
    found = Recording.of(given, truth.fps)
    return found.take(worth_linking(found)) if len(found) and found.is_boxes else None
