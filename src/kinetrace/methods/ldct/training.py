"""Training LDCT on files of ground truth."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.recording import Recording
from kinetrace.data.request import Frames
from kinetrace.methods.ldct.examples import Example, examples_from
from kinetrace.methods.ldct.learning import PASSES, REGULARISATION, best_weights
from kinetrace.methods.ldct.weights import Weights
from kinetrace.methods.training import frames_beside
from kinetrace.metrics.rules import scored_and_distractors


def train(
    truths: Sequence[Detections],
    *,
    features: str = "selective",
    regularisation: float = REGULARISATION,
    passes: int = PASSES,
    seed: int = 0,
    fps: float | None = None,
    report: Callable[[str], None] = lambda _: None,
) -> Weights:
    """Weights for use with images and without, from the sequences and whatever frames lie beside them."""
    rng = np.random.default_rng(seed)
    sequences = [_sequence(given, fps) for given in truths]

    def examples() -> Iterator[Example]:
        for given, (truth, frames) in zip(truths, sequences, strict=True):
            report(f"Reading {given.path}, {'without' if frames is None else 'with'} images.")
            yield from examples_from(truth, frames, rng)

    return best_weights(examples(), features, regularisation, passes, rng, report)


def _sequence(given: Detections, fps: float | None) -> tuple[Recording, Frames | None]:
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
    return truth, frames_beside(given, truth)
