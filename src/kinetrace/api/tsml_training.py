"""Learning TSML's two weights from sequences with ground truth."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from kinetrace.api.evaluating import evaluate
from kinetrace.api.options import thread_count
from kinetrace.api.reading import read
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.linking import interpolate
from kinetrace.data.recording import Recording
from kinetrace.data.request import Progress, Request, silent
from kinetrace.methods.tsml.association import Graph
from kinetrace.methods.tsml.looking import look
from kinetrace.methods.tsml.method import TSML, build_graph
from kinetrace.methods.tsml.tracklets import initial_tracklets
from kinetrace.methods.tsml.weights import Weights, sweep
from kinetrace.vision.frames import open_frames


class Example(NamedTuple):
    """A sequence that needs only the weights to be tracked, and its ground truth."""

    name: str
    graph: Graph
    truth: Any


def train(folders: Sequence[Path], *, threads: int | None = None, progress: Progress | None = None) -> Weights:
    """Train on MOTChallenge sequence folders. Every folder is checked before any is worked on."""
    settings = TSML(variant="tsml+td+wp")
    opened = [_opened(folder, thread_count(threads), progress or silent) for folder in folders]
    examples = []
    for folder, (recording, request, truth) in zip(folders, opened, strict=True):
        tracklets = initial_tracklets(recording, request, settings.overlap)
        graph = build_graph(settings, tracklets, look(tracklets, request), request)
        examples.append(Example(folder.resolve().name, graph, truth))
    return learn_weights(examples)


def learn_weights(examples: Sequence[Example]) -> Weights:
    """The weights with the best MOTA over all the examples, and among equals the fewest switches."""
    if not any(example.graph.difficult.any() for example in examples):
        raise InputError(
            "No target is lost behind another in these sequences, so nothing is weighted. Add a busier one."
        )

    def quality(short: float, long: float) -> tuple[float, float]:
        tracks = [tracked(example.graph, short, long) for example in examples]
        scores = evaluate(tracks, [example.truth for example in examples])
        return scores["MOTA"], -scores["IDSW"]

    return Weights(*sweep(quality), trained_on=tuple(example.name for example in examples))


def tracked(graph: Graph, short: float, long: float) -> pl.DataFrame:
    """The trajectories under these weights, as a table of frame, id and box."""
    rows = interpolate(graph.tracklets.recording, graph.associate(short, long))
    return pl.DataFrame({"frame": rows.frame, "id": rows.id, **dict(zip(BOX, rows.geometry.T, strict=True))})


def _opened(folder: Path, threads: int, progress: Progress) -> tuple[Recording, Request, Detections]:
    cure = "Give MOTChallenge sequence folders, each with det/det.txt, gt/gt.txt, and img1 or a video file."
    for part in ("det/det.txt", "gt/gt.txt"):
        if not (folder / part).is_file():
            raise InputError(f"There is no {folder / part}. {cure}")
    given = read(folder)
    recording = Recording.of(given)
    if given.video is None or not len(recording):
        raise InputError(f"{folder} has no {'frames' if len(recording) else 'detections'}. {cure}")
    frames = open_frames(given.video, start=given.video_start, covering=(recording.frame[0], recording.frame[-1]))
    return recording, Request(frames=frames, threads=threads, progress=progress), read(folder / "gt/gt.txt")
