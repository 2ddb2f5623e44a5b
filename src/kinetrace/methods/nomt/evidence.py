"""From a frame's image and boxes to the numbers that the association needs."""

from typing import Any, NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.data.scores import UNSCORED, log_odds
from kinetrace.methods.base import Sighting
from kinetrace.methods.nomt.rules import NEIGHBOURS
from kinetrace.vision.alfd import Snapshot, affinities, snapshot
from kinetrace.vision.alfd_weights import Weights
from kinetrace.vision.lab_histograms import BINS, lab_histograms
from kinetrace.vision.point_trajectories import PointTracker

MARGIN_PER_LOG_ODDS = 0.25  # the paper's scores are signed margins of about 1
_SCORES_KEPT = 2000


class Evidence(NamedTuple):
    """About one frame's detections."""

    margin: Floats
    colour: Floats
    affinity: dict[int, Floats]  # by earlier frame: (these detections, that frame's)


class Observer:
    """Follows points through the images, and remembers as many frames as the affinities reach back."""

    def __init__(self, points: PointTracker, weights: Weights, window: int) -> None:
        self._points, self.weights = points, weights
        self._gaps = {*range(1, window + 1), *NEIGHBOURS}
        self._past: dict[int, Snapshot] = {}
        self._scores = np.zeros(0)

    def observe(self, sighting: Sighting) -> Evidence:
        """Take the next frame."""
        frame, boxes, image = sighting.frame, sighting.geometry, sighting.image
        assert image is not None
        self._past = {then: past for then, past in self._past.items() if frame - then <= max(self._gaps)}
        if not self._past:  # no box will ever ask where the points were
            self._points.forget()
        if not len(boxes):
            if self._past:
                self._points.step(image)
            return Evidence(np.zeros(0), np.zeros((0, BINS)), {})
        now = snapshot(boxes, self._points.step(image))
        affinity = {
            then: affinities(now, past, self.weights.at(frame - then))
            for then, past in self._past.items()
            if frame - then in self._gaps
        }
        self._past[frame] = now
        return Evidence(self._margins(sighting.score, len(boxes)), lab_histograms(image, boxes), affinity)

    def _margins(self, score: Floats | None, count: int) -> Floats:
        """Scores as signed margins, on the scale that the latest ones show."""
        if score is None:
            return np.full(count, MARGIN_PER_LOG_ODDS * UNSCORED)
        self._scores = np.concatenate([self._scores[-_SCORES_KEPT:], np.sort(score)])
        return MARGIN_PER_LOG_ODDS * log_odds(score, self._scores)

    def state(self) -> dict[str, Any]:
        """All that is needed to resume."""
        past = {str(frame): past._asdict() for frame, past in self._past.items()}
        return {"points": self._points.state(), "past": past, "scores": self._scores}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._points.restore(state["points"])
        self._past = {int(frame): Snapshot(**past) for frame, past in state["past"].items()}
        self._scores = state["scores"]
