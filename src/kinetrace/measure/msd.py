"""The mean squared displacement, as trackpy's ``imsd`` and ``emsd`` define it."""

import numpy as np
import polars as pl

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats, Ints
from kinetrace.measure.paths import Paths

MOST_VALUES = 200_000_000  # lags of all tracks together


def msd(paths: Paths, max_lag: int, per_track: bool) -> pl.DataFrame:
    """A row for each lag that occurs, up to ``max_lag`` frames; or for each track and lag."""
    starts = paths.starts
    spans = paths.frame[starts[1:] - 1] - paths.frame[starts[:-1]] + 1
    lags = np.minimum(spans - 1, max_lag)
    if lags.sum(dtype=float) > MOST_VALUES:
        raise InputError(f"All tracks together have over {MOST_VALUES:,} lags up to {max_lag:,}. Lower max_lag.")
    offsets = np.cumsum(lags) - lags
    squares, pairs = np.zeros(lags.sum()), np.zeros(lags.sum(), np.int64)
    _sum_squares(starts, paths.frame, paths.place, offsets, max_lag, squares, pairs)
    held = np.flatnonzero(pairs)
    track = np.searchsorted(offsets, held, "right") - 1
    lag = held - offsets[track] + 1
    weight = _independent_steps(spans[track].astype(float), lag.astype(float)) * (np.diff(starts) / spans)[track]
    each = pl.DataFrame(
        {"id": paths.id[starts[track]], "lag": lag * paths.interval, "msd": squares[held] / pairs[held]}
    )
    each = each.with_columns(pairs=pairs[held])
    if per_track:
        return each
    mean = (pl.col("msd") * pl.col("weight")).sum() / pl.col("weight").sum()
    return each.with_columns(weight=weight).group_by("lag").agg(mean, pl.sum("pairs")).sort("lag")


@lean_kernel
def _sum_squares(
    starts: Ints, frame: Ints, place: Floats, offsets: Ints, max_lag: int, squares: Floats, pairs: Ints
) -> None:
    for track in range(len(offsets)):
        for i in range(starts[track], starts[track + 1]):
            for j in range(i + 1, starts[track + 1]):
                if frame[j] - frame[i] > max_lag:
                    break
                k = offsets[track] + frame[j] - frame[i] - 1
                pairs[k] += 1
                for axis in range(place.shape[1]):
                    squares[k] += (place[j, axis] - place[i, axis]) ** 2


def _independent_steps(n: Floats, t: Floats) -> Floats:
    """How many independent measurements the overlapping pairs at lag t in n frames are worth (Qian et al. 1991)."""
    k = n - t
    with np.errstate(divide="ignore", invalid="ignore"):
        short = 6 * k**2 * t / (2 * n - t + 4 * n * t**2 - 5 * t**3)
        long = 1 / (1 + (k**3 + 5 * t - 4 * k**2 * t - n) / (6 * k * t**2))
    return np.where(t <= n / 2, short, long)
