"""Registering the frames of a stream against its tracks' forecasts."""

from typing import Any

from kinetrace.data.compiled import subroutine
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.live.history import fields_of, fill
from kinetrace.methods.auto.survey.camera.poses import UNMOVED, any_moved
from kinetrace.methods.auto.survey.camera.registration import add_voter, fresh_registration, register_frame
from kinetrace.methods.auto.survey.camera.voting import VOTERS
from kinetrace.motion.filter import Records
from kinetrace.solvers.grid import Grid

_LATELY = 3  # steps within which a voter was seen


class Registrar:
    """It follows only jumps, until a restart finds that the frames should be registered."""

    def __init__(self, width: int) -> None:
        self._width = width
        self.adopt(None, UNMOVED)

    def adopt(self, state: Records | None, pose: Floats) -> None:
        """Go on from what registering the recent past has learned, or from nothing."""
        self.registration = fresh_registration(self._width, False, jumps_only=True) if state is None else state
        self.registration["pose"], self.pose = pose, pose if any_moved(pose) else UNMOVED

    def follow(self) -> None:
        """Take up the pose that ``registration`` has."""
        self.adopt(self.registration, self.registration["pose"][0].copy())

    def state(self) -> dict[str, Any]:
        """Field by field."""
        return fields_of(self.registration)

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        fill(self.registration, state)
        self.follow()


@subroutine
def register_newest(states: Records, nodes: Records, begin: int, end: int, grid: Grid) -> bool:
    """Put a new frame into its pose. Voters are the ends of tracks seen lately, and the last frame's other nodes."""
    state, now, first = states[0], nodes[begin], begin
    latest = nodes[max(begin - 1, 0)]
    while first > 0 and latest.tick - nodes[first - 1].tick < _LATELY:
        first -= 1
    state.count, state.elapsed = 0, max(now.clock - latest.clock, 0.01)
    for j in range(begin - 1, first - 1, -(1 + (begin - first) // (_LATELY * VOTERS))):
        last, gap = nodes[j], now.clock - nodes[j].clock
        if state.count < VOTERS and not last.weak and last.next < 0 and (last.tick == latest.tick or last.prev >= 0):
            add_voter(state, last, gap * last.velocity[0], gap * last.velocity[1], gap * last.velocity[2])
    return register_frame(states, nodes[begin:end], grid)
