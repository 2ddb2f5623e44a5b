"""Learning TSML's two weights from sequences with ground truth."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from kinetrace.api.evaluating import evaluate
from kinetrace.api.options import thread_count
from kinetrace.api.training_folders import open_sequence
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.linking import interpolate
from kinetrace.data.request import Progress, Request, silent
from kinetrace.methods.tsml.association import Graph
from kinetrace.methods.tsml.looking import look
from kinetrace.methods.tsml.method import TSML, build_graph
from kinetrace.methods.tsml.tracklets import initial_tracklets
from kinetrace.methods.tsml.weights import Weights, sweep


class Example(NamedTuple):
    """A sequence that needs only the weights to be tracked, and its ground truth."""

    name: str
    graph: Graph
    truth: Any


def train(folders: Sequence[Path], *, threads: int | None = None, progress: Progress | None = None) -> Weights:
    """Train on MOTChallenge sequence folders. Every folder is checked before any is worked on."""
    settings = TSML(variant="tsml+td+wp")
    threads, opened = thread_count(threads), [open_sequence(folder) for folder in folders]
    examples = []
    for folder, (recording, truth, frames) in zip(folders, opened, strict=True):
        request = Request(frames=frames, threads=threads, progress=progress or silent)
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
