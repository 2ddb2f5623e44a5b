"""From clips to weights: rounds of tracking and learning, and a choice on frames that were not trained on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats
from kinetrace.methods.ldct.clips import Clip, ClipStream, hota
from kinetrace.methods.ldct.examples import examples_from
from kinetrace.methods.ldct.learning import PASSES, REGULARISATION, learn, widened
from kinetrace.methods.ldct.weights import NAMES, UNTRAINED, Weights, is_usable

_MOST_EXAMPLES = 3000
_ROUNDS = 2  # the second meets the situations that the learned weights themselves bring about
_WIDTHS = (1.0, 1.5)  # of zones: a loss within one frame cannot tell what a broken track costs in the long run
_COLOUR_FIRMNESS = 10.0  # footage with images is scarce, so its weights keep closer to those without


@dataclass(frozen=True)
class Trainer:
    """The settings of one training."""

    rng: Generator
    features: str = "selective"
    regularisation: float = REGULARISATION
    passes: int = PASSES
    names: tuple[str, ...] = NAMES  # the weights to use
    report: Callable[[str], None] = lambda _: None

    def weights(self, clips: Sequence[Clip]) -> Weights:
        """Each set from the clips that suit it. Points get a set of their own only if there are boxes too."""
        if not any(clip.has_links() for clip in clips):
            raise InputError("No target is seen in two frames, so there is nothing to learn. Give longer tracks.")
        boxes = [clip.colourless() for clip in clips if clip.truth.is_boxes]
        points = [clip for clip in clips if not clip.truth.is_boxes]
        plain = self.without_images(boxes or points)
        coloured = self.with_images([clip for clip in clips if clip.detections.features is not None], plain)
        return Weights(coloured, plain, self.without_images(points, "Points") if boxes and points else None)

    def without_images(self, clips: Sequence[Clip], label: str = "Without images") -> tuple[float, ...]:
        """The set that has no colour feature."""
        colourless = replace(self, names=tuple(name for name in self.names if name != "colour"))
        return colourless._chosen(label, clips, UNTRAINED.vector(has_colour=False))

    def with_images(self, clips: Sequence[Clip], plain: tuple[float, ...]) -> tuple[float, ...]:
        """The set with colour, which starts from the one without."""
        firmer = replace(self, regularisation=_COLOUR_FIRMNESS * self.regularisation)
        return firmer._chosen("With images", clips, _with_colour(np.array(plain)))

    def _chosen(self, label: str, clips: Sequence[Clip], start: Floats) -> tuple[float, ...]:
        """Learn from either half of the clips and track the other, to choose the zones' width; then learn from both.

        The start is kept if it tracks better.
        """
        if not clips:
            self.report(f"{label}: no footage, so these weights keep their start.")
            return tuple(start.round(4).tolist())
        pairs = [clip.halves() for clip in clips]
        early, late = ([pair[side] for pair in pairs if len(pair[side].detections)] for side in (0, 1))
        folds = (early, self._learned(late, start)), (late, self._learned(early, start))
        before = self._score([(half, start) for half in (*early, *late)])
        after = {
            width: self._score([(half, widened(weights, width)) for halves, weights in folds for half in halves])
            for width in _WIDTHS
        }
        width = max(after, key=after.__getitem__)
        helps = after[width] > before
        outcome = f"{label}: HOTA on held-out frames is {before:.1f} at the start and {after[width]:.1f} trained"
        self.report(f"{outcome}." if helps else f"{outcome}, so these weights keep their start.")
        return tuple((widened(self._learned(clips, start), width) if helps else start).round(4).tolist())

    def _learned(self, clips: Sequence[Clip], start: Floats) -> Floats:
        """The last weights that can track. Every clip may give equally many examples."""
        weights, free = start, np.isin(NAMES, self.names)
        for _ in range(_ROUNDS):
            most = 1 + _MOST_EXAMPLES // max(len(clips), 1)
            examples = [each for clip in clips for each in examples_from(clip, weights, self.features, most, self.rng)]
            if examples:
                learned = learn(examples, start, free, self.features, self.regularisation, self.passes, self.rng)
                weights = learned if is_usable(tuple(learned.round(3))) else weights
        return weights

    def _score(self, trials: Sequence[tuple[Clip, Floats]]) -> float:
        return float(np.mean([hota(clip, ClipStream(clip, weights, self.features).run()) for clip, weights in trials]))


def _with_colour(plain: Floats) -> Floats:
    """Weights without colour, moved by as much as the untrained ones differ with it."""
    return np.maximum(plain + UNTRAINED.vector(has_colour=True) - UNTRAINED.vector(has_colour=False), 0)
