"""An interacting-multiple-model filter with Student-t errors, on all axes and regimes at once.

Each axis has four states: position x, a slowly drifting velocity v, and an order-2 autoregressive velocity (a, b).
The position is kept relative to the last detection, so single precision is enough anywhere in the scene.
"""

from typing import Any

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.motion.lanes import (
    Lanes,
    by_axis,
    larger,
    load,
    max_regimes,
    on_axis,
    product_axes,
    root,
    rows,
    store,
    sum_axes,
    sum_regimes,
)

Record = Any  # one element of a structured array
Records = np.ndarray

# Twice the exponent of the Student-t density: degrees of freedom plus axes. Whole, so that it needs no `pow`.
TAIL = 8
FREEDOM = 5.0
_TINY = 1e-30

# What the filter needs to know of a detection.
MEASUREMENT = [
    ("z", "f8", 4),
    ("clock", "f8"),  # in steps
    ("tick", "i8"),  # the clock, in whole steps
    ("size", "f4"),  # scales the variance on the first two axes
    ("faint", "f4"),  # 0 to 1: how low the score is
    ("hidden", "f4"),  # 0 to 1: how much is behind another target
    ("agility", "f4"),  # scales the variance of motion, for a population that is faster than the rest
    ("flow", "f4", 3),  # the velocity that all targets have at this place
]
# The motion over one length of gap. At gap 0, `noise` is a new target's covariance; its position's is in sensor units.
LAW = np.dtype(
    [
        rows("transition", 8),
        rows("noise", 10),
        rows("switching", 2),
        rows("sensor", 3),
        rows("noise_scale", 1),
        rows("spatial", 1),
    ]
)


def belief_record(axes: int) -> np.dtype:
    """What is known of a target's state."""
    return np.dtype([rows("mean", 4, axes), rows("covariance", 10, axes), rows("weight", 1, axes)])


def forecast_record(axes: int) -> np.dtype:
    """The position alone of a belief."""
    return np.dtype([rows(name, 1, axes) for name in ("mean", "covariance", "weight")])


@subroutine
def move(transition: Any, x: Lanes, v: Lanes, a: Lanes, b: Lanes) -> Any:
    """F times a state; F is stored as its eight entries that are not 0 or 1."""
    xv, xa, xb, vv, aa, ab, ba, bb = transition
    return x + xv * v + xa * a + xb * b, vv * v, aa * a + ab * b, ba * a + bb * b


@subroutine
def spread(transition: Any, covariance: Any, noise: Any, scale: Lanes) -> Any:
    """F P F' + scale Q, on upper triangles."""
    xx, xv, xa, xb, vv, va, vb, aa, ab, bb = covariance
    x, v = move(transition, xx, xv, xa, xb), move(transition, xv, vv, va, vb)
    a, b = move(transition, xa, va, aa, ab), move(transition, xb, vb, ab, bb)
    xx, xv, xa, xb = move(transition, x[0], v[0], a[0], b[0])
    _, vv, va, vb = move(transition, x[1], v[1], a[1], b[1])
    _, _, aa, ab = move(transition, x[2], v[2], a[2], b[2])
    bb = move(transition, x[3], v[3], a[3], b[3])[3]
    q = noise
    return (
        xx + scale * q[0], xv + scale * q[1], xa + scale * q[2], xb + scale * q[3], vv + scale * q[4],
        va, vb, aa + scale * q[7], ab + scale * q[8], bb + scale * q[9],
    )  # fmt: skip


@subroutine
def condition(mean: Any, covariance: Any, error: Lanes, sensor: Lanes) -> Any:
    """The Kalman update, with the position made relative to the new detection."""
    _, v, a, b = mean
    xx, xv, xa, xb, vv, va, vb, aa, ab, bb = covariance
    precision = 1.0 / (larger(xx, 0.0) + sensor)
    pull, kept, gv, ga = error * precision, sensor * precision, xv * precision, xa * precision
    return (0.0 - error * kept, v + xv * pull, a + xa * pull, b + xb * pull), (
        xx * kept, xv * kept, xa * kept, xb * kept, vv - gv * xv,
        va - gv * xa, vb - gv * xb, aa - ga * xa, ab - ga * xb, bb - xb * xb * precision,
    )  # fmt: skip


