"""From links to smoothed, filled trajectories."""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import Estimates, track_order
from kinetrace.data.threads import in_parallel
from kinetrace.methods.auto.settings import Settings
from kinetrace.methods.auto.survey.camera.poses import any_moved, inverted, posed
from kinetrace.methods.auto.survey.recording import Survey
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
    survey: Survey, poses: Floats, laws: Records, restraint: Floats, ids: Ints, fill: int, threads: int
) -> Estimates:
    """Each track in the user's coordinates, with gaps of up to ``fill`` steps filled."""
    stretches, index = _stretches(survey.nodes["tick"], ids, fill)
    firsts, _, begins, counts, places = stretches.T
    moved = any_moved(poses)
    z: Floats = np.empty((len(index), max(survey.width, 3) if moved else survey.width))
    parts = np.array_split(stretches, threads if len(z) > 10_000 else 1)
    jobs = [(survey.nodes, laws, part, restraint, aligned(counts.max(initial=0), STEP), z) for part in parts]
    in_parallel(smooth, jobs, threads)

    def at_ticks(values: np.ndarray) -> np.ndarray:
        ticks = np.repeat(begins - places, counts)
        ticks += np.arange(len(index))
        return values[ticks]

    geometry = survey.units.geometry(posed(z, at_ticks(inverted(poses))) if moved else z, survey.width)
    del z, jobs  # a run's memory is at its peak here
    frame, real = survey.steps.frames_at(np.arange(survey.steps.tick[-1] + 1))
    estimates = Estimates(at_ticks(frame), np.repeat(ids[firsts], counts), geometry, index)
    if real.all():
        return estimates
    real = at_ticks(real)
    return Estimates(*(column[real] for column in estimates))


def _stretches(tick: Ints, ids: Ints, fill: int) -> tuple[Ints, Ints]:
    """The stretches between longer gaps, as :func:`smooth` takes them; and the node in each of their rows, or -1."""
    order = track_order(ids)
    tick = tick[order]
    apart = np.append(True, (np.diff(ids[order]) != 0) | (np.diff(tick) > max(fill, 1)))[: len(order)]
    firsts, lasts = np.flatnonzero(apart), np.flatnonzero(np.roll(apart, -1))
    counts = tick[lasts] - tick[firsts] + 1
    places = np.cumsum(counts) - counts
    index = np.full(counts.sum(), -1)
    index[np.repeat(places - tick[firsts], lasts - firsts + 1) + tick] = order
    return np.column_stack([order[firsts], order[lasts], tick[firsts], counts, places]), index
