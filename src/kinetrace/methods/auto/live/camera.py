"""Registering the frames of a stream against its tracks' forecasts."""

from collections.abc import Callable
from functools import cache
from typing import Any

from kinetrace.data.compiled import bound, lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.live.history import fields_of, fill
from kinetrace.methods.auto.nodes import blank_nodes
from kinetrace.methods.auto.survey.camera.poses import UNMOVED
from kinetrace.methods.auto.survey.camera.registration import add_voter, fresh_registration, register_frame
from kinetrace.methods.auto.survey.camera.voting import VOTERS
from kinetrace.motion.filter import Records
from kinetrace.solvers.grid import Grid, empty_grid

_LATELY = 3  # steps within which a voter was seen


class Registrar:
    """It follows only jumps, until a restart finds that the frames should be registered."""

    def __init__(self, width: int) -> None:
        self._width, self._grid = width, empty_grid(64)
        self.adopt(None, UNMOVED)

    def adopt(self, state: Records | None, pose: Floats) -> None:
        """Go on from what registering the recent past has learned, or from nothing."""
        self._state = fresh_registration(self._width, False, jumps_only=True) if state is None else state
        self._state["pose"], self.pose = pose, UNMOVED if (pose == UNMOVED).all() else pose

    def register(self, nodes: Records, begin: int, end: int) -> None:
        """Put a new frame's nodes into its pose."""
        if len(self._grid.points) < end - begin:
            self._grid = empty_grid(2 * (end - begin))
        if _bound_register()(self._state, nodes, begin, end, self._grid):
            self.adopt(self._state, self._state["pose"][0].copy())

    def state(self) -> dict[str, Any]:
        """Field by field."""
        return fields_of(self._state)

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self.adopt(self._state, fill(self._state, state)["pose"][0].copy())


@cache
def _bound_register() -> Callable[..., bool]:
    return bound(_register, fresh_registration(2, False), blank_nodes(1), 0, 0, empty_grid(1))


@lean_kernel
def _register(states: Records, nodes: Records, begin: int, end: int, grid: Grid) -> bool:
    """The voters are the ends of tracks that were seen lately, and the last frame's other detections."""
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
