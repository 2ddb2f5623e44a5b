"""Clean the finished tracks and fill their gaps from the fitted recurrences (section 2.3)."""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import Estimates
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.tracklets import Tracklets
from kinetrace.methods.smot.variants import Pass

BLOCK = 6  # detections that take their values from one fit, which also sees as many on each side
HIGHEST_ORDER = 6
ETAS = (1.15, 2)  # in units of the noise: a block that no order fits is tried again


def inpaint(linear: Estimates, tracklets: Tracklets, estimator: Estimator, noise: float, last_pass: Pass) -> Estimates:
    """Replace the linear estimates wherever a stretch has a fit, and is within the last pass's window and speed.

    Boxes move with their centres and keep their sizes.
    """
    order = np.lexsort((linear.frame, linear.id))
    frame, ids, geometry, index = Estimates._make(column[order] for column in linear)
    seen = np.flatnonzero(index >= 0)
    track_first, track_end = (np.searchsorted(ids[seen], ids[seen], side) for side in ("left", "right"))
    begin = np.flatnonzero((np.arange(len(seen)) - track_first) % BLOCK == 0)
    first, last = np.maximum(begin - BLOCK, track_first[begin]), np.minimum(begin + 2 * BLOCK, track_end[begin]) - 1
    highest = np.minimum((last - first + 1) // 2, HIGHEST_ORDER)
    first, last, begin, end = seen[first], seen[last], seen[begin], np.append(seen[begin[1:]], len(ids))

    width = tracklets.points.shape[1]
    waiting = np.flatnonzero((frame[last] - frame[first] < last_pass.window) & (highest >= 2))
    for factor in ETAS:
        stretches = tracklets.stretches(index[first[waiting]], index[last[waiting]])
        rank, _, clean = estimator.ranks(stretches, factor * noise, np.full(len(waiting), 2), highest[waiting])
        fitted = (rank <= highest[waiting]) & (_fastest_steps(clean, stretches.starts) <= last_pass.speed)
        done, waiting = waiting[fitted], waiting[~fitted]
        sizes = end[done] - begin[done]
        rows = np.arange(sizes.sum()) + np.repeat(end[done] - np.cumsum(sizes), sizes)
        centres = clean[rows + np.repeat(stretches.starts[:-1][fitted] - first[done], sizes)]
        geometry[rows, :width] = centres if geometry.shape[1] == width else centres - geometry[rows, width:] / 2
    return Estimates(frame, ids, geometry, index)


def _fastest_steps(clean: Floats, starts: Ints) -> Floats:
    steps = np.linalg.norm(np.diff(clean, axis=0, prepend=clean[:1]), axis=1)
    steps[starts[:-1]] = 0
    return np.maximum.reduceat(steps, starts[:-1])
