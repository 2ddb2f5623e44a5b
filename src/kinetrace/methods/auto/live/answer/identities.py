"""A known number of targets, live: a new track takes over the nearest identity that is out of sight."""

from typing import Any

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.request import Request


class Identities:
    """At most ``request.targets`` identities, each held by one track at a time."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self.track, self.kind, self.frame = np.zeros((3, 0), np.int64)
        self.place = np.zeros((0, 3))

    def identities(self, tracks: Ints) -> Ints:
        """Each track's identity, or -1."""
        if not len(self.track):
            return np.full(len(tracks), -1)
        order = np.argsort(self.track)
        found = order[np.minimum(np.searchsorted(self.track[order], tracks), len(order) - 1)]
        return np.where(self.track[found] == tracks, found, -1)

    def call(self, frame: int, tracks: Ints, kinds: Ints, measured: Floats) -> Ints:
        """Take the tracks of a final frame, give newcomers what identities are free, and return all."""
        place, seen = np.pad(measured, ((0, 0), (0, 3 - measured.shape[1]))), np.isfinite(measured[:, 0])
        for k in np.flatnonzero((self.identities(tracks) < 0) & seen):
            if len(self.track) < (self._request.targets or 0):
                self.track, self.kind = np.append(self.track, tracks[k]), np.append(self.kind, kinds[k])
                self.frame, self.place = np.append(self.frame, frame), np.vstack([self.place, place[k]])
                continue
            distance = self._distances(frame, kinds[k], place[k])
            distance[np.isin(self.track, tracks)] = np.inf
            if distance.min() < np.inf:
                self.track[np.argmin(distance)] = tracks[k]
        ids = self.identities(tracks)
        seen &= ids >= 0
        self.place[ids[seen]], self.frame[ids[seen]] = place[seen], frame
        return ids

    def _distances(self, frame: int, kind: int, place: Floats) -> Floats:
        """From where each identity was last seen; infinite where a limit forbids the link."""
        request, gap, distance = self._request, frame - self.frame, np.linalg.norm(self.place - place, axis=1)
        allowed = (self.kind == kind) | request.soft_classes
        if request.max_gap is not None:
            allowed &= gap <= request.max_gap + 1
        if request.max_speed is not None:
            allowed &= distance <= request.max_speed * gap
        return np.where(allowed, distance, np.inf)

    def state(self) -> dict[str, Any]:
        """Who holds each identity, and where and when it was last seen."""
        return {name: getattr(self, name).copy() for name in ("track", "kind", "frame", "place")}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        vars(self).update(state)
