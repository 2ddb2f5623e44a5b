"""One start of ``auto``, taken to its end."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.request import Request
from kinetrace.methods.auto.learn.drift import shared_motion
from kinetrace.methods.auto.learn.features import learn_embedding
from kinetrace.methods.auto.learn.flow import learn_flow
from kinetrace.methods.auto.learn.motion import Motion, fit_motion
from kinetrace.methods.auto.learn.noise import least_noise
from kinetrace.methods.auto.learn.rates import Rates, log_likelihood, log_volume
from kinetrace.methods.auto.link.linker import Linker
from kinetrace.methods.auto.link.scoring import SHORT, Lives, settings_with
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import unlinked
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.survey.camera.poses import any_moved
from kinetrace.methods.auto.survey.recording import Survey

_SETTLING = 30  # a pass that changes at most this many times the settled share is followed by one of any reach
_MOST_PASSES = 6
_MANY = 10_000  # nodes. With fewer, passes cost little beside the fits, and all are made
# A lineage solves the links again, so a rougher start serves it, unless neighbours are too few to forecast from.
_FEW = 50  # in a frame


class Solution(NamedTuple):
    """Links, and what was learned along with them."""

    survey: Survey
    lives: Lives
    linker: Linker
    motion: Motion
    rates: Rates
    poses: Floats
    log_prior: float  # the survey's, less the cost of the drift, plus the Jacobian of any zoom

    @property
    def plain(self) -> bool:
        """Whether the first start was the likeliest."""
        survey = self.survey
        return survey.registration is None and not (survey.populations or survey.steps.staggered or self.lives is SHORT)

    @property
    def broken(self) -> bool:
        """Whether tracks end often and most are short, as where lives are short or a start took them for long."""
        rates, lengths = self.rates, np.ascontiguousarray(self.linker.nodes["length"])
        chained = rates.clutter > 1.5 * rates.isolated + 0.03 * rates.targets
        ending = chained or rates.mortality > 0.02
        short = np.count_nonzero((lengths > 1) & (lengths < 40))
        return bool(ending and short > 0.3 * np.count_nonzero(lengths > 1))

    def unlinked(self) -> Survey:
        """The survey as it was before this start, for another."""
        survey, nodes = self.survey, unlinked(self.survey.nodes)
        nodes["agility"] = survey.nodes["agility"]
        nodes["z"][:, :3] += (survey.poses - self.poses)[nodes["tick"], 2:]
        return survey._replace(nodes=nodes)

    def noise(self) -> Floats | None:
        """What smoothing may remove."""
        return least_noise(self.linker.nodes, self.survey.width, any_moved(self.poses))

    def model(self) -> Model:
        """What carries over to another recording."""
        survey, motion, steps = self.survey, self.motion, self.survey.steps
        kind = self.lives is SHORT, motion.flow is not None, steps.stride if steps.staggered else None
        return Model(survey.width, survey.units.unit, motion.steps, motion.parameters, self.rates, survey.trust, *kind)


def solve(
    survey: Survey, settings: Settings, lives: Lives, request: Request, given: Model | None, tracklets: Ints | None
) -> Solution:
    """Learn from the links, and link by what was learned, in turn, with longer and longer gaps allowed."""
    settings = settings_with(settings, lives)
    linker = Linker(survey, request, settings, lives, tracklets)
    nodes, crowd = linker.nodes, len(survey.nodes) / len(np.unique(survey.steps.tick))
    drift, cost, motion = np.zeros((len(survey.poses), 3 if survey.width == 3 else 2)), 0.0, None
    rough = (request.divisions or request.merges) and crowd > _FEW
    # Spans of a long recording share a given model, and agree better where they overlap after all passes.
    settled = settings.settled if len(nodes) >= _MANY and not given else 0.0
    for n, (reach, learning) in enumerate(_passes(linker, settled, rough)):
        request.progress("linking", n, _MOST_PASSES)
        if "drift" in learning and not (survey.steps.staggered or survey.live):
            before, (drift, cost) = drift, shared_motion(nodes, drift)
            linker.shift(drift - before)
        if "motion" in learning:
            if given:
                motion = Motion(given.steps, given.parameters, learn_flow(nodes) if given.flowing else None)
            else:
                motion = fit_motion(nodes, survey.width, crowd, motion, settings, survey.steady, request.threads)
            volume = log_volume(nodes, motion.steps, survey.live)
            linker.use_motion(motion)
        if "features" in learning and survey.features is not None:
            linker.use_features(learn_embedding(nodes, survey.features, survey.steps.rate), survey.features)
        rates = given.rates if given else Rates.of(nodes, volume, request.threads)
        linker.relink(rates, reach, assumed=reach < 1)
    assert motion is not None
    poses = survey.poses.copy()
    poses[:, 2 : 2 + drift.shape[1]] -= drift
    rates = Rates.of(nodes, volume, request.threads)
    # Only links are measured in the poses: births and clutter have the same density in every start.
    zooms = np.log(np.hypot(*poses[:, :2].T))
    zoom = zooms[nodes["tick"][nodes["kept"] & (nodes["prev"] >= 0)]].sum() if zooms.any() else 0.0
    log_prior = survey.log_prior - cost + survey.width * zoom
    return Solution(survey, lives, linker, motion, rates, poses, log_prior)


def _passes(linker: Linker, settled: float, rough: bool) -> Iterator[tuple[float, set[str]]]:
    """Each pass's longest link, as a share of the longest of all, and what is learned before it, besides the rates."""
    everything = {"drift", "motion", "features"}
    if rough:
        yield from ((0.06, {"motion"}), (1, everything))
        return
    yield from ((0.02, {"motion"}), (0.06, {"drift", "motion"}), (0.15, set()))
    if linker.changed < _SETTLING * settled:
        yield 1, everything
    else:
        yield from ((0.4, everything), (1, set()))
    if linker.changed >= settled:
        yield 1, set()


def likeliest(solutions: list[Solution]) -> Solution:
    """By the likelihood of all detections, in one space."""
    if len(solutions) == 1:
        return solutions[0]
    volume = min(each.rates.volume for each in solutions)
    likes = [log_likelihood(each.linker.nodes, each.survey.width, volume) + each.log_prior for each in solutions]
    return solutions[int(np.argmax(likes))]
