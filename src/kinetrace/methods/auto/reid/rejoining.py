"""Finished tracks, cut at their doubtful links and joined again by their looks."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.durations import USUAL_RATE
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import consecutive
from kinetrace.data.pairs import Pairs, components
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.data.wording import counted
from kinetrace.methods.auto.link.chains import best_chains
from kinetrace.methods.auto.link.records import Graph
from kinetrace.methods.auto.reid.joins import Joins, possible_joins
from kinetrace.methods.auto.reid.likeness import learn_likeness
from kinetrace.methods.auto.reid.tracklets import Tracklets, cut_tracks
from kinetrace.methods.auto.survey.recording import Survey
from kinetrace.vision.embedding import embed

_SLOWEST = 4.0  # steps a second; a time-lapse is taken at this rate, so that the crops of an end differ
_REQUIRED = 1e4  # nats
_UNHEEDED = "This recording does not show that the embedder's looks tell its targets apart, so they changed nothing."


class Rejoined(NamedTuple):
    """For each node, its track and the confidence of the link into it; and what to say of the change."""

    ids: Ints
    confidence: Floats
    note: str


def rejoined(
    recording: Recording, request: Request, survey: Survey, graph: Graph, ids: Ints, confidence: Floats
) -> Rejoined:
    """Cut, embed a few crops at each end, learn what looks are worth here, and join by one assignment."""
    seconds = graph.nodes["clock"] / max(survey.steps.rate or USUAL_RATE, _SLOWEST)
    assert request.frames is not None
    in_view = np.abs(recording.centres[survey.used] / request.frames.size - 0.5).max(1) < 0.5
    fixed = _fixed_links(recording, request, survey.used, ids)
    tracklets = cut_tracks(graph.nodes, ids, confidence, seconds, fixed, in_view)
    if tracklets is None or len(tracklets.first) < 2:
        return Rejoined(ids, confidence, _UNHEEDED)
    shown, places = np.unique(tracklets.crops, return_inverse=True)
    cues = embed(request, recording.take(survey.used[shown]))
    likeness = learn_likeness(tracklets, cues, places.reshape(tracklets.crops.shape), seconds)
    if likeness is None:
        return Rejoined(ids, confidence, _UNHEEDED)
    joins = possible_joins(graph, survey, request, tracklets, likeness, seconds)
    chosen, identity = _assigned(joins, tracklets, request, survey.used)

    new, lost = chosen & ~joins.old, joins.old & ~chosen
    ids = np.where(tracklets.of_node < 0, ids, ids.max() + 1 + identity[tracklets.of_node])
    confidence = confidence.copy()
    confidence[tracklets.first[joins.tail[lost]]] = np.nan
    confidence[tracklets.first[joins.tail[new]]] = _confidence(joins, chosen)[new]
    note = f"The looks of {len(shown):,} crops made {counted(new.sum(), 'join')} and cut {counted(lost.sum(), 'link')}."
    return Rejoined(ids, confidence, note)


def _fixed_links(recording: Recording, request: Request, used: Ints, ids: Ints) -> Flags:
    """The nodes whose link is the user's: inside an input's track, or between two rows that are one target."""
    fixed, (i, j) = np.zeros(len(ids), bool), consecutive(ids)
    if request.relink and recording.ids is not None:
        fixed[j] = recording.ids[used[i]] == recording.ids[used[j]]
    for a, b in () if request.constraints is None else np.sort(np.searchsorted(used, request.constraints.same)):
        fixed[a + 1 : b + 1] |= ids[a + 1 : b + 1] == ids[a]
    return fixed


def _assigned(joins: Joins, tracklets: Tracklets, request: Request, used: Ints) -> tuple[Flags, Ints]:
    """The best set of joins that adds no identity to a known number, and unites no rows that are said to differ."""
    count, gain = len(tracklets.first), joins.gain.copy()
    if request.targets is not None:
        gain += _REQUIRED * np.isfinite(tracklets.confidence[joins.tail])
    apart = _apart(
        request.constraints,
        components(count, np.column_stack([joins.head, joins.tail])[joins.old]),
        tracklets.of_node,
        used,
    )
    return best_chains(joins.head, joins.tail, gain, tracklets.first, apart, np.where(joins.old, np.inf, joins.gain))


def _apart(constraints: Pairs | None, track: Ints, of_node: Ints, used: Ints) -> Ints:
    """Pairs of tracklets that the user says are two targets, and that the tracks kept apart."""
    if constraints is None:
        return np.zeros((0, 2), np.int64)
    pairs = of_node[np.searchsorted(used, constraints.different)]
    return pairs[(pairs >= 0).all(1) & (track[pairs[:, 0]] != track[pairs[:, 1]])]


def _confidence(joins: Joins, chosen: Flags) -> Floats:
    """Each join's odds, among those of none and of its rivals for either end that no standing link rules out."""
    kept = chosen & joins.old
    odds = np.exp(joins.gain) * ~(np.isin(joins.head, joins.head[kept]) | np.isin(joins.tail, joins.tail[kept]))
    return odds / (1 + np.bincount(joins.head, odds)[joins.head] + np.bincount(joins.tail, odds)[joins.tail] - odds)