@subroutine
def scale_of(seen: Record) -> Lanes:
    """How a detection's size scales variances."""
    return by_axis(seen.size, seen.size, 1.0, 1.0)


@subroutine
def motion_scale(law: Record, seen: Record) -> Lanes:
    """How a detection's size and agility scale the variances of motion. A fast box does not change its shape faster."""
    return scale_of(seen) * (load(law.spatial)[0] * (seen.agility - 1.0) + 1.0)


@subroutine
def sensor_variance(law: Record, seen: Record) -> Lanes:
    """Measurement noise, which grows as a detection gets faint or hidden."""
    plain, faint, hidden = load(law.sensor)
    return (plain + faint * seen.faint + hidden * seen.hidden) * scale_of(seen)


@subroutine
def gap_between(last: Record, seen: Record) -> int:
    """The whole steps from one detection to a later one. Staggered frames can share a tick."""
    return max(seen.tick - last.tick, 1)


@subroutine
def carried(last: Record, seen: Record, part: float) -> Lanes:
    """How far the flow takes a target in this part of the time between two detections, by the trapezoid rule."""
    start, end = (
        by_axis(last.flow[0], last.flow[1], last.flow[2], 0.0),
        by_axis(seen.flow[0], seen.flow[1], seen.flow[2], 0.0),
    )
    return (start + (end - start) * (part / 2)) * (part * (seen.clock - last.clock))


@subroutine
def displacement(last: Record, seen: Record) -> Lanes:
    """From one detection to another, through the flow."""
    moved = by_axis(seen.z[0] - last.z[0], seen.z[1] - last.z[1], seen.z[2] - last.z[2], seen.z[3] - last.z[3])
    return moved - carried(last, seen, 1.0)


@subroutine
def begin(birth: Record, seen: Record, out: Record) -> None:
    """The belief about a target that has been seen once."""
    q, scale = load(birth.noise), motion_scale(birth, seen)
    o = scale * 0.0
    store(out.mean, (o, o, o, o))
    xx = q[0] * sensor_variance(birth, seen)
    store(out.covariance, (xx, o, o, o, q[4] * scale, o, o, q[7] * scale, q[8] * scale, q[9] * scale))
    store(out.weight, (load(birth.switching)[1],))


@subroutine
def _mix(value: Lanes, own: Lanes, leaving: Lanes) -> Lanes:
    pooled = sum_regimes(value * leaving)
    return pooled + own * (value - pooled)


@subroutine
def _switch(belief: Record, law: Record) -> tuple[Lanes, Lanes, Lanes]:
    """A regime stays, or is drawn afresh: its new weight, the share of that which stayed, and its part in the rest."""
    (weight,), (stay, share) = load(belief.weight), load(law.switching)
    leaving = weight - weight * stay
    left = sum_regimes(leaving)
    prior = weight * stay + left * share
    return prior, weight * stay / prior, leaving / left


@subroutine
def _lateness(last: Record, now: Record) -> float:
    return (now.clock - last.clock) - gap_between(last, now) if now.clock > last.clock else 0.0


@subroutine
def foresee(belief: Record, law: Record, last: Record, now: Record, out: Record) -> None:
    """:func:`predict` for the position alone, and far quicker. Regimes share F, so they can mix last."""
    (prior, own, by), m, transition = _switch(belief, law), load(belief.mean), load(law.transition)
    xx, xv, xa, xb, vv, va, vb, aa, ab, bb = load(belief.covariance)
    x, v, a, _ = move(transition, m[0], m[1], m[2], m[3])
    with_x, with_v = move(transition, xx, xv, xa, xb)[0], move(transition, xv, vv, va, vb)[0]
    with_a, with_b = move(transition, xa, va, aa, ab)[0], move(transition, xb, vb, ab, bb)[0]
    variance = _mix(move(transition, with_x, with_v, with_a, with_b)[0], own, by)
    store(out.mean, (_mix(x + (v + a) * _lateness(last, now), own, by),))
    store(out.covariance, (variance + motion_scale(law, last) * load(law.noise)[0],))
    store(out.weight, (prior,))


