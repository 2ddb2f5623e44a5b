"""Fitting the laws of motion to stretches of the current tracks."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.spread import scatter
from kinetrace.methods.auto.learn.flow import Flow, learn_flow
from kinetrace.methods.auto.nodes import LONGEST, take
from kinetrace.methods.auto.settings import Settings
from kinetrace.motion.dynamics import AXIS_PARAMETERS, by_axes, priors
from kinetrace.motion.filter import Records
from kinetrace.motion.fit import Fit

_STRETCH = 50
_CHEAP_ROUNDS = 4  # of a fit to a small sample, at least
# The priors of `motion.dynamics`: deviations about the settings' centres, then those that points and boxes share.
# A deviation of 0 fixes a parameter that a sample cannot show.
_DEVIATIONS = {
    "sensor": 1.2, "persistence": 1.5, "impact": 0, "calm": 0.5, "lively": 0.5, "sudden": 0.5, "sudden_share": 0,
    "stay": 0.5, "leap": 0,
}  # fmt: skip
_JERK = -2.1, 1.6
_COMMON = {
    "drift": (-3, 1), "lag_1": (0.5, 1.5), "lag_2": (-0.4, 1.5), "faint": (3, 2), "hidden": (0.5, 0),
    "calm_share": (-1.5, 0), "lively_share": (0, 0), "coupling": (0.2, 0),
}  # fmt: skip
_LEAST_CROWD = 6.5  # detections in a frame; the paths of fewer are their own, not a flow
_PER_WEIGHT = 3.0  # nats that a flow must earn for each of its weights, as by the Bayesian information criterion


def sample_of(nodes: Records, size: int, holes: int = 0, longest: int = LONGEST) -> Records:
    """About ``size`` nodes in stretches spread over the kept tracks, or over any links if no track is kept yet.

    A link of more than ``longest`` steps starts a new stretch.
    """
    opening = np.flatnonzero(nodes["depth"] % _STRETCH == 0)
    opening = opening[nodes["next"][opening] >= 0]
    kept = opening[nodes["kept"][opening]]
    starts = kept if len(kept) else opening
    starts = starts[np.argsort(scatter(np.arange(len(starts))))]
    chosen, fresh = np.empty(size + _STRETCH, np.int64), np.empty(size + _STRETCH, np.int64)
    count = _walk(nodes, starts, size, holes, longest, chosen, fresh)
    sample = take(nodes, chosen[:count])
    sample["prev"] = -fresh[:count]
    return sample


def spacing_of(axes: int, crowd: float) -> float:
    """A length that is small between targets, in the model's units, given how many are in a frame."""
    return 1.0 if axes == 4 else max(crowd, 1) ** (-1 / axes)


