"""Maximum a posteriori motion parameters, by damped Gauss-Newton steps on per-detection scores (BHHH)."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.threads import in_parallel
from kinetrace.motion.dynamics import aligned, by_axes, extend_laws, first_laws
from kinetrace.motion.filter import LAW, Records, begin, belief_record, correct, gap_between, predict

_NUDGE = 0.02  # large enough for single precision
_STRIDES = np.array([0, 0.3, 1, 2.5, 6])  # tried along each direction
_ABREAST = 5
_ENOUGH = 2e-3  # nats a detection
_WORTH_A_THREAD = 25_000  # filter steps


@dataclass
class Fit:
    """A fit in progress. It advances by small pieces of work, so that a live tracker can spread it over frames."""

    sample: Records  # stretches of tracks, end to end; `prev` is negative where one starts
    priors: Floats  # rows of centre, low, high and deviation
    free: Ints  # the parameters that may change
    parameters: Floats
    rounds: int  # still to go; 0 when finished
    trials: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    laws: Records = field(default_factory=lambda: np.zeros((0, 2), LAW))
    densities: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # log, by trial and detection
    done: int = 0  # trials
    searching: bool = False  # along a direction, rather than probing for one
    merit: float = -np.inf  # the log posterior of the parameters, up to a constant

    def finish(self, threads: int = 1) -> Floats:
        """Do all the remaining work."""
        while self.rounds:
            count = len(self.trials)
            if self.done == 0 and count * len(self.sample) > _WORTH_A_THREAD:
                cuts = np.linspace(0, count, min(threads, count // _ABREAST) + 1).astype(int)
                in_parallel(self._weigh, pairwise(cuts), threads)
                self.done = count
            self.advance(np.inf)
        return self.parameters

    def advance(self, budget: float) -> None:
        """Do about ``budget`` filter steps, or one piece of algebra."""
        if self.done < len(self.trials):
            stop = int(min(len(self.trials), self.done + max(1, budget / (len(self.sample) + 100))))
            self._weigh(self.done, stop)
            self.done = stop
        elif len(self.trials) and not self.searching:
            self._try(np.clip(self.parameters + _STRIDES[:, None] * self._direction(), *self.priors[1:3]), True)
        else:
            if self.searching:
                self._take_best()
            if self.rounds:
                nudges = np.eye(len(self.parameters))[self.free] * _NUDGE
                self._try(np.vstack([self.parameters, self.parameters + nudges]), False)

    def _weigh(self, first: int, stop: int) -> None:
        gaps, out = aligned(_ABREAST * (self._longest_gap + 1), LAW), self.densities[first:stop]
        beliefs = aligned(_ABREAST, belief_record(len(by_axes(self.parameters))))
        _densities(self.sample, self.laws[first:stop], gaps, beliefs, out)
        np.log(out, out=out)

    @cached_property
    def _longest_gap(self) -> int:
        return int(np.diff(self.sample["tick"])[self.sample["prev"][1:] >= 0].max(initial=1))

    def _try(self, trials: Floats, searching: bool) -> None:
        self.trials, self.laws, self.searching, self.done = trials, first_laws(trials), searching, 0
        self.densities = np.zeros((len(trials), len(self.sample)), np.float32)

    def _direction(self) -> Floats:
        """The outer product of the scores stands in for the Hessian. Parameters pressed against a bound stay."""
        centre, low, high, deviation = self.priors[:, self.free]
        scores, now = (self.densities[1:] - self.densities[0]) / np.float32(_NUDGE), self.parameters[self.free]
        slope = scores.sum(1) - (now - centre) / deviation**2
        loose = np.flatnonzero(np.where(slope > 0, now < high, now > low))
        # After a matrix product of this size, OpenBLAS keeps the other cores busy for a tenth of a second.
        curvature = (np.vecdot(scores[:, None], scores) + np.diag(1 / deviation**2))[loose][:, loose]
        direction = np.zeros(len(self.parameters))
        direction[self.free[loose]] = np.linalg.solve(curvature + 0.01 * np.diag(curvature.diagonal()), slope[loose])
        return direction / max(1, np.abs(direction).max())

    def _take_best(self) -> None:
        centre, _, _, deviation = self.priors[:, self.free]
        merit = (
            self.densities.sum(1, dtype=float) - (((self.trials[:, self.free] - centre) / deviation) ** 2).sum(1) / 2
        )
        best = np.nanargmax(merit)
        self.parameters, self.merit = self.trials[best], float(merit[best])
        self.rounds = self.rounds - 1 if merit[best] - merit[0] > _ENOUGH * len(self.sample) else 0


@lean_kernel
def _densities(sample: Records, trials: Records, laws: Records, beliefs: Records, out: Floats) -> None:
    """Trials run a few abreast, since one filter's steps wait on each other and leave the processor idle."""
    gaps = len(laws) // _ABREAST
    for first in range(0, len(trials), _ABREAST):
        count = min(_ABREAST, len(trials) - first)
        for k in range(count):
            laws[k * gaps], laws[k * gaps + 1] = trials[first + k, 0], trials[first + k, 1]
            extend_laws(laws[k * gaps : (k + 1) * gaps])
        for n in range(len(sample)):
            seen, last = sample[n], sample[n - 1]
            for k in range(count):
                if seen.prev < 0:
                    begin(laws[k * gaps], seen, beliefs[k])
                else:
                    predict(beliefs[k], laws[k * gaps + gap_between(last, seen)], last, seen, beliefs[k])
            for k in range(count):
                out[first + k, n] = correct(beliefs[k], laws[k * gaps], last, seen, beliefs[k]) if seen.prev >= 0 else 1
