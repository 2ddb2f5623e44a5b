"""The loop that NOMT and HM share: observe a frame, associate the window, settle what leaves it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Ints
from kinetrace.methods.base import Settled, Sighting
from kinetrace.methods.ledger import joined, no_rows
from kinetrace.methods.nomt.association import Association
from kinetrace.methods.nomt.evidence import Observer
from kinetrace.methods.nomt.rules import Rules
from kinetrace.methods.nomt.scene import Scene, empty_scene, first_open, slide, with_frame
from kinetrace.methods.nomt.trails import Trails, marks_of
from kinetrace.vision.alfd_weights import Weights

MOST_BOXES = 500  # in a frame; the window's affinities grow with the square


def refuse_crowd(boxes: int, frame: int) -> None:
    """Refuse a frame whose affinities would not fit in memory."""
    if boxes > MOST_BOXES:
        raise InputError(
            f"Frame {frame} has {boxes:,} boxes, and nomt and hm take at most {MOST_BOXES}. "
            "Drop those with the lowest scores, or use the method auto."
        )


class WindowStream:
    """A ``Stream`` whose ids are final after ``rules.window`` frames, and whose rows are after ``delay``."""

    def __init__(
        self,
        observer: Observer,
        associate: Callable[[Scene, Rules, int], Association],
        rules: Rules,
        fps: float,
        delay: int,
    ) -> None:
        self._observer, self._associate, self._rules, self._delay = observer, associate, rules, delay
        self.scene, self._trails, self._ready = empty_scene(), Trails(fps), [no_rows(4)]
        self._now = self._next_id = self.inexact = 0

    @property
    def model(self) -> Weights:
        """The weights in use."""
        return self._observer.weights

    @property
    def notes(self) -> tuple[str, ...]:
        """For the summary."""
        crowded = f"In {self.inexact:,} crowded frames, local search stood in for exact inference."
        return (crowded,) if self.inexact else ()

    def step(self, sighting: Sighting) -> Ints:
        """Take a frame; return a provisional id for each detection, -1 for none."""
        frame, count = sighting.frame, len(sighting.geometry)
        refuse_crowd(count, frame)
        evidence = self._observer.observe(sighting)
        self._settle(frame - 1 - self._delay)  # after a jump, this frame must not decide those that were due meanwhile
        self._now = frame
        self._close(frame - self._rules.window)
        self.scene = with_frame(self.scene, sighting, evidence)
        if len(self.scene.affinity):
            ids, exact = self._associate(self.scene, self._rules, self._next_id)
            self.scene.id[first_open(self.scene) :] = ids
            self._next_id, self.inexact = max(self._next_id, int(ids.max()) + 1), self.inexact + (not exact)
        self._settle(frame - self._delay)
        return self.scene.id[len(self.scene.id) - count :].copy()

    def _close(self, start: int) -> None:
        """Make the ids of the frames before ``start`` final."""
        leaving = marks_of(self.scene, first_open(self.scene), int(np.searchsorted(self.scene.frame, start)))
        self._trails.add(leaving, self._now)
        self.scene = slide(self.scene, start, self._rules)

    def _settle(self, upto: int) -> None:
        rows = self._trails.settle(upto, marks_of(self.scene, first_open(self.scene)), self.scene.id)
        if len(rows.id):
            self._ready.append(rows)

    def settled(self) -> Settled:
        """Hand over the rows that became final since the last call."""
        rows, self._ready = joined(self._ready), [no_rows(4)]
        return rows

    def flush(self) -> Settled:
        """Make everything final and hand it over. The stream may go on afterwards."""
        if len(self.scene.affinity):
            self._close(self._now + 1)
        self._settle(self._now)
        return self.settled()

    def state(self) -> dict[str, Any]:
        """All that is needed to resume."""
        return {
            "observer": self._observer.state(),
            "scene": self.scene._asdict(),
            "trails": self._trails.state(),
            "ready": joined(self._ready)._asdict(),
            "counters": [self._now, self._next_id, self.inexact],
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._observer.restore(state["observer"])
        self._trails.restore(state["trails"])
        self.scene, self._ready = Scene(**state["scene"]), [Settled(**state["ready"])]
        self._now, self._next_id, self.inexact = state["counters"]
