"""From the final links to the answer: which tracks count, how sure each link is, and the trajectories."""

from dataclasses import replace

import numpy as np

from kinetrace.data.durations import steps_in
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import Estimates, Events, Linking, consecutive
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.answer.confidence import (
    BOX_WEIGHTS,
    box_confidence,
    box_doubts,
    box_terms,
    point_confidence,
)
from kinetrace.methods.auto.answer.identities import limit_identities
from kinetrace.methods.auto.answer.notes import solution_notes
from kinetrace.methods.auto.answer.trajectories import restraint_of, smoothed, smoothing_laws
from kinetrace.methods.auto.boxes import joining
from kinetrace.methods.auto.learn.rates import Rates
from kinetrace.methods.auto.link.records import Graph
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.settings import settings_for
from kinetrace.methods.auto.solution import Solution
from kinetrace.methods.auto.survey.recording import Survey
from kinetrace.motion.filter import Records

_NO_SURPLUS = 50  # frames with just the known number of targets for each that has more: then nothing is clutter


def answer(recording: Recording, request: Request, solution: Solution, given: Model | None) -> Linking:
    """The result, for every detection of the recording."""
    survey, graph, learned = solution.survey, solution.linker.graph, solution.model()
    nodes, model = graph.nodes, given or learned
    kept = _targets(nodes, survey, request, solution.rates, recording.score is not None)
    wants_lineage = request.divisions or request.merges
    # Masks are evidence only where nothing else fixes the links or their number.
    is_traced = wants_lineage or not (recording.overlaps is None or request.targets or survey.steps.staggered)
    ids, joins = _identities(graph, kept, survey, request, recording.keypoints), None
    if survey.width == 4 and not (is_traced or request.relink or request.targets or survey.steps.staggered):
        ids, joins = joining.joined(graph, ids, survey.steps.spanned_by(request.max_gap))
        if not np.isnan(joins).all():
            _relink(nodes, ids)
    # The confidence of a box depends on its estimate. Points are smoothed only once their links are final.
    boxes = _estimates(recording, solution, model, ids, request.threads) if survey.width == 4 else None
    doubts = None if boxes is None else box_doubts(recording, survey.used, boxes)
    confidence = _confidence(graph, learned, ids, doubts, request.threads)
    confidence = confidence if joins is None else np.where(np.isnan(joins), confidence, joins)
    notes = solution_notes(recording, solution)
    if request.embedder is not None:
        from kinetrace.methods.auto.reid.rejoining import rejoined

        ids, confidence, note = rejoined(recording, request, survey, graph, ids, confidence)
        _relink(nodes, ids)
        boxes, notes = None, (*notes, note)
    events: dict[str, Events] = {}
    if is_traced:
        from kinetrace.methods.auto.lineage.tracing import trace

        usable = (ids >= 0) | (nodes["trust"] >= settings_for(survey.width).least_track_trust)
        ids, confidence, events = trace(recording, request, survey, graph, ids, confidence, usable)
    estimates = _estimates(recording, solution, model, ids, request.threads) if is_traced or boxes is None else boxes
    rivals = np.where(nodes["rival"] == nodes["prev"], np.int64(-1), nodes["rival"])
    linking = Linking(ids, estimates, confidence=confidence, runner_up=rivals, model=model, notes=notes, events=events)
    return linking if len(nodes) == len(recording) else _for_all(linking, survey.used, len(recording))


def _for_all(linking: Linking, used: Ints, count: int) -> Linking:
    """From the nodes to all detections, of which those that were not ``used`` are clutter."""
    assert linking.confidence is not None and linking.runner_up is not None
    place, ids, rivals, confidence = np.append(used, -1), np.full(count, -1), np.full(count, -1), np.full(count, np.nan)
    ids[used], rivals[used], confidence[used] = linking.ids, place[linking.runner_up], linking.confidence
    return replace(
        linking,
        ids=ids,
        estimates=linking.estimates._replace(index=place[linking.estimates.index]),
        confidence=confidence,
        runner_up=rivals,
        events={name: Events(place[a], place[b], sure) for name, (a, b, sure) in linking.events.items()},
    )


