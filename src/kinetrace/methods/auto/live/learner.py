"""Calibration on the run: the offline steps on the recent past, a small piece in each frame."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.learn.features import Embedding, learn_embedding
from kinetrace.methods.auto.learn.flow import Flow, learn_flow
from kinetrace.methods.auto.learn.motion import motion_priors, sample_of, start_fit, typical_steps
from kinetrace.methods.auto.learn.noise import least_noise
from kinetrace.methods.auto.learn.rates import GAP_BINS, Rates, log_volume
from kinetrace.methods.auto.link.scoring import settings_with
from kinetrace.methods.auto.link.tally import tally
from kinetrace.methods.auto.live.history import History, fields_of, fill
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import ZONES, blank_nodes, take
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.solution import Solution
from kinetrace.methods.auto.survey.populations import Populations
from kinetrace.motion.filter import LAW, Records
from kinetrace.motion.fit import Fit
from kinetrace.motion.looks import LOOK_LAW
from kinetrace.weighing.neighbours import BEFORE, CLEAR, mutual, neighbours_of
from kinetrace.weighing.trust import DOUBT, LEAST_FRAMES, assumed_trust, learn_trust, scores_and_runs

STAGES = ("runs", "trust", "scene", "rates", "sample", "fit")
_LONGEST_FITTED = 32  # steps in a link. Longer ones are rare, and each trial would need laws for every length


def first_model(
    nodes: Records, score: Floats | None, width: int, unit: float, frames: int, settings: Settings
) -> Model:
    """A model from the priors, scaled by the steps between nearest neighbours in the first frames."""
    found = neighbours_of(nodes, 1)
    clear = mutual(found, CLEAR)
    j = np.flatnonzero(clear if clear.any() else mutual(found))
    pairs = take(nodes, np.column_stack([found["node"][j, BEFORE], j]).ravel())
    pairs["prev"] = np.arange(len(pairs)) % 2 - 1
    crowd = len(nodes) / frames
    typical = typical_steps(pairs, width, crowd)
    ends, misses = (0.01,) * len(ZONES), (0.1,) * len(ZONES)
    rates = Rates(
        crowd, 0.1 * crowd, 0.0, ends, ends, misses, (0.0,) * len(GAP_BINS), log_volume(nodes, typical, opening=True)
    )
    return Model(
        width,
        unit,
        typical,
        motion_priors(typical, crowd, settings)[0],
        rates,
        assumed_trust(np.zeros(0) if score is None else score),
    )


class Learner:
    """Improves the ``model`` and what goes with it. A round is :meth:`begin`, then :meth:`work` while ``busy``."""

    def __init__(self, settings: Settings, model: Model, fixed: bool) -> None:
        self._settings, self._fixed, self.model = settings, fixed, model
        # What no model carries over.
        self.embedding: Embedding | None = None
        self.flow: Flow | None = None
        self.populations: Populations | None = None
        self.noise: Floats | None = None if model.width == 4 else np.zeros(model.width)
        self._stage = len(STAGES)
        self._runs = self._scores = np.zeros(0)
        self._fit: Fit | None = None

    @property
    def busy(self) -> bool:
        """Whether a round is under way."""
        return self._stage < len(STAGES)

    def begin(self) -> None:
        """Start a round."""
        self._stage = 0

    def adopt(self, solution: Solution) -> None:
        """Go on from a restart, and give up the round under way."""
        self.model = self.model if self._fixed else solution.model()
        self.flow, self.populations, self.noise = solution.motion.flow, solution.survey.populations, solution.noise()
        self._stage, self._fit, self._runs, self._scores = len(STAGES), None, np.zeros(0), np.zeros(0)

    def work(
        self, history: History, first: int, scoring: Records, rate: float | None, registered: bool, budget: int
    ) -> None:
        """Do the next piece, on the nodes from ``first`` on. A fit takes about ``budget`` filter steps."""
        stage, settings = STAGES[self._stage], self._settings
        self._stage += 1
        if stage == "scene":
            if history.features.size or self.model.width < 4:
                features = history.features[first : history.count]
                self._learn_scene(_tallied(history, first, scoring), features, rate, registered)
        elif self._fixed:
            return
        elif stage == "runs":
            self._count_runs(history, first)
        elif stage == "trust" and len(self._scores):
            trust = learn_trust(self._scores, self._runs, rate, settings.trusted, DOUBT)
            self.model, self._runs, self._scores = replace(self.model, trust=trust), np.zeros(0), np.zeros(0)
        elif stage == "rates":
            self.model = replace(self.model, rates=Rates.of(_tallied(history, first, scoring), self.model.rates.volume))
        elif stage == "sample":
            self._start_fit(_tallied(history, first, scoring))
        elif stage == "fit" and self._fit is not None:
            self._fit.advance(budget)
            if self._fit.rounds:
                self._stage -= 1
            else:
                self.model, self._fit = replace(self.model, parameters=self._fit.parameters), None

    def _learn_scene(self, nodes: Records, features: np.ndarray, rate: float | None, registered: bool) -> None:
        self.noise = least_noise(nodes, self.model.width, registered)
        if self.model.flowing:
            self.flow = learn_flow(nodes) or self.flow
        if features.size:
            self.embedding = learn_embedding(nodes, features.astype(float), rate)

    def _count_runs(self, history: History, first: int) -> None:
        nodes, score = history.nodes[first : history.count], history.entries["score"][first : history.count]
        if nodes["tick"][-1] - nodes["tick"][0] >= LEAST_FRAMES and score.min() < score.max():
            self._scores, self._runs = scores_and_runs(nodes, score, 1)
        elif score.min() < score.max():
            self.model = replace(self.model, trust=assumed_trust(score))

    def _start_fit(self, nodes: Records) -> None:
        settings, model = settings_with(self._settings, self.model.lives), self.model
        sample = sample_of(nodes, settings.sample // 2, settings.holes, _LONGEST_FITTED)
        if len(sample):
            typical = typical_steps(sample, model.width, model.rates.targets)
            self.model = replace(
                model, steps=typical, rates=replace(model.rates, volume=log_volume(nodes, typical, opening=True))
            )
            self._fit = start_fit(sample, typical, model.rates.targets, model.parameters, settings)
            self._fit.rounds = min(self._fit.rounds, settings.live_rounds[len(sample) > settings.sample / 4])

    def state(self) -> dict[str, Any]:
        """The model, and the round under way."""
        fit = embedding = None
        if self._fit is not None:
            fit = asdict(self._fit) | {"sample": fields_of(self._fit.sample), "laws": fields_of(self._fit.laws)}
        if self.embedding is not None:
            embedding = self.embedding._asdict() | {"law": fields_of(self.embedding.law)}
        scores = {"runs": self._runs, "scores": self._scores}
        populations = self.populations and [
            *self.populations[:2],
            [list(each) for each in self.populations.classes.items()],
        ]
        scene = {
            "embedding": embedding,
            "noise": self.noise,
            "flow": self.flow and self.flow._asdict(),
            "populations": populations,
        }
        return {"model": self.model.content(), "stage": self._stage, "fit": fit, **scene, **scores}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._stage, self._runs, self._scores = state["stage"], state["runs"], state["scores"]
        if fit := state["fit"]:
            sample, laws = blank_nodes(len(fit["sample"]["z"])), np.zeros((len(fit["trials"]), 2), LAW)
            self._fit = Fit(**fit | {"sample": fill(sample, fit["sample"]), "laws": fill(laws, fit["laws"])})
        self.noise, self.flow = state["noise"], state["flow"] and Flow(**state["flow"])
        if populations := state["populations"]:
            self.populations = Populations(populations[0], populations[1], dict(populations[2]))
        if embedding := state["embedding"]:
            self.embedding = Embedding(**embedding | {"law": fill(np.zeros(1, LOOK_LAW), embedding["law"])})


def _tallied(history: History, first: int, scoring: Records) -> Records:
    nodes = history.recent(first)
    tally(nodes, scoring, 0, len(nodes))
    return nodes
