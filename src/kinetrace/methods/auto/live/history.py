"""The recent past of a stream, in arrays of bounded size."""

from typing import Any

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.live.boxes.summary import SUMMARY
from kinetrace.methods.auto.nodes import NODE, blank_nodes
from kinetrace.motion.filter import Records
from kinetrace.motion.looks import LOOK

# What a stream keeps of a detection, beside its node.
ENTRY = np.dtype(
    [
        ("geometry", "f8", 4),
        ("score", "f8"),
        ("clock", "f8"),  # in the usual interval between frames, even where they are staggered
        ("camera", "f8", 2),  # the background's displacement, in the user's units
        ("mean_trust", "f8"),  # the track's recent trust
        ("row", "i8"),
        ("id", "i8"),
        ("shown", "i8"),  # the id under which it was written out, or -1
        ("own", "i8"),  # the id that was coined here, or -1
        ("summary", SUMMARY),
    ]
)
_LEAST_ROOM, _MOST_ROOM = 4096, 16384  # at first


class History:
    """Nodes with their entries, features and looks. The first ``count`` are in use."""

    def __init__(self) -> None:
        self.count = 0
        self.nodes, self.entries, self.looks = blank_nodes(0), np.zeros(0, ENTRY), np.zeros(0, LOOK)
        self.features = np.zeros((0, 0), np.float32)

    def forget(self, dropped: int, coming: int) -> None:
        """Drop the oldest nodes, renumber the rest, and leave room for at least ``coming`` more."""
        self.count -= dropped
        capacity = len(self.nodes) or min(max(256 * coming, _LEAST_ROOM), _MOST_ROOM)
        while capacity < 1.5 * self.count + coming:
            capacity *= 2
        for name in ("nodes", "entries", "looks", "features"):
            old = getattr(self, name)
            new = old if len(old) == capacity else np.zeros((capacity, *old.shape[1:]), old.dtype)
            new[: self.count].view(np.uint8)[:] = old[dropped : dropped + self.count].view(np.uint8)
            setattr(self, name, new)
        _renumber(self.nodes[: self.count], dropped)

    def recent(self, first: int) -> Records:
        """A copy of the nodes from ``first`` on, as a recording of its own."""
        nodes = self.nodes[first : self.count].view(np.uint8).copy().view(NODE)
        _renumber(nodes, first)
        return nodes

    def add_features(self, begin: int, features: Floats | None) -> None:
        """Set the features of the nodes from ``begin`` on; unknown if None."""
        if features is not None and features.shape[1] != self.features.shape[1]:
            self.features = np.full((len(self.nodes), features.shape[1]), np.nan, np.float32)
        self.features[begin : self.count] = np.nan if features is None else np.clip(features, -1e30, 1e30)

    def state(self) -> dict[str, Any]:
        """Everything, field by field."""
        records = {name: fields_of(getattr(self, name)[: self.count]) for name in ("nodes", "entries", "looks")}
        return {"capacity": len(self.nodes), "features": self.features[: self.count].copy(), **records}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self.count, width = state["features"].shape
        self.nodes, self.entries = blank_nodes(state["capacity"]), np.zeros(state["capacity"], ENTRY)
        self.looks, self.features = np.zeros(len(self.nodes), LOOK), np.zeros((len(self.nodes), width), np.float32)
        self.features[: self.count] = state["features"]
        for name in ("nodes", "entries", "looks"):
            fill(getattr(self, name)[: self.count], state[name])


def fields_of(records: Records) -> dict[str, Any]:
    """Records as plain arrays by name, so that a saved state does not depend on their layout."""
    parts = {name: records[name] for name in records.dtype.names or () if name != "padding"}
    return {name: fields_of(part) if part.dtype.names else part.copy() for name, part in parts.items()}


def fill(records: Records, fields: dict[str, Any]) -> Records:
    """The inverse of :func:`fields_of`, into existing records."""
    for name, value in fields.items():
        if isinstance(value, dict):
            fill(records[name], value)
        else:
            records[name] = value
    return records


@lean_kernel
def _renumber(nodes: Records, dropped: int) -> None:
    for j in range(len(nodes)):
        node = nodes[j]
        node.prev, node.next = max(node.prev - dropped, -1), max(node.next - dropped, -1)
        node.next_before, node.track = max(node.next_before - dropped, -1), max(node.track - dropped, -1)
