"""Learning TSML's two weights from sequences with ground truth."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.linking import interpolate
from kinetrace.data.request import Progress, Request
from kinetrace.methods.training import Footage
from kinetrace.methods.tsml.association import Graph
from kinetrace.methods.tsml.looking import look
from kinetrace.methods.tsml.method import TSML, build_graph, safe_tracklets
from kinetrace.methods.tsml.tracklets import long_enough
from kinetrace.methods.tsml.weights import Weights, sweep
from kinetrace.metrics.counting import count_sequence
from kinetrace.metrics.scores import pool, scores
from kinetrace.weighing.selection import worth_linking

_LEAST_GAIN = 1.0  # points of MOTA; one filled gap can move it by half of that


class Example(NamedTuple):
    """A sequence that needs only the weights to be tracked, and its ground truth."""

    name: str
    graph: Graph
    truth: Detections


def train(sequences: Sequence[Footage], threads: int, progress: Progress) -> Weights:
    """Build each sequence's graph once, then search for the weights."""
    settings, examples = TSML(variant="tsml+td+wp"), []
    for name, recording, truth, frames in sequences:
        request = Request(frames=frames, threads=threads, progress=progress)
        tracklets = safe_tracklets(recording.take(worth_linking(recording, threads)), request, settings.overlap)
        graph = build_graph(settings, tracklets, look(tracklets, request), request)
        examples.append(Example(name, graph, truth))
    return learn_weights(examples)


def learn_weights(examples: Sequence[Example]) -> Weights:
    """The weights with the best MOTA over all the examples, and among equals the fewest switches.

    Unless they clearly beat weights of 1, which weight nothing, those are returned.
    """
    if not any(example.graph.difficult.any() for example in examples):
        raise InputError(
            "No target is lost behind another in these sequences, so nothing is weighted. Add a busier one."
        )

    def quality(short: float, long: float) -> tuple[float, float]:
        pairs = ((Detections(tracked(example.graph, short, long), BOX), example.truth) for example in examples)
        found = scores(pool(count_sequence(*pair, radius=None, class_rules=True) for pair in pairs))
        return found["MOTA"], -found["IDSW"]

    best = sweep(quality)
    if quality(*best)[0] < quality(1.0, 1.0)[0] + _LEAST_GAIN:
        best = 1.0, 1.0
    return Weights(*best, trained_on=tuple(example.name for example in examples))


def tracked(graph: Graph, short: float, long: float) -> pl.DataFrame:
    """The trajectories under these weights, as a table of frame, id and box."""
    rows = interpolate(graph.tracklets.recording, long_enough(graph.associate(short, long), None))
    return pl.DataFrame({"frame": rows.frame, "id": rows.id, **dict(zip(BOX, rows.geometry.T, strict=True))})
