"""The links of a whole recording, and the moves that improve them."""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import consecutive
from kinetrace.data.pairs import Pairs
from kinetrace.data.recording import frame_starts
from kinetrace.data.request import Request
from kinetrace.methods.auto.learn.features import LOOK_ALLOWANCE, Embedding
from kinetrace.methods.auto.learn.motion import Motion
from kinetrace.methods.auto.learn.rates import Rates
from kinetrace.methods.auto.link.constraints import Constraints, part
from kinetrace.methods.auto.link.records import bare_graph
from kinetrace.methods.auto.link.scoring import Lives, blank_scoring, score_rates
from kinetrace.methods.auto.link.seed import seed
from kinetrace.methods.auto.link.spans import Spans
from kinetrace.methods.auto.link.tally import tally
from kinetrace.methods.auto.nodes import take
from kinetrace.methods.auto.settings import Settings, longest_link
from kinetrace.methods.auto.survey.recording import Survey
from kinetrace.motion.dynamics import laws_of
from kinetrace.motion.filter import LAW
from kinetrace.weighing.neighbours import neighbours_of

_FIRST_REPORTS = 24  # intervals that a link may span in the first pass, when thousands of reports are still loose


class Linker:
    """Links a survey's nodes in place. They are seeded by the ``tracklets`` given, or by clear nearest neighbours."""

    def __init__(
        self, survey: Survey, request: Request, settings: Settings, lives: Lives, tracklets: Ints | None
    ) -> None:
        nodes, steps = survey.nodes, survey.steps
        self.neighbours = neighbours_of(nodes, request.threads)
        self.nodes, self._width, self._settings = nodes, survey.width, settings
        self._longest = longest_link(settings, steps.rate, request.max_gap, steps.stride, steps.staggered)
        scoring = blank_scoring(settings, request, steps.stride / survey.units.unit)
        scoring["last_tick"], self._lives, self._staggered = steps.tick[-1], lives, steps.staggered
        self._least_reach = _FIRST_REPORTS
        self.changed = 1.0  # the share of nodes that are in a kept track, and got another successor in the last pass
        self._duration = max(steps.tick[-1] + 1, 2)  # no track can be asked to be longer
        scoring["shortest"] = min(scoring["shortest"][0], self._duration)
        self.graph, self._filtered = bare_graph(nodes, np.zeros(0, LAW), scoring), False
        imposed = 0 if request.constraints is None else len(request.constraints.marked)
        if tracklets is not None:
            i, j = consecutive(tracklets)
            nodes["next"][i], nodes["prev"][j], nodes["locked"][j] = j, i, True
            imposed += int(np.count_nonzero(nodes["tick"][j] - nodes["tick"][i] > self._longest))
        elif self._longest:
            seed(nodes, self.neighbours, scoring["max_speed"][0])
        starts = frame_starts(nodes["frame"])
        ticks = nodes["tick"][starts[:-1]]
        self._spans = Spans(starts, ticks, survey.width, self._longest, lives.weak_reach, request.threads, imposed)
        nodes["like"] = 10  # until there is a model, a track is as good as it is long
        self._tally()

    def shift(self, by_tick: Floats) -> None:
        """Take more shared motion out of the positions."""
        if by_tick.any():
            self.nodes["z"][:, : by_tick.shape[1]] -= by_tick[self.nodes["tick"]]

    def use_motion(self, motion: Motion) -> None:
        """Judge links by these laws of motion from now on."""
        self.graph = self.graph._replace(laws=laws_of(motion.parameters, self._longest))
        if motion.flow or self.graph.scoring["shear"][0]:
            self.nodes["flow"] = motion.flow.at(self.nodes["z"][:, :3]) if motion.flow else 0
            self.graph.scoring["shear"], self._filtered = motion.flow.shear if motion.flow else 0, False

    def use_features(self, embedding: Embedding | None, features: Floats) -> None:
        """Weigh features beside motion from now on, if they tell anything."""
        if embedding is None:
            return
        self.graph.scoring["looks"], self.graph.scoring["allowance"] = embedding.law, LOOK_ALLOWANCE
        self.graph, self._filtered = self.graph._replace(looks=embedding.looks(features)), False

    def relink(self, rates: Rates, reach: float, assumed: bool) -> None:
        """Improve the links, allowing new ones of up to ``reach`` times the longest."""
        scoring = self.graph.scoring
        scoring["reach"] = min(max(1, round(reach * self._longest)), self._longest)
        score_rates(scoring, rates, self._settings, self._lives, self._width, self._longest, assumed)
        scoring["shortest"] = min(self._lives.shortest, self._duration)
        if self._staggered:  # a target that seldom reports must not be taken for clutter
            scoring["reach"] = scoring["weak_reach"] = min(max(scoring["reach"][0], self._least_reach), self._longest)
            self._least_reach = self._longest
        self._sweep()

    def constrain(self, pairs: Pairs, used: Ints) -> None:
        """Make the links agree with the user's pairs, and solve the rest again around them."""
        constraints = Constraints(np.searchsorted(used, pairs.marked), pairs.target, pairs.relations())
        self.nodes["group"][constraints.marked] = np.arange(len(constraints.marked))
        self.graph = self.graph._replace(relations=constraints.relations)
        constraints.anchor(self.nodes)
        unconstrained = take(self.nodes)
        self._obey(constraints)
        if len(evaded := constraints.evaded(unconstrained, self.nodes)):
            self.nodes[:] = unconstrained
            for a, b in evaded:
                part(self.nodes, a, b, self.graph.scoring["max_speed"][0], self._longest)
            self._obey(constraints)

    def finish(self) -> None:
        """Free all but the graph. No move can follow."""
        del self.neighbours, self._spans

    def _obey(self, constraints: Constraints) -> None:
        self._filtered = False
        constraints.enforce(self.nodes)
        self._sweep()
        self._sweep()
        constraints.enforce(self.nodes)
        self._tally()

    def _sweep(self) -> None:
        if not self._filtered:
            self._spans.sweep(self.graph, relink=False)
            self._filtered = True
        self._tally()
        self.nodes["margin"] = np.inf
        self._spans.sweep(self.graph)
        self.changed = self._tally() / len(self.nodes)

    def _tally(self) -> int:
        return tally(self.nodes, self.graph.scoring, 0, len(self.nodes))
