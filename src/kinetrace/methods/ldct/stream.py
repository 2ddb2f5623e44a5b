"""LDCT's loop over frames."""

import warnings
from dataclasses import astuple
from typing import Any

import numpy as np

from kinetrace.data.geometry import BOX, Floats, Ints, centres
from kinetrace.data.request import Request
from kinetrace.methods.base import Sighting
from kinetrace.methods.framewise import FramewiseStream
from kinetrace.methods.ldct.features import GATE, UNITS_IN_SIZE, Seen, curvatures, distances, divergences, track_cues
from kinetrace.methods.ldct.inference import Problem, associate
from kinetrace.methods.ldct.memory import Memory, Noise, correct
from kinetrace.methods.ldct.weights import Weights
from kinetrace.solvers.neighbours import near_pairs
from kinetrace.vision.rgb_histograms import BINS, rgb_histograms

OCCLUDED_FRAMES = 15  # section 8
_NO_COLOUR = "LDCT has no images, so it runs without its colour feature. Give them as video, or as frame to update()."


class LdctStream(FramewiseStream):
    """Tracks with the given weights."""

    def __init__(
        self, model: Weights, features: str, width: int, fps: float | None, delay: int, request: Request
    ) -> None:
        super().__init__(
            width, delay, OCCLUDED_FRAMES if request.max_gap is None else request.max_gap, request.max_speed
        )
        self.model, self.notes, self._features = model, list[str](), features
        self._is_boxes = width == len(BOX)
        self._noise = Noise.of(self._is_boxes, fps)
        self._last_seen = 0
        nothing = self._seen(np.zeros((0, width)), np.zeros((0, 0)))
        self.memory = Memory.born(nothing.centre, nothing.size, nothing.colour, 0.0, self._noise)

    def associate(self, sighting: Sighting) -> Ints:
        """Predict, divide and conquer, then correct the tracks that were found and start the rest."""
        if not len(sighting.geometry):
            return np.zeros(0, np.int64)
        seen = self._seen(sighting.geometry, self._colours(sighting))
        places = self.decide(self._problem(sighting, seen), sighting)
        correct(self.memory, places, seen.centre, seen.size, seen.colour, sighting.clock, self._noise.acceleration)
        if (new := places < 0).any():
            born = Memory.born(seen.centre[new], seen.size[new], seen.colour[new], sighting.clock, self._noise)
            self.memory = Memory(*(np.concatenate(pair) for pair in zip(self.memory, born, strict=True)))
        self._last_seen = sighting.frame
        return places

    def decide(self, problem: Problem, sighting: Sighting) -> Ints:
        """Each detection's track, or -1."""
        has_colour = self._is_boxes and sighting.image is not None
        if self._is_boxes and not has_colour and not self.notes and self._features != "distances":
            self.notes.append(_NO_COLOUR)
            warnings.warn(_NO_COLOUR, stacklevel=6)
        return associate(problem, self.model.vector(has_colour, self._is_boxes), self._features)[0]

    def _problem(self, sighting: Sighting, seen: Seen) -> Problem:
        memory, expected = self.memory, self.memory.expected(sighting.clock)
        detections, tracks = near_pairs(seen.centre, GATE * UNITS_IN_SIZE * seen.unit, expected)
        allowed = self.allowed(sighting, tracks, detections)
        detections, tracks = detections[allowed], tracks[allowed]
        apart = distances(memory, expected, seen, tracks, detections)

        def cues(pairs: Ints) -> Floats:
            which = tracks[pairs], detections[pairs]
            ours = track_cues(memory, seen, *which, apart[pairs], sighting.clock, self._noise.acceleration)
            return np.column_stack([divergences(memory, seen, *which), curvatures(memory, seen, *which), ours])

        # A frame without any detection occludes nobody, so that dropped frames and empty ones are alike.
        visible = self.roster.frame == self._last_seen
        return Problem(tracks, detections, apart, cues, visible, len(seen.centre))

    def _seen(self, geometry: Floats, colour: Floats) -> Seen:
        size = geometry[:, 2:] if self._is_boxes else geometry[:, :0]
        return Seen(centres(geometry).copy(), size.copy(), self.sizes(geometry) / UNITS_IN_SIZE, colour)

    def _colours(self, sighting: Sighting) -> Floats:
        if sighting.image is None or not self._is_boxes or self._features == "distances":
            return np.full((len(sighting.geometry), self.memory.colour.shape[1]), np.nan)
        if not self.memory.colour.shape[1]:
            self.memory = self.memory._replace(colour=np.zeros((len(self.memory.colour), BINS)))
        return rgb_histograms(sighting.image, sighting.geometry)

    def keep(self, places: Ints) -> None:
        """Drop every track but these."""
        super().keep(places)
        self.memory = Memory(*(column[places] for column in self.memory))

    def state(self) -> dict[str, Any]:
        """All that is needed to resume, the weights included."""
        own = {"memory": self.memory._asdict(), "last_seen": self._last_seen, "notes": self.notes}
        return super().state() | own | {"weights": astuple(self.model)}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        super().restore(state)
        # The first release stored no lengths, and its weights make no use of them.
        self.memory = Memory(**{"length": np.ones(len(self.roster.id))} | state["memory"])
        self._last_seen, self.notes, self.model = state["last_seen"], state["notes"], Weights(*state["weights"])
