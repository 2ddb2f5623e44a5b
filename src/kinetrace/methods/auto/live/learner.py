"""Calibration on the run: the offline steps on the recent past, a small piece in each frame."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.methods.auto.learn.features import Embedding, learn_embedding
from kinetrace.methods.auto.learn.motion import motion_priors, sample_of, start_fit, typical_steps
from kinetrace.methods.auto.learn.rates import GAP_BINS, Rates, log_volume
from kinetrace.methods.auto.link.tally import tally
from kinetrace.methods.auto.live.history import History, fields_of, fill
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import ZONES, blank_nodes, take
from kinetrace.methods.auto.settings import Settings, steps_in
from kinetrace.methods.auto.survey.neighbours import BEFORE, CLEAR, mutual, neighbours_of
from kinetrace.methods.auto.survey.trust import assumed_trust, learn_trust, run_lengths
from kinetrace.motion.filter import LAW, Records
from kinetrace.motion.fit import Fit
from kinetrace.motion.looks import LOOK_LAW

STAGES = ("runs", "trust", "looks", "rates", "sample", "fit")
_TRUST_FRAMES = 20  # fewer show nothing of what scores are worth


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
        crowd, 0.1 * crowd, 0.0, ends, ends, misses, (0.0,) * len(GAP_BINS), log_volume(nodes["z"], typical, settings)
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
    """Improves ``model`` and ``embedding``. A round of learning is :meth:`begin`, then :meth:`work` while ``busy``."""

    def __init__(self, settings: Settings, model: Model, fixed: bool) -> None:
        self._settings, self._fixed, self.model = settings, fixed, model
        self.embedding: Embedding | None = None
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

    def work(self, history: History, first: int, scoring: Records, rate: float | None, budget: int) -> None:
        """Do the next piece, on the nodes from ``first`` on. A fit takes about ``budget`` filter steps."""
        stage, settings = STAGES[self._stage], self._settings
        self._stage += 1
        if stage == "looks":
            if history.features.size:
                features, horizon = history.features[first : history.count], steps_in(settings.look_horizon, rate)
                self.embedding = learn_embedding(
                    _tallied(history, first, scoring), features.astype(float), horizon, settings
                )
        elif self._fixed:
            return
        elif stage == "runs":
            self._count_runs(history, first)
        elif stage == "trust" and len(self._scores):
            trust = learn_trust(self._scores, self._runs, rate, settings)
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

    def _count_runs(self, history: History, first: int) -> None:
        nodes, score = history.nodes[first : history.count], history.entries["score"][first : history.count]
        if nodes["tick"][-1] - nodes["tick"][0] >= _TRUST_FRAMES and score.min() < score.max():
            self._runs, self._scores = run_lengths(nodes, neighbours_of(nodes, 1)), score.copy()
        elif score.min() < score.max():
            self.model = replace(self.model, trust=assumed_trust(score))

    def _start_fit(self, nodes: Records) -> None:
        settings, model = self._settings, self.model
        sample = sample_of(nodes, settings.sample, settings.holes)
        if len(sample):
            typical = typical_steps(sample, model.width, model.rates.targets)
            self.model = replace(
                model, steps=typical, rates=replace(model.rates, volume=log_volume(nodes["z"], typical, settings))
            )
            self._fit = start_fit(sample, typical, model.rates.targets, model.parameters, settings)
            self._fit.rounds += 2 * (len(sample) < settings.sample / 2)  # early fits are cheap, and have far to go

    def state(self) -> dict[str, Any]:
        """The model, and the round under way."""
        fit = embedding = None
        if self._fit is not None:
            fit = asdict(self._fit) | {"sample": fields_of(self._fit.sample), "laws": fields_of(self._fit.laws)}
        if self.embedding is not None:
            embedding = self.embedding._asdict() | {"law": fields_of(self.embedding.law)}
        scores = {"runs": self._runs, "scores": self._scores}
        return {"model": self.model.content(), "stage": self._stage, "fit": fit, "embedding": embedding, **scores}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self._stage, self._runs, self._scores = state["stage"], state["runs"], state["scores"]
        if fit := state["fit"]:
            sample, laws = blank_nodes(len(fit["sample"]["z"])), np.zeros((len(fit["trials"]), 2), LAW)
            self._fit = Fit(**fit | {"sample": fill(sample, fit["sample"]), "laws": fill(laws, fit["laws"])})
        if embedding := state["embedding"]:
            self.embedding = Embedding(**embedding | {"law": fill(np.zeros(1, LOOK_LAW), embedding["law"])})


def _tallied(history: History, first: int, scoring: Records) -> Records:
    nodes = history.recent(first)
    tally(nodes, scoring, 0, len(nodes))
    return nodes
