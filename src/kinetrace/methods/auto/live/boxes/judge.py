"""The part of a stream that links and shows boxes without delay."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from kinetrace.data.compiled import bound
from kinetrace.data.durations import steps_in
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.boxes import network
from kinetrace.methods.auto.link.records import OPTIONS, blank_graph, room
from kinetrace.methods.auto.live.answer.rows import ROW
from kinetrace.methods.auto.live.boxes.links import link_frame, summarise
from kinetrace.methods.auto.live.boxes.norms import NORMS, adapt_norms
from kinetrace.methods.auto.live.boxes.records import PAIR, TRACK
from kinetrace.methods.auto.live.boxes.rows import show_frame
from kinetrace.methods.auto.live.history import ENTRY, fields_of, fill
from kinetrace.methods.auto.live.window import Window
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import OPEN
from kinetrace.motion.filter import Records
from kinetrace.weighing.trust import Trust

_COAST = 1.0  # seconds for which an unseen track may be shown


@cache
def _kernels() -> tuple[Callable[..., int], Callable[..., tuple[int, int]]]:
    graph, (front, association) = blank_graph(), room(1, 4)
    entries, pairs, tracks, norms, layers, rows = (
        np.zeros(1, kind) for kind in (ENTRY, PAIR, TRACK, NORMS, network.FAN, ROW)
    )
    linking = graph, front, association, entries, pairs, tracks, norms, layers, 0, 0
    showing = graph.nodes, entries, graph.laws, front, tracks, norms, layers, layers, 0, 0, 0.0, rows, np.zeros((1, 4))
    return bound(link_frame, *linking), bound(show_frame, *showing)


class BoxJudge:
    """Works on a window that has no open frames. ``pairs`` and ``tracks`` hold the latest inputs of the networks."""

    def __init__(self, window: Window) -> None:
        self._window, self._networks, self._norms = window, network.shipped(), np.zeros(1, NORMS)
        self._norms["edges"] = -1e9, 1e9
        self._link, self._show = _kernels()
        self._coast, self._at_once = 0, 0.0
        self.pairs, self.tracks, self.weighed_pairs, self.weighed_tracks = np.zeros(0, PAIR), np.zeros(0, TRACK), 0, 0

    def adapt(self, model: Model, trust: Trust, rate: float | None, longest: int, at_once: float) -> None:
        """Take up what has been learned."""
        adapt_norms(self._norms, trust, model.rates.misses[OPEN])
        self._at_once = at_once
        self._coast = 0 if model.interval else min(steps_in(_COAST, rate), longest - 1)

    def set_edges(self, edges: Floats) -> None:
        """The left and right edge of the view, in the model's coordinates."""
        self._norms["edges"] = edges

    def link(self) -> None:
        """Link the one open frame, and make it final."""
        window, history = self._window, self._window.history
        self._make_room()
        self.weighed_pairs = self._link(
            window.graph, window.front, window.association, history.entries, self.pairs, self.tracks, self._norms,
            self._networks["link"], window.begin, history.count,
        )  # fmt: skip
        window.begin = history.count

    def show(self, tick: int, rows: Records, z: Floats) -> int:
        """Write the rows of the latest frame, which may be empty, and return how many there are."""
        window, history = self._window, self._window.history
        count, self.weighed_tracks = self._show(
            history.nodes[: history.count], history.entries, window.graph.laws, window.front, self.tracks, self._norms,
            self._networks["show"], self._networks["place"], tick, self._coast, self._at_once, rows, z,
        )  # fmt: skip
        return count

    def _make_room(self) -> None:
        if len(self.tracks) < (heads := len(self._window.front.heads)):
            self.pairs, self.tracks = np.zeros(2 * OPTIONS * heads, PAIR), np.zeros(heads, TRACK)

    def summarise(self) -> None:
        """Describe the final nodes again, after their links or their coordinates have changed."""
        history = self._window.history
        summarise(history.nodes[: self._window.begin], history.entries, self._norms)

    def state(self) -> dict[str, Any]:
        """The norms."""
        return fields_of(self._norms)

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        fill(self._norms, state)
        self._make_room()
