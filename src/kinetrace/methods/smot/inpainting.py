"""Clean the finished tracks and fill their gaps from recurrences fitted to them (section 2.3)."""

from math import comb
from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import Estimates
from kinetrace.methods.smot.ranks import Estimator
from kinetrace.methods.smot.tracklets import Stretches
from kinetrace.methods.smot.variants import Pass

BLOCK = 6  # a fit sees this many detections, and as many again on each side
HIGHEST_ORDER = 6
CLEANING = (1.15, 1.5)  # error limits in units of the noise: a block that no order fits is tried again
FILLING = 2  # in units of eta: the last try, whose fit is good enough for gaps but not to move a detection
DIFFERENCES = 4  # of this order, acceleration is not taken for noise


class Blocks(NamedTuple):
    """Overlapping runs of rows, each within one track."""

    first: Ints
    last: Ints
    highest: Ints  # the order that its detections bear

    def take(self, which: Flags) -> "Blocks":
        """Some of them."""
        return Blocks._make(column[which] for column in self)


def inpaint(
    linear: Estimates, axes: int, estimator: Estimator, last_pass: Pass, eta: float | None, noise: float
) -> tuple[Estimates, int]:
    """The estimates with fitted positions and sizes, and how many positions in gaps stay on the straight line.

    The error allowed is the user's ``eta``, or else the noise along the tracks, which is at most ``noise``.
    """
    order = np.lexsort((linear.frame, linear.id))
    frame, ids, geometry, index = Estimates._make(column[order] for column in linear)
    seen, sizes = index >= 0, geometry[:, axes:]
    blocks = _blocks(ids, seen, last_pass.window)
    centres = geometry[:, :axes] + sizes / 2 if sizes.size else geometry

    noise = eta or _white_noise(centres, ids, seen, noise)
    centres, fitted = _fitted(centres, seen, blocks, estimator, noise, FILLING * last_pass.eta, last_pass.speed)
    if sizes.size:
        # The error of a size is in proportion to it, and a fitted logarithm cannot make it negative.
        logs = np.log(np.maximum(sizes, np.finfo(float).tiny))
        noise = _white_noise(logs, ids, seen, 1)
        logs, smooth = _fitted(logs, seen, blocks, estimator, noise, 0, 1)
        sizes = np.where(smooth[:, None], np.exp(logs), sizes)
    geometry = np.hstack([centres - sizes / 2, sizes]) if sizes.size else centres
    return Estimates(frame, ids, geometry, index), int((~fitted & ~seen).sum())


def _fitted(
    values: Floats, seen: Flags, blocks: Blocks, estimator: Estimator, noise: float, filling: float, speed: float
) -> tuple[Floats, Flags]:
    """Each row as the mean of the fits that reach it and keep within ``speed``, and whether any does."""
    total, weight, gaps_before = np.zeros_like(values), np.zeros(len(values)), np.cumsum(~seen)
    for eta, cleans in (*((factor * noise, True) for factor in CLEANING), (filling, False)):
        if not cleans:
            blocks = blocks.take((gaps_before[blocks.last] > gaps_before[blocks.first]) & (eta > 0))
        count, lengths = len(blocks.first), blocks.last - blocks.first + 1
        starts, block = np.append(0, np.cumsum(lengths)), np.repeat(np.arange(count), lengths)
        place = np.arange(len(block)) - starts[block]
        rows = blocks.first[block] + place
        stretches = Stretches(np.where(seen[rows, None], values[rows], np.nan), starts)
        rank, _, clean = estimator.ranks(stretches, np.full(count, eta), np.full(count, 2), blocks.highest)
        fits = (rank <= blocks.highest) & (_fastest_steps(clean, starts) <= speed)
        used = fits[block] & (cleans | ~seen[rows])
        share = np.minimum(place + 1, lengths[block] - place)[used]  # a fit is surest in its middle
        np.add.at(total, rows[used], share[:, None] * clean[used])
        np.add.at(weight, rows[used], share)
        blocks = blocks.take(~fits)
    return np.where(weight[:, None] > 0, total / np.maximum(weight, 1)[:, None], values), weight > 0


def _white_noise(values: Floats, ids: Ints, seen: Flags, most: float) -> float:
    """The root mean square error of a detection, from high differences along the tracks; no more than ``most``."""
    sizes = np.linalg.norm(np.diff(np.where(seen[:, None], values, np.nan), DIFFERENCES, axis=0), axis=1)
    sizes = sizes[(ids[DIFFERENCES:] == ids[:-DIFFERENCES]) & ~np.isnan(sizes)]
    if not len(sizes):
        return most
    noise = np.median(sizes) / np.sqrt(comb(2 * DIFFERENCES, DIFFERENCES) * np.log(2))
    return float(np.clip(noise, 1e-3 * most, most))


def _blocks(ids: Ints, seen: Flags, window: int) -> Blocks:
    """Those that are shorter than the window and hold enough detections for a line."""
    rows = np.flatnonzero(seen)
    track_first, track_end = (np.searchsorted(ids[rows], ids[rows], side) for side in ("left", "right"))
    begin = np.flatnonzero((np.arange(len(rows)) - track_first) % BLOCK == 0)
    first, last = np.maximum(begin - BLOCK, track_first[begin]), np.minimum(begin + 2 * BLOCK, track_end[begin]) - 1
    blocks = Blocks(rows[first], rows[last], np.minimum((last - first + 1) // 2, HIGHEST_ORDER))
    return blocks.take((blocks.last - blocks.first < window) & (blocks.highest >= 2))


def _fastest_steps(clean: Floats, starts: Ints) -> Floats:
    steps = np.linalg.norm(np.diff(clean, axis=0, prepend=clean[:1]), axis=1)
    steps[starts[:-1]] = 0
    return np.maximum.reduceat(steps, starts[:-1])
