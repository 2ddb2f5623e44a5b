"""Which tracklet may follow which, and the log odds of each such join against a death and a birth."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import track_order
from kinetrace.data.request import Request
from kinetrace.methods.auto.link.records import Graph
from kinetrace.methods.auto.reid.likeness import Likeness
from kinetrace.methods.auto.reid.tracklets import Tracklets
from kinetrace.methods.auto.survey.recording import Survey
from kinetrace.motion.filter import Records
from kinetrace.motion.wander import Wander

_CANDIDATES = 16  # heads for each tail
_PAIRS = 1_000_000  # compared at a time
_ALIKE = 1.0  # nats: a new join needs the looks on its side, since motion has had its say
_SHORT = 2.0  # seconds; longer absences are taken to be spread evenly on a log scale
_LOST = 10.0  # seconds of absence after which a target is as likely to come back anywhere as near where it left


class Joins(NamedTuple):
    """From the end of the tracklet ``head`` to the start of the tracklet ``tail``."""

    head: Ints
    tail: Ints
    gain: Floats
    old: Flags  # the tracks have it already


def possible_joins(
    graph: Graph, survey: Survey, request: Request, tracklets: Tracklets, likeness: Likeness, seconds: Floats
) -> Joins:
    """The links that were cut, each at its own confidence, and the likeliest new ones."""
    onward = np.flatnonzero(np.isfinite(tracklets.confidence))
    head, tail = _candidates(graph, survey, request, tracklets, likeness, seconds)
    head, tail = np.append(onward - 1, head), np.append(onward, tail)
    old, prior = np.arange(len(head)) < len(onward), _prior(graph.nodes, tracklets, head, tail, seconds)
    sure = np.clip(tracklets.confidence[onward], 1e-6, 1 - 1e-6)
    prior[old] = np.maximum(prior[old], 0) + np.log(sure / (1 - sure)).clip(0.1)
    return Joins(head, tail, prior + likeness.llr((likeness.ends[head] * likeness.starts[tail]).sum(1)), old)


def _candidates(
    graph: Graph, survey: Survey, request: Request, tracklets: Tracklets, likeness: Likeness, seconds: Floats
) -> tuple[Ints, Ints]:
    """For each tail, the most alike and recent heads that keep to the limits on class, gap and speed."""
    nodes, count, found = graph.nodes, len(tracklets.first), []
    ends, longest = nodes[tracklets.last], survey.steps.spanned_by(request.max_gap)
    for tails in np.array_split(np.arange(count), min(count, 1 + count**2 // _PAIRS)):
        starts, llr = nodes[tracklets.first[tails], None], likeness.llr(likeness.starts[tails] @ likeness.ends.T)
        gap = starts["clock"] - ends["clock"]
        allowed = (llr > _ALIKE) & (starts["tick"] > ends["tick"]) & (gap <= longest)
        allowed &= (starts["kind"] == ends["kind"]) | request.soft_classes
        allowed[np.arange(len(tails)), tails - 1] &= np.isnan(tracklets.confidence[tails])  # or it is an old link
        if request.max_speed is not None:
            moved = np.linalg.norm(starts["centre"] - ends["centre"], axis=-1)
            allowed &= moved <= graph.scoring["max_speed"][0] * gap
        absent = np.abs(seconds[tracklets.first[tails], None] - seconds[tracklets.last])
        rank = np.where(allowed, np.log(absent + _SHORT) - llr, np.inf)
        best = np.argpartition(rank, min(_CANDIDATES, count) - 1, axis=1)[:, :_CANDIDATES]
        row, column = np.nonzero(np.take_along_axis(allowed, best, 1))
        found.append((best[row, column], tails[row]))
    head, tail = map(np.concatenate, zip(*found, strict=True))
    return head, tail


def _prior(nodes: Records, tracklets: Tracklets, head: Ints, tail: Ints, seconds: Floats) -> Floats:
    """The density of a return at that time and place, against that of a newcomer."""
    i, j, duration = tracklets.last[head], tracklets.first[tail], seconds[-1] - seconds[0]
    births = np.count_nonzero(np.isnan(tracklets.confidence)) / duration
    absent = seconds[j] - seconds[i]
    when = -np.log((absent + _SHORT) * np.log1p(duration / _SHORT) * births)
    order = track_order(tracklets.of_node)
    wander, move = Wander.of(nodes["z"][order], tracklets.of_node[order]), nodes["z"][j] - nodes["z"][i]
    where = wander.log_ratio(move, nodes["clock"][j] - nodes["clock"][i]) - wander.log_ratio(move, np.full(len(i), 1e9))
    return when + np.log((_LOST * np.exp(where) + absent) / (_LOST + absent))
