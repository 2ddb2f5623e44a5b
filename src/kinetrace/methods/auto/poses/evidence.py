"""How likely an instance is to be a track's animal, keypoint by keypoint."""

from math import exp, log, log1p
from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.data.geometry import Floats, Ints

_FREEDOM = 3.0  # of a keypoint's Student-t steps
_STRAY = 0.1  # the chance that a keypoint is not the animal's
_RESTLESS = 0.01  # of the body's variance, for each step: an animal that mostly rests may still move
_SAMPLE = 2000


class Bodies(NamedTuple):
    """The nodes' poses, and how far keypoints move in this recording."""

    keypoints: Floats
    tick: Ints
    variance: Floats  # of a move on one axis, by its steps and by keypoint; row 0 is for two unrelated animals
    radius: float  # the root mean square distance of a keypoint from its body's middle


def learn_bodies(ids: Ints, keypoints: Floats, tick: Ints, reach: int) -> Bodies | None:
    """Measure the keypoints' moves of up to ``reach`` steps along the tracks. None if there is nothing to measure."""
    order = np.flatnonzero(ids >= 0)[np.argsort(ids[ids >= 0], kind="stable")]

    def typical(a: Ints, b: Ints) -> Floats:
        some = slice(None, None, 1 + len(a) // _SAMPLE)
        squares = np.ma.masked_invalid(((keypoints[a[some]] - keypoints[b[some]]) ** 2).mean(2))
        return np.ma.median(squares, 0).filled(np.ma.median(squares) if squares.count() else np.nan)

    lags, variances = [], []
    for lag in 4 ** np.arange(4):
        within = ids[order[lag:]] == ids[order[:-lag]]
        a, b = order[:-lag][within], order[lag:][within]
        if len(a) and np.isfinite(steps := typical(a, b)).all():
            lags.append(np.median(tick[b] - tick[a]))
            variances.append(steps)
    body = np.nanmean((keypoints - np.nanmean(keypoints, 1, keepdims=True)) ** 2)
    if not lags or not body > 0 or reach < 1:
        return None
    unrelated = 2 * np.nanvar(keypoints, (0, 1)).mean() + 4 * body
    gaps = np.arange(1, reach + 1)
    table = (
        np.array([np.interp(gaps, lags, each) for each in np.transpose(variances)]).T + _RESTLESS * body * gaps[:, None]
    )
    variance = np.ascontiguousarray(np.insert(np.minimum(table, unrelated), 0, unrelated, 0))
    return Bodies(np.ascontiguousarray(keypoints), tick, variance, float(np.sqrt(body * keypoints.shape[2])))


@subroutine
def _keypoint_llr(bodies: Bodies, links: Ints, m: int, n: int, k: int) -> float:
    """Keypoint k of node n against its first sighting along the ``links`` from node m; NaN if there is none."""
    keypoints, tick, variance = bodies.keypoints, bodies.tick, bodies.variance
    while m >= 0 and abs(tick[m] - tick[n]) < len(variance):
        if not np.isnan(keypoints[m, k, 0]):
            own, axes, square = variance[abs(tick[m] - tick[n]), k], keypoints.shape[2], 0.0
            for axis in range(axes):
                square += (keypoints[m, k, axis] - keypoints[n, k, axis]) ** 2
            ratio = axes / 2 * log(variance[0, k] / own) - (_FREEDOM + axes) / 2 * log1p(square / (_FREEDOM * own))
            return log(_STRAY + (1 - _STRAY) * exp(ratio))
        m = links[m]
    return np.nan


@subroutine
def pose_llr(bodies: Bodies, links: Ints, m: int, n: int) -> float:
    """That node n is the animal of the ``links`` from node m on, against another; 0 if no keypoint tells.

    Keypoints move together, so this is their mean and not their sum.
    """
    total, count = 0.0, 0
    for k in range(bodies.keypoints.shape[1]):
        llr = np.nan if np.isnan(bodies.keypoints[n, k, 0]) else _keypoint_llr(bodies, links, m, n, k)
        if not np.isnan(llr):
            total, count = total + llr, count + 1
    return total / max(count, 1)
