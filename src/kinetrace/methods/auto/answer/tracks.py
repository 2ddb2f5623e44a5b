"""From the final links to the answer: which tracks count, how sure each link is, and the trajectories."""

import warnings

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import Estimates, Linking, consecutive
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.answer.confidence import box_doubts, link_confidence, link_terms
from kinetrace.methods.auto.answer.identities import limit_identities
from kinetrace.methods.auto.answer.trajectories import smoothed, smoothing_laws
from kinetrace.methods.auto.learn.rates import Rates
from kinetrace.methods.auto.link.records import Graph
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.settings import settings_for, steps_in
from kinetrace.methods.auto.survey.recording import Survey
from kinetrace.motion.filter import Records


def answer(
    recording: Recording,
    request: Request,
    survey: Survey,
    graph: Graph,
    model: Model,
    rates: Rates,
    shift: Floats,
    notes: tuple[str, ...],
) -> Linking:
    """The result, for every detection of the recording. ``shift`` is the shared motion that was taken out."""
    nodes, settings = graph.nodes, settings_for(survey.width)
    ids = _identities(graph, _targets(nodes, survey, request, rates, recording.score is not None), survey, request)
    if request.model is not None and np.mean(ids >= 0) < 0.2:
        warnings.warn("The model fits few of these detections. Check its units, or leave it out.", stacklevel=6)
    fill = steps_in(settings.fill, survey.steps.rate)
    laws = smoothing_laws(model.parameters, settings.stiffness)
    estimates, ticks = smoothed(nodes, laws, ids, survey.steps, fill, float(settings.softness), request.threads)
    estimates.geometry[:, :2] += shift[ticks]
    estimates = estimates._replace(geometry=survey.units.geometry(estimates.geometry, survey.width))
    place = np.append(survey.used, -1)

    def for_all(values: np.ndarray, otherwise: float) -> np.ndarray:
        every = np.full(len(recording), otherwise, values.dtype)
        every[survey.used] = values
        return every

    return Linking(
        ids=for_all(ids, -1),
        estimates=estimates._replace(index=place[estimates.index]),
        confidence=for_all(_confidence(graph, ids, estimates, recording.geometry[survey.used]), np.nan),
        runner_up=for_all(place[np.where(nodes["rival"] == nodes["prev"], -1, nodes["rival"])], -1),
        model=model,
        notes=notes,
    )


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
    if request.constraints is not None:
        kept |= np.isin(track, track[np.searchsorted(survey.used, request.constraints.same)])
    return kept


def _identities(graph: Graph, kept: Flags, survey: Survey, request: Request) -> Ints:
    nodes = graph.nodes
    if request.targets is None:
        return np.where(kept, nodes["track"], -1).astype(np.int64)
    longest = np.inf if request.max_gap is None else (request.max_gap + 1) / survey.steps.stride
    ids = limit_identities(graph, kept, request.targets, survey.width, longest)
    i, j = consecutive(ids)
    nodes["margin"][j[nodes["prev"][j] != i]] = 0
    nodes["next"][i], nodes["prev"] = j, -1
    nodes["prev"][j] = i
    return ids


def _confidence(graph: Graph, ids: Ints, estimates: Estimates, geometry: Floats) -> Floats:
    nodes, confidence = graph.nodes, np.full(len(ids), np.nan)
    before, tick = np.ascontiguousarray(nodes["prev"]), np.ascontiguousarray(nodes["tick"])
    j = np.flatnonzero((ids >= 0) & (before >= 0))
    i, doubts = before[j], np.zeros((2, len(j)))
    if geometry.shape[1] == 4:
        doubts = box_doubts(estimates, geometry)
        doubts = np.maximum(doubts[:, i], doubts[:, j])
    confidence[j] = link_confidence(
        link_terms(nodes["margin"][j], tick[j] - tick[i], *doubts), settings_for(geometry.shape[1]).confidence
    )
    if len(graph.relations):
        a, b = nodes["group"][i], nodes["group"][j]
        confidence[j[(a >= 0) & (b >= 0) & (graph.relations[a, b] > 0)]] = 1
    return confidence
