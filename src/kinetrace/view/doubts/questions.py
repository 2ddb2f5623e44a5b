"""A doubt as a question that a person can answer, and the detections that it is asked about."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.motion.wander import Wander
from kinetrace.view.scene import Scene

MOST_CHOICES = 3


class Choice(NamedTuple):
    """A way for a target to go on."""

    shown: int  # the detection to compare
    start: int  # the first one of that track which the target would take


class Doubt(NamedTuple):
    """Which of the choices is the target of detection ``earlier``? In a passage, the first is its own track."""

    kind: str  # passage or break
    worth: float  # the detections that an answer is expected to give their right identity
    earlier: int
    choices: list[Choice]

    def in_rows(self, row: Ints) -> Self:
        """With detections numbered by ``row``."""
        choices = [Choice(int(row[shown]), int(row[start])) for shown, start in self.choices]
        return self._replace(earlier=int(row[self.earlier]), choices=choices)


@dataclass(frozen=True, eq=False)
class Seen:
    """The detections that are in tracks, sorted by track and then by time."""

    row: Ints  # in the scene
    track: Ints  # counted from 0
    time: Floats  # in the usual step of a link
    z: Floats  # a point, or a box's centre and the log of its height
    kind: Ints  # class
    doubt: Floats  # the probability that the link into it is wrong
    has_kin: Flags  # (2, tracks): whether each starts, and whether it ends, in a division or a merge
    parted: Ints  # pairs of tracks that the user has said are not one

    @classmethod
    def of(cls, scene: Scene) -> Self:
        """Take the scene's tracks and confidences as given."""
        row = np.flatnonzero((scene.ids >= 0) & ~scene.filled)
        row = row[np.argsort(scene.ids[row], kind="stable")]
        table, frame, z = scene.table, scene.frame[row], scene.centres[row]
        names, track = np.unique(scene.ids[row], return_inverse=True)
        linked = np.diff(track, prepend=-1) == 0
        steps = np.diff(frame, prepend=0)[linked]
        if scene.is_boxes:
            z = np.column_stack([z, np.log(np.abs(scene.geometry[row, 3]) + 1e-9)])
        classes = table["class"].cast(pl.String).rank("dense").fill_null(0) if "class" in table else None
        doubt = np.nan_to_num(1 - table["link_confidence"].to_numpy()[row]).clip(0, 1) * linked
        for a, b in _named(scene, row, "join", "same"):
            doubt[a + 1 : b + 1] *= track[a] != track[b]
        return cls(
            row=row,
            track=track,
            time=(frame - frame.min()) / (max(np.median(steps), 1) if len(steps) else 1),
            z=z,
            kind=np.zeros(len(row), np.int64) if classes is None else classes.to_numpy()[row],
            doubt=doubt,
            has_kin=np.array([np.isin(names, scene.ids[scene.events[:, side]]) for side in (1, 0)]),
            parted=track[_named(scene, row, "cut", "different")],
        )

    @cached_property
    def first(self) -> Ints:
        """Each track's first detection."""
        return np.flatnonzero(np.diff(self.track, prepend=-1))

    @cached_property
    def last(self) -> Ints:
        """Each track's last detection."""
        return np.append(self.first[1:], len(self.track)) - 1

    @cached_property
    def _wander(self) -> Wander:
        return Wander.of(self.z, self.track)

    def log_ratio(self, i: Ints, j: Ints) -> Floats:
        """The evidence, from place and time alone, that detections i and j are one target."""
        return self._wander.log_ratio(self.z[j] - self.z[i], self.time[j] - self.time[i])

    def clearest(self, among: Ints) -> int:
        """Of consecutive detections, the one with the least doubt around it; the first of equals."""
        near = (among[:, None] + np.arange(-1, 3)).clip(0, len(self.doubt) - 1)
        around = (self.doubt[near] * (self.track[near] == self.track[among[0]])).sum(1)
        return int(among[np.argmin(around.round(2))])


def _named(scene: Scene, row: Ints, *relations: str) -> Ints:
    """The scene's corrections of these kinds, as ascending pairs of places in ``row``."""
    pairs = np.array([each[:2] for each in scene.corrections if each.relation in relations], np.int64).reshape(-1, 2)
    given = scene.table["row"].fill_null(-1).to_numpy()[row]
    place = {given[k]: k for k in np.flatnonzero(np.isin(given, pairs))}
    found = [sorted((place[a], place[b])) for a, b in pairs if a in place and b in place]
    return np.array(found, np.int64).reshape(-1, 2)
