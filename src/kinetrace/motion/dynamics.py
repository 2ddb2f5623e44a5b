"""From a vector of parameters to the filter's laws of motion."""

from collections.abc import Mapping
from math import lgamma, log, pi

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats
from kinetrace.motion.filter import FREEDOM, LAW, TAIL, Records, move, spread
from kinetrace.motion.lanes import AXES, REGIMES, WIDTH, by_axis, load, store

# Names and bounds. The first three are log deviations, about the log of a typical step.
AXIS_PARAMETERS = {
    "sensor": (-3.5, 2),
    "drift": (-7, 2),
    "jerk": (-5, 2),
    "persistence": (1, 6.5),  # logit of the slow velocity's share that is kept from step to step
    "lag_1": (0, 3),  # artanh of the quick velocity's partial autocorrelations
    "lag_2": (-2, 0.5),
    "impact": (-3, 6),  # how much of a jerk shows in the position at once
    "faint": (-3, 5),  # log of the extra sensor variance at the lowest score
    "hidden": (-3, 5),  # and when wholly behind another target
}
SHARED_PARAMETERS = {
    "calm": (0, 4),  # log ratios of variance between neighbouring regimes
    "lively": (0, 4),
    "sudden": (1, 6),
    "calm_share": (-3, 3),  # log odds of each regime against the ordinary one
    "lively_share": (-3, 3),
    "sudden_share": (-4, 1),
    "stay": (0, 6),  # logit of keeping the regime for a step
    "sudden_stay": (-3, 4),
    "least_leap": (-30, 3),  # log of the deviation that the sudden regime adds to a position in any case
    "least_turn": (-30, 30),  # and to a velocity, as in a bounce
    "leap": (-6, 6),  # log of the sudden regime's jump in position alone, against its jerk
    "coupling": (0, 1),  # the power of a regime's variance that also scales the sensor's
}
SCALES = 3  # how many of an axis's parameters carry its unit
_PER_AXIS, _SHARED = len(AXIS_PARAMETERS), len(SHARED_PARAMETERS)


def priors(steps: Floats, beliefs: Mapping[str, tuple[float, float]]) -> Floats:
    """Rows of centre, low, high and deviation for a whole vector, given each axis's typical step.

    ``beliefs`` holds each parameter's centre and deviation; a deviation of 0 fixes it.
    """
    axis, shared = (
        np.array([(beliefs[name][0], *bounds, beliefs[name][1]) for name, bounds in group.items()], float)
        for group in (AXIS_PARAMETERS, SHARED_PARAMETERS)
    )
    axes = np.tile(axis, (len(steps), 1, 1))
    axes[:, :SCALES, :3] += np.log(steps)[:, None, None]
    return np.concatenate([axes.reshape(-1, 4), shared]).T.copy()


def by_axes(parameters: np.ndarray) -> np.ndarray:
    """A view of the axes' own parameters, as (..., axis, parameter)."""
    return parameters[..., :-_SHARED].reshape(*parameters.shape[:-1], -1, _PER_AXIS)


def log_constant(axes: int) -> float:
    """What turns the log of the filter's density into a log probability density."""
    return lgamma(TAIL / 2) - lgamma((TAIL - axes) / 2) - axes / 2 * log(FREEDOM * pi)


def aligned(count: int, dtype: np.dtype) -> Records:
    """Zeroed records that start on a cache line, so that no vector straddles two."""
    raw = np.zeros(count * dtype.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * dtype.itemsize].view(dtype)


