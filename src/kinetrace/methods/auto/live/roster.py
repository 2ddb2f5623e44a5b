"""A known number of targets, live: a new track takes over the nearest identity that is out of sight."""

from typing import Any

import numpy as np

from kinetrace.data.geometry import Floats, Ints


class Roster:
    """At most ``size`` identities, each held by one track at a time."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.track, self.kind, self.place = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 4))

    def identities(self, tracks: Ints) -> Ints:
        """Each track's identity, or -1."""
        if not len(self.track):
            return np.full(len(tracks), -1)
        order = np.argsort(self.track)
        found = order[np.minimum(np.searchsorted(self.track[order], tracks), len(order) - 1)]
        return np.where(self.track[found] == tracks, found, -1)

    def call(self, tracks: Ints, kinds: Ints, z: Floats) -> Ints:
        """Take the tracks of a final frame, give newcomers what identities are free, and return all."""
        for k in np.flatnonzero(self.identities(tracks) < 0):
            absent = np.flatnonzero(~np.isin(self.track, tracks) & (self.kind == kinds[k]))
            if len(self.track) < self._size:
                self.track, self.kind = np.append(self.track, tracks[k]), np.append(self.kind, kinds[k])
                self.place = np.vstack([self.place, z[k]])
            elif len(absent):
                self.track[absent[np.argmin(np.linalg.norm(self.place[absent] - z[k], axis=1))]] = tracks[k]
        ids = self.identities(tracks)
        self.place[ids[ids >= 0]] = z[ids >= 0]
        return ids

    def state(self) -> dict[str, Any]:
        """Who holds each identity, and where it was last seen."""
        return {"track": self.track.copy(), "kind": self.kind.copy(), "place": self.place.copy()}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self.track, self.kind, self.place = state["track"], state["kind"], state["place"]
