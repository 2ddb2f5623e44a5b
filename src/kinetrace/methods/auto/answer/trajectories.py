"""From links to smoothed, filled trajectories."""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import Estimates
from kinetrace.methods.auto.survey.steps import Steps
from kinetrace.methods.auto.threads import in_parallel
from kinetrace.motion.dynamics import AXIS_PARAMETERS, aligned, by_axes, laws_of
from kinetrace.motion.filter import Records
from kinetrace.motion.smoother import STEP, smooth


def smoothing_laws(parameters: Floats, stiffness: float) -> Records:
    """The laws to smooth by. ``stiffness`` lowers the log of the jerks, for errors that the fit took for motion."""
    stiff = parameters.copy()
    by_axes(stiff)[:, list(AXIS_PARAMETERS).index("jerk")] -= stiffness
    return laws_of(stiff, 1)


def smoothed(
    nodes: Records, laws: Records, ids: Ints, steps: Steps, fill: int, softness: float, threads: int
) -> tuple[Estimates, Ints]:
    """Each track in model coordinates, with gaps of up to ``fill`` steps filled, and each row's tick."""
    tick = np.ascontiguousarray(nodes["tick"])
    order = np.argsort(ids, kind="stable")[np.count_nonzero(ids < 0) :]
    apart = np.append(True, (np.diff(ids[order]) != 0) | (np.diff(tick[order]) > max(fill, 1)))[: len(order)]
    firsts, lasts = order[apart], order[np.roll(apart, -1)]
    counts = tick[lasts] - tick[firsts] + 1
    places = np.cumsum(counts) - counts
    stretches = np.column_stack([firsts, lasts, tick[firsts], counts, places])
    z: Floats = np.empty((counts.sum(), 4))
    parts = np.array_split(stretches, threads if len(z) > 10_000 else 1)
    in_parallel(
        smooth, [(nodes, laws, part, softness, aligned(counts.max(initial=0), STEP), z) for part in parts], threads
    )

    ticks = np.arange(len(z)) + np.repeat(tick[firsts] - places, counts)
    index = np.full(len(z), -1)
    index[(places - tick[firsts])[np.cumsum(apart) - 1] + tick[order]] = order
    frame, real = steps.frames_at(np.arange(steps.tick[-1] + 1))
    estimates = Estimates(frame[ticks], np.repeat(ids[firsts], counts), z, index)
    if real.all():
        return estimates, ticks
    return Estimates(*(column[real[ticks]] for column in estimates)), ticks[real[ticks]]