def first_laws(parameters: Floats) -> Records:
    """For each row of parameters, the laws of a birth and of one step."""
    count = len(parameters)
    sensor, drift, jerk, persistence, lag_1, lag_2, impact, faint, hidden = (
        by_axes(parameters).T[..., None].swapaxes(1, 2)
    )
    calm, lively, sudden, *shares, stay, sudden_stay, least_leap, least_turn, leap, coupling = parameters[
        :, -_SHARED:
    ].T
    zero = np.zeros(count)
    noise_scale = np.exp(np.array([-calm, zero, lively, lively + sudden]).T)[:, None]
    share = np.exp(np.array([shares[0], zero, shares[1], shares[2]]).T)[:, None]
    kept, k1, k2 = 1 / (1 + np.exp(-persistence)), np.tanh(lag_1), np.tanh(lag_2)
    slow, quick, a1 = np.exp(2 * drift) * noise_scale, np.exp(2 * jerk) * noise_scale, k1 * (1 - k2)
    plain = np.exp(2 * sensor) * noise_scale ** coupling[:, None, None]
    settled = quick / ((1 - k1**2) * (1 - k2**2))

    jump = (quick * np.exp(2 * leap)[:, None, None] + np.exp(2 * least_leap)[:, None, None]) * (0, 0, 0, 1)
    turn = slow + np.exp(2 * least_turn)[:, None, None] * (0, 0, 0, 1)

    laws = np.zeros((count, 2), LAW)
    lanes = {name: laws[name].reshape(count, 2, -1, AXES, REGIMES) for name in LAW.fields or ()}
    used = sensor.shape[1]
    lanes["sensor"][:, :, 0] = 1  # an unused axis has no error and unit variance
    for name, gap, entries in (
        ("transition", 1, {0: kept, 1: a1, 2: k2, 3: kept, 4: a1, 5: k2, 6: 1}),
        ("noise", 0, {0: 1, 4: slow / (1 - kept**2), 7: settled, 8: settled * k1, 9: settled}),
        (
            "noise",
            1,
            {
                0: turn + quick * impact**2 + jump,
                1: turn,
                2: quick * impact,
                4: turn,
                7: quick,
            },
        ),
        ("sensor", 0, {0: plain, 1: plain * np.exp(faint), 2: plain * np.exp(hidden)}),
    ):
        for row, value in entries.items():
            lanes[name][:, gap, row, :used] = value
    lanes["switching"][:, 0, 0] = 1 / (1 + np.exp(-np.array([stay, stay, stay, sudden_stay]).T))[:, None]
    lanes["switching"][:, 0, 1] = share / share.sum(-1, keepdims=True)
    lanes["noise_scale"][:, 0, 0] = noise_scale
    lanes["spatial"][:, 0, 0, : 2 if used == 4 else used] = 1
    for name in ("sensor", "switching", "noise_scale", "spatial"):
        laws[name][:, 1] = laws[name][:, 0]
    return laws


def laws_of(parameters: Floats, longest_gap: int) -> Records:
    """The law for every gap from 0 to ``longest_gap``."""
    laws = aligned(max(longest_gap, 1) + 1, LAW)
    laws[:2] = first_laws(parameters[None])[0]
    extend_laws(laws)
    return laws


@lean_kernel
def extend_laws(laws: Records) -> None:
    """Fill in the longer gaps from the first: F(g+1) = F F(g), and Q(g+1) = F Q(g) F' + Q."""
    step, noise, (stay, share) = load(laws[1].transition), load(laws[1].noise), load(laws[1].switching)
    one = by_axis(1.0, 1.0, 1.0, 1.0)
    zero = one - one
    for gap in range(2, len(laws)):
        before, law = laws[gap - 1], laws[gap]
        xv, xa, xb, vv, aa, ab, ba, bb = load(before.transition)
        xv, vv, _, _ = move(step, xv, vv, zero, zero)
        xa, _, aa, ba = move(step, xa, zero, aa, ba)
        xb, _, ab, bb = move(step, xb, zero, ab, bb)
        store(law.transition, (xv, xa, xb, vv, aa, ab, ba, bb))
        store(law.noise, spread(step, load(before.noise), noise, one))
        store(law.switching, (load(before.switching)[0] * stay, share))
        store(law.sensor, load(before.sensor))
        store(law.noise_scale, load(before.noise_scale))
        store(law.spatial, load(before.spatial))
        for row in range(4, 8):  # subnormal numbers are very slow on some processors
            for lane in range(WIDTH):
                if abs(law.transition[row, lane]) < 1e-8:
                    law.transition[row, lane] = 0.0
