"""The survey of a whole recording."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import blank_nodes, take
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.survey.describe import describe, field_of
from kinetrace.methods.auto.survey.neighbours import neighbours_of
from kinetrace.methods.auto.survey.steps import Steps
from kinetrace.methods.auto.survey.trust import UNSCORED, Trust, learn_trust, run_lengths
from kinetrace.methods.auto.survey.units import Units, measure
from kinetrace.motion.filter import Records


class Survey(NamedTuple):
    """The detections that are worth linking, as nodes without links, and the terms that they are measured in."""

    nodes: Records
    used: Ints  # the nodes' places in the recording
    width: int
    steps: Steps
    units: Units
    trust: Trust
    camera: Floats  # the displacement at each tick that the frames show
    features: Floats | None  # for each node


def survey_of(recording: Recording, request: Request, given: Model | None, settings: Settings) -> Survey:
    """Choose the units of time and length, weigh the scores, and look at the frames."""
    steps, units = Steps.of(recording), Units.of(recording.geometry, given.unit if given else None)
    nodes, sizes = blank_nodes(len(recording)), np.diff(recording.starts)
    measure(nodes, recording.geometry, *units)
    nodes["tick"], nodes["clock"] = np.repeat(steps.tick, sizes), np.repeat(steps.clock, sizes)
    nodes["kind"] = recording.classes

    score, trust = np.zeros(len(recording)), UNSCORED
    if recording.score is not None:
        score = recording.score
        if given:
            trust = given.trust
        else:
            trust = learn_trust(score, run_lengths(nodes, neighbours_of(nodes, request.threads)), steps.rate, settings)
    describe(nodes, recording.geometry, score, trust.at(score), field_of(recording.geometry), settings)
    used = _worth_linking(nodes, recording, request, settings)
    nodes = nodes if len(used) == len(nodes) else take(nodes, used)

    camera = np.zeros((steps.tick[-1] + 1, 2))
    features = None if recording.features is None else recording.features[used]
    if request.frames is not None:
        from kinetrace.methods.auto.survey.frames import watch

        camera, colours = watch(request, recording.take(used), nodes["hidden"] < settings.visible, steps)
        camera /= units.unit
        nodes["z"][:, :2] -= camera[nodes["tick"]]
        features = colours if features is None else np.hstack([features, colours])
    return Survey(nodes, used, recording.geometry.shape[1], steps, units, trust, camera, features)


def _worth_linking(nodes: Records, recording: Recording, request: Request, settings: Settings) -> Ints:
    """The places of those that their scores do not rule out, or that the user has named."""
    wanted = nodes["trust"] >= min(settings.floor, nodes["trust"].max())
    if request.relink and recording.ids is not None and (recording.ids >= 0).any():
        wanted, nodes["weak"] = recording.ids >= 0, False
    nodes["locked"] = False
    if request.constraints is not None:
        wanted[request.constraints.marked], nodes["weak"][request.constraints.marked] = True, False
    return np.flatnonzero(wanted)
