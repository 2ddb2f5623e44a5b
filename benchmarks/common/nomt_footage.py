"""Videos whose points are followed once, so that many runs of NOMT need not read the frames again."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Sighting, Stream
from kinetrace.methods.nomt.evidence import Evidence, Observer
from kinetrace.methods.nomt.method import HM, NOMT
from kinetrace.methods.nomt.training import real_targets
from kinetrace.methods.replay import sightings
from kinetrace.vision.alfd_training import tally, weights_from
from kinetrace.vision.alfd_weights import Weights
from kinetrace.vision.frames import open_frames
from kinetrace.vision.lab_histograms import BINS
from kinetrace.vision.point_trajectories import Points, PointTracker
from kinetrace.weighing.selection import worth_linking


class Footage:
    """A case with the affinities and histograms of all its detections. It stands in for the point tracker."""

    def __init__(self, case: datasets.Case, points: dict[int, Points], weights: Weights) -> None:
        self.case, self.points, self.weights = case, points, weights
        self.truth, every = real_targets(kt.read(case.truth)), _recording(case)
        self.weighed = every.take(worth_linking(every, 1))
        self.evidence: dict[int, Evidence] = {}
        self.slots: dict[int, dict[bytes, int]] = {}
        observer = Observer(self, weights, NOMT().window)
        for seen in sightings(every, Request(frames=open_frames(case.video, start=1))):
            self._now = seen.frame
            self.evidence[seen.frame] = observer.observe(seen)
            self.slots[seen.frame] = {box.tobytes(): slot for slot, box in enumerate(seen.geometry)}

    def forget(self) -> None:
        """As a point tracker."""

    def step(self, _: Any) -> Points:
        """As a point tracker."""
        return self.points[self._now]

    def method(self, kind: type[NOMT | HM], rules: dict[str, Any] | None = None, **settings: Any) -> NOMT | HM:
        """A method that reads this footage's evidence instead of the frames, with some of its ``Rules`` changed."""
        footage = self

        @dataclass(frozen=True, kw_only=True)
        class Recorded(kind):
            needs_video: ClassVar[bool] = False

            def _observer(self, *_: Any) -> Observer:
                return RecordedObserver(footage)

            def _stream(self, *arguments: Any, **given: Any) -> Stream:
                return super()._stream(*arguments, **given, **(rules or {}))

        return Recorded(**settings)


class RecordedObserver(Observer):
    """Looks up the evidence for whichever of the footage's detections it is shown."""

    def __init__(self, footage: Footage) -> None:
        super().__init__(footage, footage.weights, NOMT().window)
        self._footage, self._shown = footage, {}

    def observe(self, sighting: Sighting) -> Evidence:
        """Take the next frame."""
        if not len(sighting.geometry):
            return Evidence(np.zeros(0), np.zeros((0, BINS)), {})
        frame, shown = sighting.frame, self._shown
        slots = shown[frame] = [self._footage.slots[frame][box.tobytes()] for box in sighting.geometry]
        _, colour, to_frames = self._footage.evidence[frame]
        affinity = {then: every[slots][:, shown[then]] for then, every in to_frames.items() if then in shown}
        return Evidence(self._margins(sighting.score, len(slots)), colour[slots], affinity)


def load(data: Path, flow: str) -> tuple[list[Footage], list[Footage]]:
    """The video suite, and its sequences with the detections of mot15 or mot17. Each has the others' weights."""
    cases = list(datasets.load("video", data))
    points = {case.name: _followed(case, flow) for case in cases}
    tallies = {
        case.name: tally(_recording(case), real_targets(kt.read(case.truth)), points[case.name].items())
        for case in cases
    }
    first, second = [], []
    for case in cases:
        weights = weights_from(sum(sums for name, sums in tallies.items() if name != case.name))
        first.append(Footage(case, points[case.name], weights))
        second.append(Footage(_other_detector(case, data), points[case.name], weights))
    return first, second


def scores(suite: list[Footage], kind: type[NOMT | HM], delay: int | None = None, **settings: Any) -> pd.DataFrame:
    """A row for each sequence, and one of their means, with the switches summed."""
    found = {}
    for one in suite:
        tracks = kt.track(one.case.detections, fps=one.case.fps, method=one.method(kind, **settings), delay=delay)
        found[one.case.name] = datasets.score(one.case, tracks)
    table = pd.DataFrame(found).T[["HOTA", "IDF1", "MOTA", "IDSW"]]
    table.loc["all"] = table.mean().where(table.columns != "IDSW", table.sum())
    return table


def _other_detector(case: datasets.Case, data: Path) -> datasets.Case:
    """The suite mot17 holds second halves, numbered from 1, so the last frames are lined up."""
    other = datasets.load_one("mot17" if case.name.startswith("MOT17") else "mot15", case.name, data)
    later = case.truth["frame"].max() - other.truth["frame"].max()
    detections, truth = (table.assign(frame=table["frame"] + later) for table in (other.detections, other.truth))
    return replace(other, detections=detections, truth=truth, video=case.video)


def _recording(case: datasets.Case) -> Recording:
    return Recording.of(kt.read(case.detections), case.fps)


def _followed(case: datasets.Case, flow: str) -> dict[int, Points]:
    tracker, frames = PointTracker(flow), open_frames(case.video, start=1)
    return {frame: tracker.step(image) for frame, image in frames.between(1, int(case.truth["frame"].max()))}
