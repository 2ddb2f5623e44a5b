"""How far targets wander in a given time, measured on their tracks. It judges gaps too long for a filter."""

from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.geometry import Floats, Ints


class Wander(NamedTuple):
    """The mean squared move on each axis, at a few lags and between any two places."""

    lags: Ints
    variances: Floats
    anywhere: Floats

    @classmethod
    def of(cls, z: Floats, track: Ints) -> Self:
        """From positions that are sorted by track, and then by time."""
        anywhere = 2 * z.var(0) + 1e-12
        lags, variances = [], []
        for lag in 4 ** np.arange(6):
            within = np.flatnonzero(track[lag:] == track[:-lag])[:: 1 + len(z) // 5000]
            if len(within):
                lags.append(lag)
                variances.append(((z[within + lag] - z[within]) ** 2).mean(0) + 1e-4 * anywhere)
        return cls(np.array(lags), np.array(variances), anywhere)

    def log_ratio(self, move: Floats, steps: Ints | Floats) -> Floats:
        """Student's log density of each move in so many steps, against landing anywhere."""
        lags, variances, anywhere = self
        if not len(lags):
            return np.zeros(len(move))
        gap = np.abs(steps) + 1
        logs = [np.interp(np.log(gap), np.log(lags), np.log(column)) for column in variances.T]
        variance = np.minimum(np.exp(logs).T * np.maximum(gap / lags[-1], 1)[:, None], anywhere)
        surprise = (move**2 / variance).sum(1)
        return -np.log(variance / anywhere).sum(1) / 2 - (4 + len(anywhere)) / 2 * np.log1p(surprise / 4)
