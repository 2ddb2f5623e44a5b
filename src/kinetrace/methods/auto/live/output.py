"""The rows of a stream that have become final."""

from typing import Any

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.confidence import link_confidence
from kinetrace.methods.auto.live.history import History
from kinetrace.methods.auto.live.naming import ROW, list_rows
from kinetrace.methods.auto.live.roster import Roster
from kinetrace.methods.auto.records import LONGEST
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.units import Units
from kinetrace.methods.base import Settled
from kinetrace.methods.ledger import joined, no_rows
from kinetrace.motion.dynamics import aligned
from kinetrace.motion.filter import Records
from kinetrace.motion.smoother import STEP, smooth


class Output:
    """Rows wait in the model's coordinates, and are converted in batches."""

    def __init__(self, width: int, settings: Settings, roster: Roster | None, soft_classes: bool) -> None:
        self._width, self._settings, self._roster, self._soft_classes = width, settings, roster, soft_classes
        self._steps = aligned(2 * (LONGEST + settings.smoothing) + 2, STEP)
        self._raw: list[tuple[int, Records, Floats, Floats]] = []
        self._ready = [no_rows(width)]

    def write(
        self, history: History, begin: int, laws: Records, frame: int, tick: int, camera: Floats, fill: int
    ) -> None:
        """Smooth and keep the rows of a frame whose nodes start at ``begin``."""
        nodes, most, settings = history.nodes[: history.count], history.count - begin, self._settings
        rows, stretches = np.empty(most, ROW), np.empty((most, 5), np.int64)
        count = list_rows(nodes, history.entries, begin, tick, fill, settings.smoothing, rows, stretches)
        rows, z = rows[:count].copy() if 2 * count < most else rows[:count], np.empty((count, 4))
        smooth(history.nodes, laws, stretches[:count], float(settings.softness), self._steps, z)
        if self._roster is not None:
            rows["id"] = self._roster.call(rows["id"].copy(), rows["kind"] * (not self._soft_classes), z)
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
        confidence = link_confidence(rows["margin"], rows["gap"], rows["hidden"], self._settings)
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
