"""``auto`` on a whole recording."""

import numpy as np

from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.answer.tracks import answer
from kinetrace.methods.auto.learn.drift import shared_motion
from kinetrace.methods.auto.learn.features import learn_embedding
from kinetrace.methods.auto.learn.motion import fit_motion
from kinetrace.methods.auto.learn.rates import Rates, log_volume
from kinetrace.methods.auto.link.linker import Linker
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.settings import settings_for, steps_in
from kinetrace.methods.auto.survey.recording import survey_of


def link(recording: Recording, request: Request) -> Linking:
    """Learn from the links, and link by what was learned, in turn, with longer and longer gaps allowed."""
    width, threads = recording.geometry.shape[1], request.threads
    settings, given = settings_for(width), None if request.model is None else Model.given(request.model, width)
    survey = survey_of(recording, request, given, settings)
    tracklets = recording.ids[survey.used] if request.relink and recording.ids is not None else None
    linker = Linker(survey, request, settings, tracklets)
    nodes, passes, crowd = linker.nodes, len(settings.reaches), len(survey.nodes) / len(survey.steps.tick)
    shift, parameters, notes = np.zeros_like(survey.camera), None, []
    for n, reach in enumerate(settings.reaches):
        request.progress("linking", n, passes)
        if n in settings.drift_passes:
            before, shift = shift, shared_motion(nodes, shift)
            linker.shift(shift - before)
        if n in settings.refits:
            steps, parameters = (
                (given.steps, given.parameters) if given else fit_motion(nodes, width, crowd, parameters, settings)
            )
            volume = given.rates.volume if given else log_volume(nodes["z"], steps, settings)
            linker.use_motion(parameters)
        if n == settings.look_from and survey.features is not None:
            horizon = steps_in(settings.look_horizon, survey.steps.rate)
            if embedding := learn_embedding(nodes, survey.features, horizon, settings):
                linker.use_features(embedding, survey.features)
            else:
                notes.append("The features did not tell targets apart, and were given no weight.")
        rates = given.rates if given else Rates.of(nodes, volume, threads)
        linker.relink(rates, reach, long_lived=n < passes - settings.counted_passes)
    if request.constraints is not None:
        linker.constrain(request.constraints, survey.used)
    request.progress("linking", passes, passes)
    assert parameters is not None
    rates = Rates.of(nodes, volume, threads)
    model = given or Model(width, survey.units.unit, steps, parameters, rates, survey.trust)
    return answer(recording, request, survey, linker.graph, model, rates, shift + survey.camera, tuple(notes))
