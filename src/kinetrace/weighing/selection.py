"""Which detections to give a method that takes every detection for a target."""

from typing import Any, NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import BOX, Flags, Floats, Ints
from kinetrace.data.recording import Recording
from kinetrace.motion.filter import MEASUREMENT
from kinetrace.motion.units import Units, measure
from kinetrace.weighing.duplicates import discount_duplicates
from kinetrace.weighing.neighbours import chain_lengths, neighbours_of, outermost
from kinetrace.weighing.trust import DOUBT, LEAST_FRAMES, UNSCORED, Trust, assumed_trust, learn_trust, run_starts

_NODE = np.dtype([*MEASUREMENT, ("frame", "i8"), ("centre", "f4", 3), ("kind", "i4")], align=True)
_TRUSTED = 0.42  # the quantile of steady detections' scores from which they are trusted wholly
_LEAST_FOR_BOXES, _LEAST_FOR_POINTS = 0.45, 0.2  # trust; false boxes recur, and so look steadier than false points
_LONGEST_WAIT = 256  # frames between two fits in a stream
_PAST_FRAMES, _PAST_DETECTIONS = 40, 8000  # a stream's fit looks back over at least both


class Scored(NamedTuple):
    """Detections sorted by step and then by geometry. Each frame that has detections is a step."""

    step: Ints
    geometry: Floats
    classes: Ints
    score: Floats

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """Several frames as one."""
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))

    @property
    def least_trust(self) -> float:
        """The trust from which a detection is worth linking."""
        return _LEAST_FOR_BOXES if self.geometry.shape[1] == len(BOX) else _LEAST_FOR_POINTS

    def learn(self, rate: float | None, doubt: float = 0, threads: int = 1) -> tuple[Trust, Ints]:
        """What each score is worth, by how often the detections that have it are in long runs; and each one's run.

        A run is of detections that follow each other plainly, and is named by its first. Copies run apart.
        """
        own, nodes = self.trust(UNSCORED) > 0, np.zeros(len(self.step), _NODE)
        nodes["frame"] = nodes["tick"] = self.step
        nodes["kind"], nodes["size"] = np.where(own, self.classes, -1), 1
        measure(nodes, self.geometry, *Units.of(self.geometry))
        runs = run_starts(nodes, neighbours_of(nodes, threads))
        return learn_trust(self.score[own], chain_lengths(runs)[own].astype(float), rate, _TRUSTED, doubt), runs

    def trust(self, curve: Trust) -> Floats:
        """The trust in each detection: its score's, or less for a box that lies on a better one."""
        trust = curve.at(self.score)
        if self.geometry.shape[1] != len(BOX):
            return trust
        discounted = np.zeros(len(trust))
        discount_duplicates(*self, trust, discounted)
        return discounted


def worth_linking(recording: Recording, threads: int = 1) -> Flags:
    """The detections of a whole recording that their scores do not rule out."""
    score = recording.score
    if score is None or not len(score) or score.min() == score.max():
        return np.ones(len(recording), bool)
    sizes, frames = np.diff(recording.starts), recording.frame[recording.starts[:-1]]
    scored = Scored(np.repeat(np.arange(len(sizes)), sizes), recording.geometry, recording.classes, score)
    curve, runs = scored.learn(_step_rate(frames, recording.fps), threads=threads)
    return trusted_stretches(runs, scored.trust(curve), scored.least_trust)


def trusted_stretches(runs: Ints, trust: Floats, least: float) -> Flags:
    """Of each run whose mean trust is ``least`` or more, all from its first to its last detection of that trust.

    A threshold alone would cut a target's run wherever its score dips, and keep a false run wherever its score peaks.
    """
    place, (first, last) = np.arange(len(runs)), outermost(runs, np.flatnonzero(trust >= least))
    return (np.bincount(runs, trust - least)[runs] >= 0) & (first <= place) & (place <= last)


def _step_rate(frames: Ints, fps: float | None) -> float | None:
    """Steps a second, for a detector that may have run on every n-th frame."""
    return fps / float(np.median(np.diff(frames))) if fps and len(frames) > 1 else fps


class LiveSelection:
    """:func:`worth_linking` for a stream: each detection is judged alone, by what the frames up to it have shown."""

    def __init__(self, fps: float | None) -> None:
        self._fps, self._curve, self._steps, self._next_fit = fps, UNSCORED, 0, 1
        self._past: list[Scored] = []
        self._frames: list[int] = []

    def worth_linking(self, frame: int, geometry: Floats, classes: Ints, score: Floats) -> Flags:
        """Take the next frame that has detections, in any order."""
        order = np.lexsort((classes, score, *geometry.T[::-1]))
        now = Scored(np.full(len(order), self._steps), geometry[order], classes[order], score[order])
        self._past.append(now)
        self._frames.append(frame)
        self._steps += 1
        if self._steps >= self._next_fit:
            self._fit()
        kept = np.empty(len(order), bool)
        kept[order] = now.trust(self._curve) >= now.least_trust
        return kept

    def _fit(self) -> None:
        """Fit the curve to the recent past, at longer and longer intervals."""
        sizes = np.cumsum([len(each.step) for each in reversed(self._past)])
        recent = max(_PAST_FRAMES, int(np.searchsorted(sizes, _PAST_DETECTIONS)) + 1)
        del self._past[:-recent], self._frames[:-recent]
        past, early = Scored.joined(self._past), self._steps < LEAST_FRAMES
        if early or past.score.min() == past.score.max():
            self._curve = assumed_trust(past.score)
        else:
            doubt = DOUBT if past.geometry.shape[1] == len(BOX) else 0  # one false box that recurs can mislead
            self._curve, _ = past.learn(_step_rate(np.array(self._frames), self._fps), doubt)
        self._next_fit = self._steps + (1 if early else min(self._steps // 2, _LONGEST_WAIT))

    def state(self) -> dict[str, Any]:
        """All that is needed to resume."""
        past = Scored.joined(self._past)._asdict() if self._past else None
        counters = [self._steps, self._next_fit]
        return {"counters": counters, "curve": self._curve._asdict(), "frames": list(self._frames), "past": past}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._steps, self._next_fit = state["counters"]
        self._curve, self._frames = Trust(**state["curve"]), state["frames"]
        if state["past"]:
            past = Scored(**state["past"])
            cuts = np.flatnonzero(np.diff(past.step)) + 1
            self._past = [Scored._make(each) for each in zip(*(np.split(c, cuts) for c in past), strict=True)]