def _estimates(recording: Recording, solution: Solution, model: Model, ids: Ints, threads: int) -> Estimates:
    """Smoothed and filled; but as measured where targets report at their own times, and so miss no frame."""
    survey, steps, settings = solution.survey, solution.survey.steps, settings_for(model.width)
    if steps.staggered:
        index = np.flatnonzero(ids >= 0)
        return Estimates(recording.frame[survey.used[index]], ids[index], recording.geometry[survey.used[index]], index)
    laws, fill = smoothing_laws(model.parameters, settings), steps_in(settings.fill, steps.rate)
    restraint = restraint_of(laws, solution.noise())
    return smoothed(survey, solution.poses, laws, restraint, ids, fill, threads)


def _targets(nodes: Records, survey: Survey, request: Request, rates: Rates, scored: bool) -> Flags:
    """Which nodes are in tracks of real targets. Where nothing is clutter, even the briefest track is one."""
    track, settings = nodes["track"], settings_for(survey.width)
    if request.relink:
        return np.ones(len(nodes), bool)
    kept = nodes["kept"] | rates.clean
    if request.min_length is not None:
        kept |= (nodes["rest"][track] > 0) | (request.min_length == 1)
    if scored and request.min_length != 1:
        kept &= np.bincount(track, nodes["trust"])[track] >= settings.least_track_trust * nodes["length"]
    if request.targets is not None:
        trusted = nodes["trust"] >= settings.least_track_trust
        crowds = np.unique(nodes["frame"][trusted], return_counts=True)[1]
        if (
            not survey.steps.staggered
            and (crowds == request.targets).sum() > _NO_SURPLUS * (crowds > request.targets).sum()
        ):
            kept |= trusted
    if request.constraints is not None:
        kept |= np.isin(track, track[np.searchsorted(survey.used, request.constraints.same)])
    return kept


def _identities(graph: Graph, kept: Flags, survey: Survey, request: Request, keypoints: Floats | None) -> Ints:
    nodes = graph.nodes
    if request.targets is None:
        ids = np.where(kept, nodes["track"], -1).astype(np.int64)
    else:
        ids = limit_identities(graph, kept, request.targets, survey.width, survey.steps.spanned_by(request.max_gap))
    if keypoints is not None and not (request.relink or survey.steps.staggered):
        from kinetrace.methods.auto.poses.mending import mended

        ids = mended(graph, ids, keypoints[survey.used])
    elif request.targets is None:
        return ids
    _relink(nodes, ids)
    return ids


def _relink(nodes: Records, ids: Ints) -> None:
    """Make the links those of the ids."""
    i, j = consecutive(ids)
    for name in ("margin", "llr", "gain"):  # motion does not speak for these joins
        nodes[name][j[nodes["prev"][j] != i]] = 0
    nodes["next"][i], nodes["prev"] = j, -1
    nodes["prev"][j] = i


def _confidence(graph: Graph, model: Model, ids: Ints, doubts: Floats | None, threads: int) -> Floats:
    nodes, confidence = graph.nodes, np.full(len(ids), np.nan)
    before, tick = np.ascontiguousarray(nodes["prev"]), nodes["tick"]
    j = np.flatnonzero((ids >= 0) & (before >= 0))
    i = before[j]
    if doubts is not None:
        terms = box_terms(nodes["margin"][j], np.maximum(tick[j] - tick[i], 1), np.maximum(doubts[:, i], doubts[:, j]))
        confidence[j] = box_confidence(terms, BOX_WEIGHTS)
    else:
        confidence[j] = point_confidence(nodes, j, model, threads)
    if len(graph.relations):
        a, b = nodes["group"][i], nodes["group"][j]
        confidence[j[(a >= 0) & (b >= 0) & (graph.relations[a, b] > 0)]] = 1
    return confidence
