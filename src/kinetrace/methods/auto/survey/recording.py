"""The survey of a whole recording."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import blank_nodes, take
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.survey.camera.poses import UNMOVED, posed
from kinetrace.methods.auto.survey.describe import VISIBLE, describe
from kinetrace.methods.auto.survey.field import field_of
from kinetrace.methods.auto.survey.populations import Populations
from kinetrace.methods.auto.survey.steps import Steps
from kinetrace.motion.filter import Records
from kinetrace.motion.units import Units, measure
from kinetrace.weighing.trust import UNSCORED, Trust, learn_trust, scores_and_runs, with_known_targets

_CLASS_FAVOUR = 0.2  # nats a detection for a fast class, whose few links weigh less than chance in the rest's fit


class Survey(NamedTuple):
    """The detections that are worth linking, as nodes for one start, and the terms that they are measured in."""

    nodes: Records
    used: Ints  # the nodes' places in the recording
    width: int
    steps: Steps
    units: Units
    trust: Trust
    poses: Floats  # at each tick; the nodes are in them already
    features: Floats | None  # for each node
    live: bool = False  # the recent past of a stream, which must go on in the same terms
    steady: bool = True  # whether a flow may be taken to last
    registration: Records | None = None  # what registering the frames has learned
    populations: Populations | None = None
    log_prior: float = 0.0  # what makes likelihoods in these terms comparable with those in others

    def with_populations(self, populations: Populations, neighbours: Records) -> Self:
        """With each node put in its population, in place."""
        nodes = self.nodes
        nodes["agility"] = populations.agility_of(nodes, neighbours)
        log_prior = self.log_prior + _CLASS_FAVOUR * len(nodes) * bool(populations.classes)
        return self._replace(populations=populations, log_prior=log_prior)


def survey_of(recording: Recording, request: Request, given: Model | None, settings: Settings) -> Survey:
    """Choose the units of time and length, weigh the scores, and look at the frames."""
    steps, units = Steps.of(recording), Units.of(recording.geometry, given.unit if given else None)
    nodes, sizes = blank_nodes(len(recording)), np.diff(recording.starts)
    measure(nodes, recording.geometry, *units)
    nodes["frame"] = nodes["tick"] = np.repeat(steps.tick, sizes)
    nodes["clock"] = np.repeat(steps.clock, sizes)
    nodes["kind"] = recording.classes

    score, trust, field = np.zeros(len(recording)), UNSCORED, field_of(recording.geometry)
    if recording.score is not None:
        score = recording.score
        if given:
            trust = given.trust
        else:
            if recording.is_boxes:  # to find the copies
                describe(nodes, recording.geometry, score, np.zeros(len(score)), field, settings)
            trust = learn_trust(*scores_and_runs(nodes, score, request.threads), steps.rate, settings.trusted)
    trusted = with_known_targets(trust.at(score), trust, score, recording.frame, request.targets)
    describe(nodes, recording.geometry, score, trusted, field, settings)
    if recording.keypoints is not None:  # a partial pose's centre is as unsure as a faint detection
        nodes["faint"] = np.maximum(nodes["faint"], np.isnan(recording.keypoints[..., 0]).mean(1) ** 2)
    used = _worth_linking(nodes, recording, request, settings)
    nodes = nodes if len(used) == len(nodes) else take(nodes, used)

    poses = np.tile(UNMOVED, (steps.tick[-1] + 1, 1))
    features = None if recording.features is None else recording.features[used]
    if request.frames is not None:
        from kinetrace.methods.auto.survey.camera.frames import watch

        camera, colours = watch(request, recording.take(used), nodes["hidden"] < VISIBLE, steps)
        poses[:, 2:4] = -camera / units.unit
        nodes["z"] = posed(nodes["z"], poses[nodes["tick"]])
        features = colours if features is None else np.hstack([features, colours])
    return Survey(nodes, used, recording.geometry.shape[1], steps, units, trust, poses, features)


def _worth_linking(nodes: Records, recording: Recording, request: Request, settings: Settings) -> Ints:
    """The places of those that their scores do not rule out, or that the user has named."""
    wanted = nodes["trust"] >= min(settings.floor, nodes["trust"].max())
    wanted |= recording.keypoints is not None  # a pose scores low for lacking keypoints, and may be an animal's still
    if request.relink and recording.ids is not None and (recording.ids >= 0).any():
        wanted, nodes["weak"] = recording.ids >= 0, False
    nodes["locked"] = False
    if request.constraints is not None:
        wanted[request.constraints.marked], nodes["weak"][request.constraints.marked] = True, False
    return np.flatnonzero(wanted)
