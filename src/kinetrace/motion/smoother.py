"""Fixed-interval smoothing of a track, in the disturbance form, which inverts no matrix."""

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Floats, Ints
from kinetrace.motion.filter import (
    Records,
    carried,
    condition,
    displacement,
    motion_scale,
    move,
    sensor_variance,
    spread,
)
from kinetrace.motion.lanes import by_axis, larger, load, on_axis, rows, store

# One step of the forward pass: the forecast position and its covariance with the state, the error, and its precision.
STEP = np.dtype([rows("saved", 7), ("anchor", "i8"), ("padding", "i8", 7)])


@subroutine
def _forward(nodes: Records, laws: Records, first: int, last: int, until: int, steps: Records) -> int:
    law, seen = laws[1], nodes[first]
    transition, noise, (base,) = load(law.transition), load(law.noise), load(law.noise_scale)
    q, scale = load(laws[0].noise), motion_scale(law, seen) * (nodes[max(seen.next, first)].noise_scale * 4.0 / base)
    o = scale * 0.0
    mean, vague = (o, o, o, o), sensor_variance(law, seen) * 1e4
    covariance = (vague, o, o, o, q[4] * scale, o, o, q[7] * scale, q[8] * scale, q[9] * scale)
    anchor, j, count = first, first, 0
    while True:
        seen, before = nodes[j], nodes[anchor]
        if count:
            mean = move(transition, mean[0], mean[1], mean[2], mean[3])
            covariance = spread(transition, covariance, noise, motion_scale(law, before) * (seen.noise_scale / base))
        x, p, error, precision = mean[0], covariance, o, o
        steps[count].anchor = anchor
        arrived = seen.tick == nodes[first].tick + count
        if arrived:
            x = x + (mean[1] + mean[2]) * ((seen.clock - before.clock) - (seen.tick - before.tick))
            error, sensor = displacement(before, seen) - x, sensor_variance(law, seen)
            precision = 1.0 / (larger(p[0], 0.0) + sensor)
            mean, covariance = condition(mean, covariance, error, sensor)
        if seen.tick > before.tick:
            x = x + carried(before, seen, (nodes[first].tick + count - before.tick) / (seen.tick - before.tick))
        elif count:  # a forecast
            x = x + by_axis(seen.flow[0], seen.flow[1], seen.flow[2], 0.0) * (nodes[first].tick + count - seen.tick)
        store(steps[count].saved, (x, p[0], p[1], p[2], p[3], error, precision))
        count += 1
        if arrived:
            anchor, j = j, j if j == last else seen.next
        if anchor == last and count >= until:
            return count


@lean_kernel
def smooth(nodes: Records, laws: Records, stretches: Ints, restraint: Floats, steps: Records, out: Floats) -> None:
    """Estimate positions on stretches of tracks, given as rows of: first node, last node, tick, count, place.

    ``count`` positions from ``tick`` on go to ``out`` at ``place``. Beyond the last node they are forecasts.
    A measured position makes only a share of its move, and at most so far: ``restraint`` has both, for each axis.
    """
    xv, xa, xb, vv, aa, ab, ba, bb = load(laws[1].transition)
    share = by_axis(restraint[0, 0], restraint[0, 1], restraint[0, 2], restraint[0, 3])
    most = by_axis(restraint[1, 0], restraint[1, 1], restraint[1, 2], restraint[1, 3])
    for n in range(len(stretches)):
        first, last, wanted, place = stretches[n, 0], stretches[n, 1], stretches[n, 3], stretches[n, 4]
        skipped = stretches[n, 2] - nodes[first].tick
        x = v = a = b = xv * 0.0
        for t in range(_forward(nodes, laws, first, last, skipped + wanted, steps) - 1, skipped - 1, -1):
            position, px, pv, pa, pb, error, precision = load(steps[t].saved)
            v, a, b = xv * x + vv * v, xa * x + aa * a + ba * b, xb * x + ab * a + bb * b
            x = x + (error - (px * x + pv * v + pa * a + pb * b)) * precision
            if t < skipped + wanted:
                change = px * x + pv * v + pa * a + pb * b
                if on_axis(precision, 0) > 0:
                    change = error + larger(0.0 - larger(share * (error - change), 0.0 - most), 0.0 - most)
                position = position + change
                for axis in range(out.shape[1]):
                    out[place + t - skipped, axis] = nodes[steps[t].anchor].z[axis] + on_axis(position, axis)