@subroutine
def predict(belief: Record, law: Record, last: Record, now: Record, out: Record) -> None:
    """Carry the belief at detection ``last`` to ``now``: by the law's whole steps, and the rest to first order.

    Where ``now`` is no later than ``last``, there is no rest.
    """
    prior, own, by = _switch(belief, law)
    m, p, transition = load(belief.mean), load(belief.covariance), load(law.transition)
    x, v, a, b = move(transition, _mix(m[0], own, by), _mix(m[1], own, by), _mix(m[2], own, by), _mix(m[3], own, by))
    mixed = (
        _mix(p[0], own, by), _mix(p[1], own, by), _mix(p[2], own, by), _mix(p[3], own, by), _mix(p[4], own, by),
        _mix(p[5], own, by), _mix(p[6], own, by), _mix(p[7], own, by), _mix(p[8], own, by), _mix(p[9], own, by),
    )  # fmt: skip
    store(out.mean, (x + (v + a) * _lateness(last, now), v, a, b))
    store(out.covariance, spread(transition, mixed, load(law.noise), motion_scale(law, last)))
    store(out.weight, (prior,))


@subroutine
def _weigh(forecast: Record, error: Lanes, sensor: Lanes) -> Lanes:
    """Each regime's weight times its density, up to the constant of the Student-t law."""
    precision = 1.0 / (larger(load(forecast.covariance)[0], 0.0) + sensor)
    near = FREEDOM / (FREEDOM + sum_axes(error * error * precision))
    squared = near * near
    return larger(load(forecast.weight)[0] * product_axes(root(precision)) * squared * squared, _TINY)


@subroutine
def density(forecast: Record, law: Record, last: Record, seen: Record) -> float:
    """How likely a detection is under a forecast."""
    error = displacement(last, seen) - load(forecast.mean)[0]
    return on_axis(sum_regimes(_weigh(forecast, error, sensor_variance(law, seen))), 0)


@subroutine
def correct(forecast: Record, law: Record, last: Record, seen: Record, out: Record) -> float:
    """Update a forecast with a detection, and return its :func:`density`."""
    mean, sensor = load(forecast.mean), sensor_variance(law, seen)
    error = displacement(last, seen) - mean[0]
    weights = _weigh(forecast, error, sensor)
    total = sum_regimes(weights)
    mean, covariance = condition(mean, load(forecast.covariance), error, sensor)
    store(out.mean, mean)
    store(out.covariance, covariance)
    store(out.weight, (larger(weights / total, 1e-12),))
    return on_axis(total, 0)


@subroutine
def window(forecast: Record, law: Record, last: Record, least: float) -> tuple[float, float, float, float]:
    """Bounds on the first two axes (low, high, low, high) outside which the density is under about ``least``."""
    variance = larger(load(forecast.covariance)[0], 0.0) + sensor_variance(law, last)
    excess = root(root(load(forecast.weight)[0] / (product_axes(root(variance)) * least))) - 1.0  # the power 2 / TAIL
    half = root(larger(excess * FREEDOM * variance, 0.0))
    x = load(forecast.mean)[0]
    low, high = max_regimes(half - x), max_regimes(half + x)
    if not on_axis(max_regimes(excess), 0) > 0:
        return np.inf, -np.inf, np.inf, -np.inf
    z = last.z
    return z[0] - on_axis(low, 0), z[0] + on_axis(high, 0), z[1] - on_axis(low, 1), z[1] + on_axis(high, 1)


@subroutine
def expected(belief: Record, value: Lanes) -> Lanes:
    """The mean of a value over the regimes."""
    return sum_regimes(load(belief.weight)[0] * value)


@subroutine
def next_step(belief: Record, law: Record) -> Lanes:
    """Where a target is expected after one step of this law, from its last detection."""
    x, v, a, b = load(belief.mean)
    return expected(belief, move(load(law.transition), x, v, a, b)[0])
