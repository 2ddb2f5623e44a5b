"""Global nearest neighbour: the floor in the LDCT paper's comparison."""

from dataclasses import dataclass

import numpy as np

from kinetrace.data.checks import require_between
from kinetrace.data.geometry import Ints, centres
from kinetrace.data.request import Request
from kinetrace.methods.base import Sighting, Stream
from kinetrace.methods.framewise import FramewiseMethod, FramewiseStream
from kinetrace.solvers.assignment import match
from kinetrace.solvers.neighbours import near_pairs

_DEFAULT_GAP = 5  # longer memories do worse, since a lost track stays where it was last seen


@dataclass(frozen=True, kw_only=True)
class GNN(FramewiseMethod):
    """In each frame, the assignment of detections to tracks' last positions with the least total distance."""

    gate: float = 0.5  # the longest link, as a share of a box's longer side or of the usual spacing of points

    def __post_init__(self) -> None:
        require_between("gate", self.gate, 0.001, 1000)

    def stream(self, width: int, fps: float | None, delay: int, request: Request) -> Stream:
        """Start tracking live."""
        return _NearestStream(self.gate, width, delay, request)


class _NearestStream(FramewiseStream):
    def __init__(self, gate: float, width: int, delay: int, request: Request) -> None:
        super().__init__(width, delay, _DEFAULT_GAP if request.max_gap is None else request.max_gap, request.max_speed)
        self._gate = gate

    def associate(self, sighting: Sighting) -> Ints:
        seen, last = centres(sighting.geometry), centres(self.roster.geometry)
        reach = self._gate * self.sizes(sighting.geometry)
        detections, tracks = near_pairs(seen, reach, last)
        gains = 1 - np.linalg.norm(seen[detections] - last[tracks], axis=1) / reach[detections]
        return match(detections, tracks, gains * self.allowed(sighting, tracks, detections), len(seen), len(last))
