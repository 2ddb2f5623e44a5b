"""Training examples: true trajectories, with simulated misses and false detections at several levels (section 8)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.recording import Recording
from kinetrace.data.request import Frames, Request
from kinetrace.methods.base import Sighting
from kinetrace.methods.ldct.inference import Problem
from kinetrace.methods.ldct.stream import LdctStream
from kinetrace.methods.ldct.weights import UNTRAINED
from kinetrace.methods.replay import sightings

LEVELS = (0.1, 0.2, 0.3)  # the share of detections missed; half as many false ones are added
_JITTER = 0.05  # in sizes; points get a tenth of it, in spacings
_STRAY = 2.0  # in sizes: the spread of false detections around true ones
_STAYS_MISSED = 0.8  # misses come in runs


class Example(NamedTuple):
    """A frame, and which of its pairs are true."""

    problem: Problem
    true: Flags
    has_colour: bool


def examples_from(truth: Recording, frames: Frames | None, rng: Generator) -> Iterator[Example]:
    """Follow the true trajectories through each level of damage, and yield the choices met on the way."""
    assert truth.ids is not None
    teachers = [_Teacher(truth, level, rng) for level in LEVELS]
    for sighting in sightings(truth, Request(frames=frames)):
        for teacher in teachers:
            teacher.step(teacher.damaged(sighting._replace(score=None, rows=truth.ids[sighting.rows])))
            teacher.settled()
            yield from teacher.examples
            teacher.examples.clear()


class _Teacher(LdctStream):
    """The tracker, told the answers: a sighting's ``rows`` are true ids, or -1 for false detections."""

    def __init__(self, truth: Recording, level: float, rng: Generator) -> None:
        super().__init__(UNTRAINED, "selective", truth.geometry.shape[1], truth.fps, 0, Request())
        self.examples: list[Example] = []
        self._level, self._rng = level, rng
        self._true_ids = self._missed = np.zeros(0, np.int64)

    def damaged(self, truth: Sighting) -> Sighting:
        rng, level, count = self._rng, self._level, len(truth.rows)
        chance = np.where(np.isin(truth.rows, self._missed), _STAYS_MISSED, level * (1 - _STAYS_MISSED) / (1 - level))
        missed = rng.random(count) < chance
        self._missed = truth.rows[missed]
        source = np.concatenate([np.flatnonzero(~missed), np.flatnonzero(rng.random(count) < level / 2)])
        false = np.arange(len(source)) >= count - missed.sum()
        geometry = truth.geometry[source]
        size = np.nan_to_num(self.sizes(geometry), posinf=0)[:, None]
        geometry += _JITTER * _errors(geometry, size, rng) * (1 if self._is_boxes else 0.1)
        axes = 2 if self._is_boxes else geometry.shape[1]
        geometry[false, :axes] += _STRAY * size[false] * rng.normal(size=(false.sum(), axes))
        ids = np.where(false, -1, truth.rows[source])
        return truth._replace(geometry=geometry, classes=truth.classes[source], rows=ids, features=None)

    def decide(self, problem: Problem, sighting: Sighting) -> Ints:
        ids = sighting.rows[problem.detections]
        true = (ids >= 0) & (self._true_ids[problem.tracks] == ids)
        if len(true):
            cues = problem.cues(np.arange(len(true)))  # now, while the tracks are as they were
            has_colour = self._is_boxes and sighting.image is not None
            self.examples.append(Example(problem._replace(cues=cues.__getitem__), true, has_colour))
        places = np.full(problem.n_detections, -1)
        places[problem.detections[true]] = problem.tracks[true]
        born = sighting.rows[places < 0]
        # A target that left its track's gate starts again, and the old track is no longer it.
        self._true_ids = np.concatenate([np.where(np.isin(self._true_ids, born), -1, self._true_ids), born])
        return places

    def keep(self, places: Ints) -> None:
        super().keep(places)
        self._true_ids = self._true_ids[places]


def _errors(geometry: Floats, size: Floats, rng: Generator) -> Floats:
    """Heavy-tailed errors on the scale of one size; each edge of a box errs by itself."""
    errors = size * rng.standard_t(3, size=geometry.shape)
    if geometry.shape[1] == 4:
        errors[:, 2:] = np.maximum(errors[:, 2:] - errors[:, :2], -geometry[:, 2:] / (2 * _JITTER))
    return errors
