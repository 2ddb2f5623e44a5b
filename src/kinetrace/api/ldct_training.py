"""Training LDCT on files of ground truth."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from kinetrace.api.reading import read
from kinetrace.data.errors import InputError
from kinetrace.data.recording import Recording
from kinetrace.data.request import Frames
from kinetrace.methods.ldct.examples import Example, examples_from
from kinetrace.methods.ldct.learning import PASSES, REGULARISATION, best_weights
from kinetrace.methods.ldct.weights import Weights
from kinetrace.metrics.rules import scored_and_distractors

_TRUTH = Path("gt", "gt.txt")


def truth_files(sources: Sequence[Path]) -> list[Path]:
    """Each source is a file of trajectories, a MOTChallenge sequence folder, or a folder of such folders."""
    files = []
    for source in sources:
        found = [path for path in (source, source / _TRUTH, *sorted(source.glob(f"*/{_TRUTH}"))) if path.is_file()]
        if not found:
            raise InputError(
                f"There is no ground truth at {source}. Give a file of trajectories with ids, "
                f"a sequence folder with {_TRUTH}, or a folder of such folders."
            )
        files += found
    return files


def train_ldct(
    files: Sequence[Path],
    *,
    features: str = "selective",
    regularisation: float = REGULARISATION,
    passes: int = PASSES,
    seed: int = 0,
    fps: float | None = None,
    columns: Mapping[str, str] | None = None,
    report: Callable[[str], None] = lambda _: None,
) -> Weights:
    """Weights for use with images and without, from the sequences and whatever frames lie beside them."""
    rng = np.random.default_rng(seed)
    sequences = [_sequence(path, fps, columns) for path in files]

    def examples() -> Iterator[Example]:
        for path, (truth, frames) in zip(files, sequences, strict=True):
            report(f"Reading {path}, {'without' if frames is None else 'with'} images.")
            yield from examples_from(truth, frames, rng)

    return best_weights(examples(), features, regularisation, passes, rng, report)


def _sequence(path: Path, fps: float | None, columns: Mapping[str, str] | None) -> tuple[Recording, Frames | None]:
    given = read(path, columns=columns)
    truth = Recording.of(given, fps)
    if truth.ids is None or not (usable := truth.ids >= 0).any():
        raise InputError(f"{path} has no ids. Training needs true trajectories; name the id column with --columns.")
    if rules := scored_and_distractors(given, True):
        usable &= rules[0][truth.rows]
    truth = truth.take(usable)
    if not len(truth):
        raise InputError(f"No row of {path} is flagged as one to score. Give other ground truth.")
    if given.video is None or not truth.is_boxes:
        return truth, None
    from kinetrace.vision.frames import open_frames

    return truth, open_frames(given.video, start=given.video_start, covering=(truth.frame[0], truth.frame[-1]))
