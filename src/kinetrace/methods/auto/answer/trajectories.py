"""From links to smoothed, filled trajectories."""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import Estimates, stable_order
from kinetrace.data.threads import in_parallel
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.survey.steps import Steps
from kinetrace.motion.dynamics import AXIS_PARAMETERS, aligned, by_axes, laws_of
from kinetrace.motion.filter import Records
from kinetrace.motion.lanes import AXES, REGIMES
from kinetrace.motion.smoother import STEP, smooth


def smoothing_laws(parameters: Floats, settings: Settings) -> Records:
    """The laws to smooth by, with lower jerks and more noise, for errors that the fit took for motion."""
    stiff = parameters.copy()
    by_axes(stiff)[:, list(AXIS_PARAMETERS).index("jerk")] -= settings.stiffness
    laws = laws_of(stiff, 1)
    laws["sensor"] *= settings.softness
    return laws


def restraint_of(laws: Records, noise: Floats | None) -> Floats:
    """On each axis, the share of a smoothing move that the certain ``noise`` warrants, and the longest such move.

    By Stein's estimate of risk, a move does no harm up to twice the share that the true noise has in the assumed one.
    Stopping short of that allows for error in the noise.
    """
    restraint = np.array([[1.0] * AXES, [1e30] * AXES])
    if noise is not None:
        assumed = laws["sensor"][0, 0, 1::REGIMES][: len(noise)]
        restraint[:, : len(noise)] = np.minimum(1.5 * noise / assumed, 1), 3 * np.sqrt(noise)
    return restraint


def smoothed(
    nodes: Records, laws: Records, restraint: Floats, ids: Ints, steps: Steps, fill: int, threads: int
) -> tuple[Estimates, Ints]:
    """Each track in model coordinates, with gaps of up to ``fill`` steps filled, and each row's tick."""
    tick = np.ascontiguousarray(nodes["tick"])
    order = stable_order(ids)[np.count_nonzero(ids < 0) :]
    apart = np.append(True, (np.diff(ids[order]) != 0) | (np.diff(tick[order]) > max(fill, 1)))[: len(order)]
    firsts, lasts = order[apart], order[np.roll(apart, -1)]
    counts = tick[lasts] - tick[firsts] + 1
    places = np.cumsum(counts) - counts
    stretches = np.column_stack([firsts, lasts, tick[firsts], counts, places])
    z: Floats = np.empty((counts.sum(), 4))
    parts = np.array_split(stretches, threads if len(z) > 10_000 else 1)
    in_parallel(
        smooth, [(nodes, laws, part, restraint, aligned(counts.max(initial=0), STEP), z) for part in parts], threads
    )

    ticks = np.arange(len(z)) + np.repeat(tick[firsts] - places, counts)
    index = np.full(len(z), -1)
    index[(places - tick[firsts])[np.cumsum(apart) - 1] + tick[order]] = order
    frame, real = steps.frames_at(np.arange(steps.tick[-1] + 1))
    estimates = Estimates(frame[ticks], np.repeat(ids[firsts], counts), z, index)
    if real.all():
        return estimates, ticks
    return Estimates(*(column[real[ticks]] for column in estimates)), ticks[real[ticks]]