def typical_steps(sample: Records, axes: int, crowd: float) -> Floats:
    """The mean step on each axis. An axis without motion borrows from the others, or from the targets' spacing."""
    linked = sample["prev"][1:] >= 0
    moves = np.diff(sample["z"][:, :axes], axis=0)[linked] / np.maximum(np.diff(sample["tick"]), 1)[linked, None]
    moves[:, :3] -= ((sample["flow"][1:] + sample["flow"][:-1]) / 2)[linked, :axes]
    moves = np.abs(moves) / np.sqrt(sample["agility"][:-1][linked, None])
    moves[:, :2] /= np.sqrt(sample["size"][1:][linked, None])
    spacing = spacing_of(axes, crowd)
    if not len(moves):
        return np.full(axes, 0.05 * spacing)
    moves = np.minimum(moves, 10 * np.sort(moves, axis=0)[len(moves) * 9 // 10] + 0.01 * spacing)
    steps = moves.mean(0)
    return np.maximum(
        steps, max(0.1 * steps.max(), 0.002 if axes == 4 else 1e-6 * spacing if steps.any() else 1e-3 * spacing)
    )


class Motion(NamedTuple):
    """How targets move."""

    steps: Floats  # the mean move on each axis
    parameters: Floats
    flow: Flow | None


def fit_motion(
    nodes: Records, axes: int, crowd: float, last: Motion | None, settings: Settings, steady: bool, threads: int
) -> Motion:
    """The most probable laws, from the last ones or else from the priors; in a ``steady`` flow, if that is likelier."""
    sample, fits = sample_of(nodes, settings.sample, 0 if last is None else settings.holes), []
    flow = learn_flow(nodes) if steady and axes < 4 and crowd >= _LEAST_CROWD else None
    for each in (None,) if flow is None else (None, flow):
        sample["flow"] = 0 if each is None else each.at(sample["z"][:, :3])
        steps = typical_steps(sample, axes, crowd)
        start = last.parameters if last and (last.flow is None) == (each is None) else None
        fit = start_fit(sample, steps, crowd, start, settings)
        fits.append(
            (
                Motion(steps, fit.finish(threads), each),
                fit.merit - (0 if each is None else _PER_WEIGHT * each.weights[:, :axes].size),
            )
        )
    return max(fits, key=lambda pair: pair[1])[0]


def motion_priors(steps: Floats, crowd: float, settings: Settings) -> Floats:
    """However still the targets have been, one may make a move that is small beside their spacing, or bounce."""
    beliefs = {name: (getattr(settings, name), deviation * settings.freedom) for name, deviation in _DEVIATIONS.items()}
    beliefs["jerk"], beliefs["sudden_stay"] = (_JERK[0], _JERK[1] * settings.freedom), (settings.stay - 1, 0)
    beliefs["least_leap"] = np.log(settings.least_leap * spacing_of(len(steps), crowd)), 0
    beliefs["least_turn"] = np.log(settings.least_turn * steps.max()), 0
    return priors(steps, _COMMON | beliefs)


def start_fit(sample: Records, steps: Floats, crowd: float, parameters: Floats | None, settings: Settings) -> Fit:
    """A fit from the last parameters, or from the priors. Parameters that the sample cannot show stay as they are."""
    table = motion_priors(steps, crowd, settings)
    least = by_axes(table[1])[:, 0]
    least[:] = np.clip(np.log(_rounding(sample, len(steps)) + 1e-300), least, by_axes(table[2])[:, 0])
    free = table[3] > 0
    for name in ("faint", "hidden"):
        by_axes(free)[:, list(AXIS_PARAMETERS).index(name)] &= sample[name].any()
    start = np.clip(table[0] if parameters is None else parameters, table[1], table[2])
    rounds = max(settings.rounds, _CHEAP_ROUNDS * (2 * len(sample) < settings.sample))
    return Fit(sample, table, np.flatnonzero(free), start, rounds if len(sample) else 0)


def _rounding(sample: Records, axes: int) -> Floats:
    """The error of rounding to whole pixels, on axes that often stand exactly still. A fit would take it for none."""
    moves = np.abs(np.diff(sample["z"][:, :axes], axis=0))[sample["prev"][1:] >= 0]
    if not len(moves):
        return np.zeros(axes)
    moves.sort(axis=0)
    still = np.count_nonzero(moves == 0, axis=0)
    grain = moves[np.minimum(still + (len(moves) - still) // 10, len(moves) - 1), np.arange(axes)]
    grain[:2] /= np.sqrt(sample["size"].mean())
    return np.where(still > 0.1 * len(moves), grain / np.sqrt(12), 0)


@lean_kernel
def _walk(nodes: Records, starts: Ints, size: int, holes: int, longest: int, chosen: Ints, fresh: Ints) -> int:
    count = 0
    for n in range(len(starts)):
        j, last, k = starts[n], -1, 0
        while j >= 0 and count < size + _STRETCH and (last < 0 or nodes[j].depth % _STRETCH):
            if not 25 <= k < 25 + holes * (n % 4) // 3:
                chosen[count], fresh[count] = j, last < 0 or nodes[j].tick - nodes[last].tick > longest
                count, last = count + 1, j
            j, k = nodes[j].next, k + 1
        if count >= size:
            break
    return count
