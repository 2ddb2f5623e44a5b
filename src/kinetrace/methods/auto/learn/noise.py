"""How much of the tracks' roughness is certainly measurement noise. Smoothing may remove that, and no more.

The variance of second differences at a lag is six times the noise, plus a part from motion that grows as a power of
the lag. Lags 1 to 4 give those numbers, and the jackknife gives the noise's standard error.
"""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.spread import scatter
from kinetrace.motion.filter import Records

_SAMPLE, _LEAST = 20_000, 40
_LAGS = np.arange(1, 5)
_POWERS = np.linspace(0.7, 4, 34)  # from confined motion through diffusion, at 1, to acceleration
_GROWTH = (3**_POWERS - 2**_POWERS) / (2**_POWERS - 1)
_LEAST_SHARE = 0.15  # of the roughness; less would gain little, and mixtures of motions can mimic it
_FOLDS = 10
_OUTLIER = 30  # times the median square: a wrong link
_SURE = 2.0  # standard errors


def least_noise(nodes: Records, axes: int, registered: bool) -> Floats | None:
    """A lower bound of the variance on each axis. In ``registered`` frames, what targets share is not their noise.

    None for boxes, whose errors last too long to be told from motion.
    """
    if axes == 4:
        return None
    bends, tick = _second_differences(nodes, axes)
    if registered:
        order = np.argsort(tick, kind="stable")
        bends = np.diff(bends[order], axis=0)[np.diff(tick[order]) == 0] / np.sqrt(2)
    if len(bends) < _LEAST:
        return np.zeros(axes)
    squares = bends**2
    usual = np.median(squares[:: 1 + len(squares) // 2000].sum(1), axis=0)
    squares = squares[(squares.sum(1) <= _OUTLIER * usual).all(1)]
    folds = np.array([part.mean(0) for part in np.array_split(squares, _FOLDS)])
    estimates = _at_lag_zero((folds.sum(0) - folds) / (_FOLDS - 1)) / 6
    noise = np.maximum(estimates.mean(0) - _SURE * estimates.std(0) * np.sqrt(_FOLDS - 1), 0)
    noise *= (6 * noise / (folds.mean(0)[:, 0] + 1e-300)).max() > _LEAST_SHARE
    noise[:2] = noise[:2].max()  # x and y come from one sensor, and the calmer axis shows its noise
    return noise


def _at_lag_zero(variances: Floats) -> Floats:
    """Motion grows by one power of the lag, or as diffusion plus acceleration; the fourth lag says how far it is each.

    The power is taken a tenth lower, since smooth motion grows more slowly at first.
    """
    one, two, three, four = np.moveaxis(variances, -1, 0)
    rise = np.maximum(two - one, 1e-300)
    power = np.interp(np.minimum(three - two, 9 * rise) / rise, _GROWTH, _POWERS)
    acceleration = np.clip((three - two - rise) / 50, 0, rise / 15)  # its part is 1, 16, 81 and 256 at the four lags
    last_rise = rise * (4**power - 3**power) / (2**power - 1)
    span = np.maximum(rise + 160 * acceleration - last_rise, 1e-9 * rise)
    mixed = np.clip(2 * (four - three - last_rise), 0, span) / span
    motion = rise / (2 ** (0.9 * power) - 1)
    return one - motion - mixed * np.maximum(rise - 14 * acceleration - motion, 0)


def _second_differences(nodes: Records, axes: int) -> tuple[Floats, Ints]:
    """By detection, axis and lag, in the middle of nine detections without a gap; and their ticks."""
    j = np.flatnonzero(scatter(np.arange(len(nodes))) < _SAMPLE / max(len(nodes), 1))
    before, after, tick, z = nodes["prev"], nodes["next"], nodes["tick"], np.ascontiguousarray(nodes["z"][:, :axes])
    ends = [(j, j)]
    for _ in _LAGS:
        ends.append((before[ends[-1][0]], after[ends[-1][1]]))
    whole = (
        (np.array(ends) >= 0).all((0, 1)) & (tick[ends[-1][1]] - tick[ends[-1][0]] == 2 * _LAGS[-1]) & nodes["kept"][j]
    )
    j = j[whole]
    return np.stack([z.take(a[whole], 0) - 2 * z.take(j, 0) + z.take(b[whole], 0) for a, b in ends[1:]], -1), tick[j]
