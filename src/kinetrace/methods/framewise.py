"""What methods that decide each frame once and for all have in common."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kinetrace.data.geometry import BOX, Flags, Floats, Ints, centres
from kinetrace.data.linking import Linking, interpolate
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Method, Settled, Sighting
from kinetrace.methods.heaps import MOST_ALIKE, outside_heaps
from kinetrace.methods.ledger import Ledger, rows_of
from kinetrace.methods.replay import replay
from kinetrace.motion.nearness import spacing

_SPACING_MEMORY = 30  # frames
_SMALLEST = 1e-9


@dataclass(frozen=True, kw_only=True)
class FramewiseMethod(Method):
    """A method that makes the same links offline as live, on the same detections."""

    def link(self, recording: Recording, request: Request) -> Linking:
        """Run the stream, then fill every gap."""
        linking = replay(self, recording, request, 0)
        return replace(linking, estimates=interpolate(recording, linking.ids))


class Roster(NamedTuple):
    """The open tracks, each as it was last seen."""

    id: Ints
    frame: Ints
    geometry: Floats
    classes: Ints


class FramewiseStream:
    """Keeps the roster, the ids and the ledger. A subclass says which track each detection continues."""

    def __init__(self, width: int, delay: int, max_gap: int, max_speed: float | None) -> None:
        whole = np.zeros(0, np.int64)
        self.roster = Roster(whole, whole, np.zeros((0, width)), whole)
        self._max_gap, self._max_speed = max_gap, max_speed
        self._ledger = Ledger(width, delay)
        self._next_id, self._spacing, self._spacings = 0, 0.0, 0

    def associate(self, sighting: Sighting) -> Ints:
        """For each detection its track's place in the roster, or -1 to start a track."""
        raise NotImplementedError

    def keep(self, places: Ints) -> None:
        """Drop every track but these."""
        self.roster = Roster._make(column[places] for column in self.roster)

    def step(self, sighting: Sighting) -> Ints:
        """Retire, associate, then continue and start tracks. New tracks join the end of the roster."""
        alive = sighting.frame - self.roster.frame - 1 <= self._max_gap
        if not alive.all():
            self.keep(np.flatnonzero(alive))
        ids = np.full(len(sighting.geometry), -1)
        order, sighting = _in_order(sighting)
        self._note_spacing(sighting.geometry)
        places = self.associate(sighting)

        born = np.flatnonzero(places == -1)
        places[born] = len(self.roster.id) + np.arange(len(born))
        new = self._next_id + np.arange(len(born)), np.full(len(born), sighting.frame)
        columns = zip(self.roster, (*new, sighting.geometry[born], sighting.classes[born]), strict=True)
        roster = self.roster = Roster._make(np.concatenate(pair) for pair in columns)
        self._next_id += len(born)

        self._ledger.record(sighting, roster.id[places], roster.frame[places], roster.geometry[places])
        roster.frame[places], roster.geometry[places] = sighting.frame, sighting.geometry
        ids[order] = roster.id[places]
        return ids

    def sizes(self, geometry: Floats) -> Floats:
        """For each row, the longer side of a box, or the usual spacing of points, infinite if unknown."""
        if geometry.shape[1] == len(BOX):
            return np.maximum(geometry[:, 2:].max(axis=1), _SMALLEST)
        return np.full(len(geometry), self._spacing or np.inf)

    def allowed(self, sighting: Sighting, tracks: Ints, detections: Ints) -> Flags:
        """Which pairs are of one class and within the speed limit."""
        allowed = self.roster.classes[tracks] == sighting.classes[detections]
        if self._max_speed is not None:
            moved = centres(sighting.geometry)[detections] - centres(self.roster.geometry)[tracks]
            allowed &= np.linalg.norm(moved, axis=1) <= self._max_speed * (sighting.frame - self.roster.frame[tracks])
        return allowed

    def _note_spacing(self, geometry: Floats) -> None:
        if geometry.shape[1] != len(BOX) and (apart := spacing(geometry)) < np.inf:
            self._spacings = min(self._spacings + 1, _SPACING_MEMORY)
            self._spacing += (apart - self._spacing) / self._spacings

    def settled(self) -> Settled:
        """Hand over the rows that became final."""
        return self._ledger.settled()

    def flush(self) -> Settled:
        """Hand over every row."""
        return self._ledger.flush()

    def state(self) -> dict[str, Any]:
        """All that is needed to resume."""
        counters = [self._next_id, self._spacing, self._spacings]
        return {"roster": self.roster._asdict(), "ledger": self._ledger.state(), "counters": counters}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self.roster = Roster(**state["roster"])
        self._ledger.restore(state["ledger"])
        self._next_id, self._spacing, self._spacings = state["counters"]


def _in_order(sighting: Sighting) -> tuple[Ints, Sighting]:
    """Sorted by geometry, so that the caller's row order cannot settle a tie; and without the surplus of heaps."""
    scores = () if sighting.score is None else (sighting.score,)
    order = np.lexsort((sighting.classes, *scores, *sighting.geometry.T[::-1]))
    if len(order) > MOST_ALIKE:
        order = order[outside_heaps(np.zeros_like(order), sighting.geometry[order])]
    return order, rows_of(sighting, order)
