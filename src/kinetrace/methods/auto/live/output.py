"""The rows of a stream that have become final."""

from typing import Any

import numpy as np

from kinetrace.data.geometry import Floats, centres
from kinetrace.methods.auto.confidence import link_confidence, link_terms
from kinetrace.methods.auto.live.history import History
from kinetrace.methods.auto.live.roster import Roster
from kinetrace.methods.auto.live.rows import ROW, list_rows
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.records import LONGEST
from kinetrace.methods.auto.settings import Settings, steps_in
from kinetrace.methods.auto.trajectories import smoothing_laws
from kinetrace.methods.auto.units import Units
from kinetrace.methods.base import Settled
from kinetrace.methods.ledger import joined, no_rows
from kinetrace.motion.dynamics import aligned
from kinetrace.motion.filter import Records
from kinetrace.motion.smoother import STEP, smooth


class Output:
    """Rows wait in the model's coordinates, and are converted in batches."""

    def __init__(self, width: int, settings: Settings, roster: Roster | None) -> None:
        self._width, self._settings, self._roster = width, settings, roster
        self._steps = aligned(2 * (LONGEST + settings.smoothing) + 2, STEP)
        self._rows, self._stretches = np.empty(0, ROW), np.empty((0, 5), np.int64)
        self._parameters: Floats | None = None
        self._raw: list[tuple[int, Records, Floats, Floats]] = []
        self._ready = [no_rows(width)]

    def adapt(self, model: Model, rate: float | None, longest: int, delay: int) -> None:
        """Take up what has been learned. Targets are carried on unseen in zones where most that vanish come back."""
        settings, census = self._settings, model.census
        if model.parameters is not self._parameters:
            self._parameters, self._laws = model.parameters, smoothing_laws(model.parameters, settings.stiffness)
        self._fill = min(steps_in(settings.fill, rate), LONGEST)
        coast = max(0, min(steps_in(settings.coast, rate), longest - 1) - delay)
        self._coast = coast * (np.array(census.misses) > settings.returning * np.array(census.deaths))

    def write(self, history: History, frame: int, tick: int, camera: Floats) -> None:
        """Smooth and keep the rows of a frame."""
        nodes, settings = history.nodes[: history.count], self._settings
        if len(self._rows) < len(history.nodes):
            self._rows, self._stretches = np.empty(len(history.nodes), ROW), np.empty((len(history.nodes), 5), np.int64)
        count = list_rows(
            nodes, history.entries, tick, self._fill, self._coast, settings.smoothing, self._rows, self._stretches
        )
        rows, z = self._rows[:count].view(np.int64).copy().view(ROW), np.empty((count, 4))
        smooth(nodes, self._laws, self._stretches[:count], float(settings.softness), self._steps, z)
        if self._roster is not None:
            rows["id"] = self._roster.call(
                frame, rows["id"].copy(), rows["kind"], centres(rows["measured"][:, : self._width])
            )
            rows, z = rows[rows["id"] >= 0], z[rows["id"] >= 0]
        self._raw.append((frame, rows, z, camera))

    def convert(self, units: Units) -> None:
        """Put the waiting rows into the user's terms. This must happen before the units change."""
        if not self._raw:
            return
        frames, parts, positions, cameras = zip(*self._raw, strict=True)
        rows, counts = np.concatenate([part.view(np.uint8) for part in parts]).view(ROW), [len(part) for part in parts]
        geometry = units.geometry(np.concatenate(positions), self._width)
        geometry[:, :2] += np.repeat(np.array(cameras), counts, axis=0)
        terms = link_terms(
            rows["margin"], rows["gap"], rows["hidden"], np.zeros(len(rows))
        )  # cover stands in for overlap
        confidence = link_confidence(terms, self._settings.confidence)
        measured = rows["measured"][:, : self._width]
        self._ready.append(Settled(np.repeat(frames, counts), rows["id"], geometry, measured, rows["row"], confidence))
        self._raw = []

    def hand_over(self) -> Settled:
        """The converted rows."""
        rows, self._ready = joined(self._ready), [no_rows(self._width)]
        return rows

    def state(self) -> dict[str, Any]:
        """The converted rows, which stay."""
        return joined(self._ready)._asdict()

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._ready = [Settled(**state)]
