"""Footage to train on: detections with their truth and their colours, which can be tracked and scored many times."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import interpolate
from kinetrace.data.recording import Recording
from kinetrace.data.request import Frames, Request
from kinetrace.methods.base import Sighting
from kinetrace.methods.framewise import spacing
from kinetrace.methods.ldct.damage import LEVELS, damaged
from kinetrace.methods.ldct.inference import Problem, associate
from kinetrace.methods.ldct.stream import LdctStream
from kinetrace.methods.ldct.weights import UNTRAINED
from kinetrace.methods.replay import play
from kinetrace.metrics.overlaps import Overlaps, Positions
from kinetrace.metrics.scores import count, scores
from kinetrace.vision.rgb_histograms import BINS, rgb_histograms

_RADIUS = 0.1  # in spacings: how near a point must be to count as found
_SAME_TARGET = 0.3  # the least overlap; a poor box on a target should still continue its track


class Clip(NamedTuple):
    """Detections, and the truth of the same frames."""

    detections: Recording  # its features are the colour histograms, if there were images
    truth: Recording
    radius: float | None  # for points

    def halves(self) -> tuple["Clip", "Clip"]:
        """The earlier frames and the later ones."""
        cut = self.truth.frame[len(self.truth) // 2]
        found, true = self.detections.frame < cut, self.truth.frame < cut
        early = Clip(self.detections.take(found), self.truth.take(true), self.radius)
        return early, Clip(self.detections.take(~found), self.truth.take(~true), self.radius)

    def colourless(self) -> "Clip":
        """As if there had been no images."""
        return self._replace(detections=replace(self.detections, features=None))

    def has_links(self) -> bool:
        """Whether any target is detected twice."""
        targets = self.targets()
        return bool((np.bincount(targets[targets >= 0]) > 1).any())

    def targets(self) -> Ints:
        """The target that each detection is of, or -1."""
        rows = np.arange(len(self.detections))
        overlaps = self.overlaps(Positions(self.detections.frame, rows, self.detections.geometry))
        edges = overlaps.best_edges(np.where(overlaps.similarity >= _SAME_TARGET, overlaps.similarity, 0.0))
        targets = np.full(len(rows), -1)
        targets[overlaps.found_row[edges]] = overlaps.truth.id[overlaps.true_row[edges]]
        return targets

    def overlaps(self, found: Positions) -> Overlaps:
        """These positions beside the true ones."""
        assert self.truth.ids is not None
        ids = np.unique(self.truth.ids, return_inverse=True)[1]
        return Overlaps.between(Positions(self.truth.frame, ids, self.truth.geometry), found, self.radius)


class ClipStream(LdctStream):
    """The tracker with one set of weights, on a clip's stored colours."""

    def __init__(self, clip: Clip, weights: Floats, features: str) -> None:
        super().__init__(UNTRAINED, features, clip.detections.geometry.shape[1], clip.detections.fps, 0, Request())
        self._detections, self._weights = clip.detections, weights
        if clip.detections.features is not None:
            self.memory = self.memory._replace(colour=np.zeros((0, BINS)))

    def run(self) -> Ints:
        """The track of each detection."""
        return play(self, self._detections, Request(), 0).ids

    def decide(self, problem: Problem, sighting: Sighting) -> Ints:
        """Each detection's track, or -1."""
        return associate(problem, self._weights, self._features)[0]

    def _colours(self, sighting: Sighting) -> Floats:
        return super()._colours(sighting) if sighting.features is None else sighting.features.astype(np.float64)


def clips_from(truth: Recording, detections: Recording | None, frames: Frames | None, rng: Generator) -> list[Clip]:
    """One clip of a detector's own detections; without them, one for each level of simulated damage."""
    usual = _usual_spacing(truth)
    if detections is None:
        found = [damaged(truth, usual, level, rng) for level in LEVELS]
    else:
        found = [detections.take((detections.frame >= truth.frame[0]) & (detections.frame <= truth.frame[-1]))]
    colours = [None] * len(found) if frames is None else _histograms(found, frames, truth.frame[0], truth.frame[-1])
    radius = None if truth.is_boxes else _RADIUS * usual
    return [Clip(replace(each, features=seen), truth, radius) for each, seen in zip(found, colours, strict=True)]


def hota(clip: Clip, ids: Ints) -> float:
    """Of a clip, given the track of each detection. Gaps are filled as they are offline."""
    rows = interpolate(clip.detections, ids)
    found = Positions(rows.frame, rows.id, rows.geometry).take(np.argsort(rows.frame, kind="stable"))
    return scores(count(clip.overlaps(found)))["HOTA"]


def _usual_spacing(truth: Recording) -> float:
    """Of points; 1 if there are never two."""
    frames = np.split(truth.centres, truth.starts[1:-1])
    known = [apart for points in frames[:: 1 + len(frames) // 100] if (apart := spacing(points.copy())) < np.inf]
    return float(np.median(known)) if known else 1.0


def _histograms(found: Sequence[Recording], frames: Frames, first: int, last: int) -> Sequence[np.ndarray | None]:
    """For each recording, in one pass over the video. Half precision keeps them under 1 kB a detection."""
    colours = [np.zeros((len(each), BINS), np.float16) for each in found]
    for frame, image in frames.between(first, last):
        for each, out in zip(found, colours, strict=True):
            rows = slice(*np.searchsorted(each.frame, [frame, frame + 1]))
            out[rows] = rgb_histograms(image, each.geometry[rows])
    return colours
