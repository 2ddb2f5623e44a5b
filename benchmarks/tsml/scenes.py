"""The video suite under two detectors each, looked at once for all of TSML's settings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.tsml.association import Graph
from kinetrace.methods.tsml.looking import look
from kinetrace.methods.tsml.method import TSML, build_graph, safe_tracklets
from kinetrace.vision.frames import open_frames
from kinetrace.weighing.selection import worth_linking


class Scene:
    """A case's weighed detections, their tracklets and their features. ``start`` numbers the video's first frame."""

    def __init__(self, case: datasets.Case, start: int = 1) -> None:
        self.case, self.detector = case, "first" if case.suite == "video" else "second"
        recording = Recording.of(kt.read(case.detections), case.fps)
        self.request = Request(frames=open_frames(case.video, start=start), threads=2)
        self.tracklets = safe_tracklets(recording.take(worth_linking(recording)), self.request, TSML().overlap)
        self.sight = look(self.tracklets, self.request)
        self._graphs: dict[TSML, Graph] = {}

    def graph(self, **settings: object) -> Graph:
        """All but the weights, under these settings."""
        if (method := TSML(**settings)) not in self._graphs:
            self._graphs[method] = build_graph(method, self.tracklets, self.sight, self.request)
        return self._graphs[method]


def load(data: Path) -> list[Scene]:
    """Each video with its own detections, and with those of ``mot15`` or, for its second half, ``mot17``."""
    scenes = []
    for case in datasets.load("video", data):
        other = datasets.load_one("mot17" if (data / "mot17" / case.name).exists() else "mot15", case.name, data)
        skipped = int(case.truth["frame"].max() - other.truth["frame"].max())
        scenes += [Scene(case), Scene(replace(other, video=case.video), 1 - skipped)]
    return scenes


def scores(scenes: list[Scene], track: Callable[[Scene], object]) -> pd.DataFrame:
    """A row for each detector and sequence."""
    table = pd.DataFrame({(one.detector, one.case.name): datasets.score(one.case, track(one)) for one in scenes}).T
    frames = [scene.case.truth["frame"].max() for scene in scenes]
    return table.assign(FAF=table["CLR_FP"] / frames, GT=table["MT"] + table["PT"] + table["ML"])
