"""The rows of a stream that have become final."""

from typing import Any

import numpy as np

from kinetrace.data.durations import steps_in
from kinetrace.data.geometry import Floats, centres
from kinetrace.methods.auto.answer.confidence import (
    LIVE_BOX_WEIGHTS,
    box_confidence,
    box_terms,
    by_network,
    scene_inputs,
)
from kinetrace.methods.auto.answer.trajectories import restraint_of, smoothing_laws
from kinetrace.methods.auto.live.answer.identities import Identities
from kinetrace.methods.auto.live.answer.rows import ROW, list_rows
from kinetrace.methods.auto.live.boxes.judge import BoxJudge
from kinetrace.methods.auto.live.history import History
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import LONGEST
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.survey.camera.poses import UNMOVED, inverted, posed
from kinetrace.methods.base import Settled
from kinetrace.methods.ledger import joined, no_rows
from kinetrace.motion.dynamics import aligned
from kinetrace.motion.filter import Records
from kinetrace.motion.smoother import STEP, smooth
from kinetrace.motion.units import Units

_SMOOTHING = 6  # steps each way, and up to twice as many with a delay
_COAST = 0.075  # seconds for which an unseen target is carried on


class Output:
    """Rows wait in the model's coordinates, and are converted in batches."""

    def __init__(self, width: int, settings: Settings, identities: Identities | None, judge: BoxJudge | None) -> None:
        self._width, self._settings, self._identities, self._judge = width, settings, identities, judge
        self._steps = aligned(2 * (LONGEST + 2 * _SMOOTHING) + 2, STEP)
        self._rows, self._stretches = np.empty(0, ROW), np.empty((0, 5), np.int64)
        self._parameters: Floats | None = None
        self._scene = np.zeros(0)
        self._z, self._count = np.empty((0, 4)), 0
        self._frames: list[tuple[int, int, Floats, Floats, Floats]] = []  # number, rows, camera, pose, scene
        self._ready: list[Settled] = []

    def adapt(self, model: Model, noise: Floats | None, rate: float | None, longest: int, delay: int) -> None:
        """Take up what has been learned. Targets are carried on unseen in zones where most that vanish come back."""
        if self._judge:
            return
        settings, rates = self._settings, model.rates
        if model.parameters is not self._parameters:
            self._parameters, self._laws = model.parameters, smoothing_laws(model.parameters, settings)
        self._restraint, self._scene = restraint_of(self._laws, noise), scene_inputs(model, live=True)
        self._fill, self._back = min(steps_in(settings.fill, rate), LONGEST), _SMOOTHING + min(delay, _SMOOTHING)
        coast = max(0, min(steps_in(_COAST, rate), longest - 1) - delay)
        self._coast = coast * (np.array(rates.misses) > settings.returning * np.array(rates.deaths))
        if model.interval:  # rows belong to reports, not to frames
            self._fill, self._back, self._coast = 0, 0, 0 * self._coast

    def write(self, history: History, frame: int, tick: int, camera: Floats, pose: Floats) -> None:
        """Smooth and keep the rows of a frame."""
        begin = self._count
        if len(self._rows) < begin + history.count:
            self._grow(2 * (begin + len(history.nodes)))
        rows, z = self._rows[begin:], self._z[begin:]
        count = self._judge.show(tick, rows, z) if self._judge else self._smoothed(history, tick, rows, z)
        if self._identities is not None:
            rows = rows[:count]
            rows["id"] = self._identities.call(
                frame, rows["id"].copy(), rows["kind"], centres(rows["measured"][:, : self._width])
            )
            named = np.flatnonzero(rows["id"] >= 0)
            count = len(named)
            rows[:count], z[:count] = rows[named], z[named]
        self._count += count
        self._frames.append((frame, count, camera, pose, self._scene))

    def _smoothed(self, history: History, tick: int, rows: Records, z: Floats) -> int:
        nodes, stretches = history.nodes[: history.count], self._stretches
        count = list_rows(
            nodes, history.entries, tick, self._fill, self._coast, self._back, self._width < 4, rows, stretches
        )
        smooth(nodes, self._laws, stretches[:count], self._restraint, self._steps, z)
        return count

    def _grow(self, capacity: int) -> None:
        rows, z = np.empty(capacity, ROW), np.empty((capacity, 4))
        rows[: self._count], z[: self._count] = self._rows[: self._count], self._z[: self._count]
        self._rows, self._z, self._stretches = rows, z, np.empty((capacity, 5), np.int64)

    def convert(self, units: Units) -> None:
        """Put the waiting rows into the user's terms. This must happen before the units change."""
        if not self._frames:
            return
        (frames, counts, cameras, poses, scenes), rows = zip(*self._frames, strict=True), self._rows[: self._count]
        z = self._z[: self._count]
        if any(pose is not UNMOVED for pose in poses):
            z = posed(z, np.repeat(inverted(np.array(poses)), counts, axis=0))
        geometry = units.geometry(z, self._width)
        if cameras[0].any() or cameras[0] is not cameras[-1]:
            geometry[:, :2] += np.repeat(np.array(cameras), counts, axis=0)
        ids, row, measured = rows["id"].copy(), rows["row"].copy(), rows["measured"][:, : self._width].copy()
        if self._judge:
            confidence = rows["chance"].copy()
        elif self._width == 4:
            confidence = box_confidence(box_terms(rows["margin"], rows["gap"], [rows["hidden"]]), LIVE_BOX_WEIGHTS)
        else:
            linked, confidence = ~np.isnan(rows["margin"]), np.full(len(rows), np.nan)
            confidence[linked] = by_network(rows["inputs"][linked], np.repeat(scenes, counts, axis=0)[linked])
        self._ready.append(Settled(np.repeat(frames, counts), ids, geometry, measured, row, confidence))
        self._frames, self._count = [], 0

    def hand_over(self) -> Settled:
        """The converted rows."""
        parts, self._ready = self._ready, []
        return parts[0] if len(parts) == 1 else joined([no_rows(self._width), *parts])

    def state(self) -> dict[str, Any]:
        """The converted rows, which stay."""
        return joined([no_rows(self._width), *self._ready])._asdict()

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._ready = [Settled(**state)]
