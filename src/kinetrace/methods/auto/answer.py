"""From a finished study to the answer: which tracks count, how sure each link is, and the trajectories."""

import warnings

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import Estimates, Linking, consecutive
from kinetrace.methods.auto.census import Census
from kinetrace.methods.auto.confidence import box_doubts, link_confidence, link_terms
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.population import thread_tracks
from kinetrace.methods.auto.settings import steps_in
from kinetrace.methods.auto.study import Study
from kinetrace.methods.auto.trajectories import smoothed, smoothing_laws


def answer(study: Study) -> Linking:
    """The result, for every detection of the recording."""
    nodes, settings, request = study.nodes, study.settings, study.request
    census = Census.of(nodes, study.volume, request.threads)
    ids = _identities(study, _targets(study, census))
    if study.given and np.mean(ids >= 0) < 0.2:
        warnings.warn("The model fits few of these detections. Check its units, or leave it out.", stacklevel=6)
    fill = steps_in(settings.fill, study.steps.rate)
    assert study.parameters is not None
    laws = smoothing_laws(study.parameters, settings.stiffness)
    estimates, ticks = smoothed(nodes, laws, ids, study.steps, fill, float(settings.softness), request.threads)
    estimates.geometry[:, :2] += (study.shift + study.camera)[ticks]
    estimates = estimates._replace(geometry=study.units.geometry(estimates.geometry, study.width))
    place = np.append(study.used, -1)

    def for_all(values: np.ndarray, otherwise: float) -> np.ndarray:
        every = np.full(len(study.recording), otherwise, values.dtype)
        every[study.used] = values
        return every

    return Linking(
        ids=for_all(ids, -1),
        estimates=estimates._replace(index=place[estimates.index]),
        confidence=for_all(_confidence(study, ids, estimates), np.nan),
        runner_up=for_all(place[np.where(nodes["rival"] == nodes["prev"], -1, nodes["rival"])], -1),
        model=study.given or Model(study.width, study.units.unit, study.typical, study.parameters, census, study.trust),
        notes=tuple(study.notes),
    )


def _targets(study: Study, census: Census) -> Flags:
    """Which nodes are in tracks of real targets. Where nothing is clutter, even the briefest track is one."""
    nodes, request, track = study.nodes, study.request, study.nodes["track"]
    if request.relink:
        return np.ones(len(nodes), bool)
    kept = nodes["kept"] | census.clean
    if request.min_length is not None:
        kept |= (nodes["rest"][track] > 0) | (request.min_length == 1)
    if study.recording.score is not None and request.min_length != 1:
        kept &= np.bincount(track, nodes["trust"])[track] >= study.settings.ghost * nodes["length"]
    if request.same is not None:
        kept |= np.isin(track, track[np.searchsorted(study.used, request.same)])
    return kept


def _identities(study: Study, kept: Flags) -> Ints:
    nodes, request = study.nodes, study.request
    if request.targets is None:
        return np.where(kept, nodes["track"], -1).astype(np.int64)
    longest = np.inf if request.max_gap is None else (request.max_gap + 1) / study.steps.stride
    ids = thread_tracks(study.world, kept, request.targets, study.width, longest)
    i, j = consecutive(ids)
    nodes["margin"][j[nodes["prev"][j] != i]] = 0
    nodes["next"][i], nodes["prev"] = j, -1
    nodes["prev"][j] = i
    return ids


def _confidence(study: Study, ids: Ints, estimates: Estimates) -> Floats:
    nodes, confidence = study.nodes, np.full(len(ids), np.nan)
    before, tick = np.ascontiguousarray(nodes["prev"]), np.ascontiguousarray(nodes["tick"])
    j = np.flatnonzero((ids >= 0) & (before >= 0))
    i, doubts = before[j], np.zeros((2, len(j)))
    if study.recording.is_boxes:
        doubts = box_doubts(estimates, study.recording.geometry[study.used])
        doubts = np.maximum(doubts[:, i], doubts[:, j])
    confidence[j] = link_confidence(
        link_terms(nodes["margin"][j], tick[j] - tick[i], *doubts), study.settings.confidence
    )
    if len(study.world.relations):
        a, b = nodes["group"][i], nodes["group"][j]
        confidence[j[(a >= 0) & (b >= 0) & (study.world.relations[a, b] > 0)]] = 1
    return confidence
