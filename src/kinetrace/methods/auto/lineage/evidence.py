"""The weight of a link and of a division: the density of the later cells' places and sizes, given the earlier cell."""

from math import exp, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Floats
from kinetrace.data.threads import in_parallel, shares
from kinetrace.methods.auto.lineage.candidates import NEGLIGIBLE
from kinetrace.methods.auto.lineage.cells import Cells
from kinetrace.methods.auto.lineage.laws import Laws
from kinetrace.methods.auto.lineage.student import FREEDOM, log_student
from kinetrace.motion.filter import Record, Records
from kinetrace.solvers.branching import BRANCH, YOUNG

_FAVOUR = 1.0  # nats for a sure link so far, which a filter has judged by the whole track
_FIXED = 25.0  # nats for one that must stay
_MOST_ODDS = 1e4
_BOTH_GAPS = 4  # the most that the daughters' gaps sum to
_IDEAL = 0.1  # about the density of a good division, in steps and separations; to pass over hopeless pairs quickly
_SLIGHT = 0.1  # an overlap that says no more than none
_OVERLAP_BINS = 8


def overlap_evidence(cells: Cells, links: Records) -> Floats:
    """For each link, the log of how much more its masks overlap than others do at that distance.

    Distance is weighed already, so this is what the shapes add: a rod overlaps its own past more than its neighbour's.
    """
    evidence, count = np.zeros(len(links)), len(cells.tick)
    if cells.overlaps is None or cells.size is None or not len(cells.overlaps.iou):
        return evidence
    successive = np.flatnonzero(cells.tick[links["target"]] - cells.tick[links["source"]] == 1)
    i, j = links["source"][successive].astype(int), links["target"][successive].astype(int)
    keys = cells.overlaps.earlier * count + cells.overlaps.later
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, i * count + j, sorter=order).clip(max=len(keys) - 1)]
    iou = np.where(keys[found] == i * count + j, cells.overlaps.iou[found], 0)
    if iou.any():
        width = np.exp(np.logaddexp(cells.size[i], cells.size[j]) / cells.place.shape[1])
        apart = np.linalg.norm(cells.place[j] - cells.place[i], axis=1) / width
        bins = np.searchsorted(np.quantile(apart[iou > 0], np.linspace(0, 1, _OVERLAP_BINS)[1:]), apart)
        sizes = np.bincount(bins)
        middles, means = (np.bincount(bins, each)[sizes > 0] / sizes[sizes > 0] for each in (apart, iou))
        evidence[successive] = np.log((iou + _SLIGHT) / (np.interp(apart, middles, means) + _SLIGHT))
    return evidence


class Model(NamedTuple):
    """All that a weight depends on."""

    cells: Records
    laws: Laws
    ends: Records
    overlap: Floats  # for each link


def likely_divisions(model: Model, links: Records, threads: int) -> Records:
    """The pairs of a cell's links that would have a chance as a division, going by the messages of the links alone."""

    def paired(first: int, stop: int) -> Records:
        branches = np.empty(stop - first, BRANCH)
        while (count := _pair(*model, links, first, stop, branches)) > len(branches):
            branches = np.empty(count, BRANCH)
        return branches[:count]

    return np.concatenate(in_parallel(paired, shares(0, len(links), threads), threads))


def weigh(model: Model, links: Records, branches: Records, threads: int) -> None:
    """Set the weights of all links and divisions."""
    cells, laws, ends, overlap = model
    parts = [(cells, laws, ends, overlap[a:b], links[a:b]) for a, b in shares(0, len(links), threads)]
    in_parallel(_weigh_links, parts, threads)
    _weigh_divisions(cells, laws, overlap, links, branches)


@lean_kernel
def _weigh_links(cells: Records, laws: Laws, ends: Records, overlap: Floats, links: Records) -> None:
    for e in range(len(links)):
        i, j = links[e].source, links[e].target
        earlier, later = cells[i], cells[j]
        like = _moving(earlier, later, laws) + log(max(1 - ends[i].death, 0.1) * (1 - laws.dividing * (1 - laws.young)))
        if later.before == i:  # the filter may know a reason for it that a forecast from one step does not
            odds = min(later.confidence / (1 - later.confidence), _MOST_ODDS)
            like = max(like, log(odds * ends[i].death * ends[j].birth))
        like += _growing(earlier, later, laws) + overlap[e] + _favour(i, later)
        links[e].weight = 0.0 if later.before != i and (earlier.fixed or later.fixed) else exp(like)


@lean_kernel
def _weigh_divisions(cells: Records, laws: Laws, overlap: Floats, links: Records, branches: Records) -> None:
    for b in range(len(branches)):
        branches[b].weight = _division(cells, laws, links, overlap, branches[b].first, branches[b].second)


@lean_kernel
def _pair(
    cells: Records, laws: Laws, ends: Records, overlap: Floats, links: Records, begin: int, stop: int, branches: Records
) -> int:
    """Write the divisions that there is room for, and return how many there are."""
    count, ideal = 0, 2 * laws.dividing * _IDEAL / exp(_log_step(laws) + laws.axes * laws.separation.mean)
    for first in range(begin, stop):
        i, second = links[first].source, first + 1
        mother, one, reach = cells[i], cells[links[first].target], 2 * FREEDOM * laws.midpoint * exp(cells[i].spread)
        while second < len(links) and links[second].source == i and not mother.whole:
            wanted = ends[i].mature * links[first].back[YOUNG] * links[second].back[YOUNG] / ends[i].total
            other = cells[links[second].target]
            gaps = one.tick + other.tick - 2 * mother.tick
            hope = wanted * ideal / (gaps - 1) ** 3 / (1 + _off_centre(mother, one, other, laws) / reach) ** 3
            if gaps <= _BOTH_GAPS and hope > NEGLIGIBLE:
                weight = _division(cells, laws, links, overlap, first, second)
                if wanted * weight > NEGLIGIBLE and count < len(branches):
                    branches[count].first, branches[count].second, branches[count].weight = first, second, weight
                count += wanted * weight > NEGLIGIBLE
            second += 1
    return count


@subroutine
def _favour(i: int, later: Record) -> float:
    return 0.0 if later.before != i else _FIXED if later.fixed else _FAVOUR * later.confidence


@subroutine
def _log_step(laws: Laws) -> float:
    return log(laws.step[0] * laws.step[1] * laws.step[2]) / 2


@subroutine
def _moving(earlier: Record, later: Record, laws: Laws) -> float:
    gap, square = later.tick - earlier.tick, 0.0
    for a in range(laws.axes):
        square += (later.place[a] - earlier.place[a] - gap * earlier.velocity[a] - earlier.rebound[a]) ** 2 / laws.step[
            a
        ]
    spread = earlier.spread + later.spread_in + log(gap)
    return laws.gaps[gap] + log_student(square, spread, laws.tails) - _log_step(laws)


@subroutine
def _growing(earlier: Record, later: Record, laws: Laws) -> float:
    """Against the size of any cell."""
    if not laws.sized:
        return 0.0
    gap = later.tick - earlier.tick
    error = later.size - earlier.size - gap * laws.growth - earlier.growth - later.growth_in
    spread = earlier.size_spread + later.size_spread_in + log(gap * laws.size_step)
    return log_student(error**2, spread, laws.line) - later.size_density


@subroutine
def _off_centre(mother: Record, one: Record, other: Record, laws: Laws) -> float:
    """The squared distance, in steps, from the daughters' midpoint to the mother's forecast."""
    gap, square = (one.tick + other.tick) / 2 - mother.tick, 0.0
    for a in range(laws.axes):
        square += ((one.place[a] + other.place[a]) / 2 - mother.place[a] - gap * mother.flow[a]) ** 2 / laws.step[a]
    return square


@subroutine
def _division(cells: Records, laws: Laws, links: Records, overlap: Floats, first: int, second: int) -> float:
    """The daughters' midpoint and separation, and the sum and the ratio of their sizes. Either may come first."""
    i = links[first].source
    mother, one, other = cells[i], cells[links[first].target], cells[links[second].target]
    gaps = one.tick - mother.tick, other.tick - mother.tick
    gap, square, apart = (gaps[0] + gaps[1]) / 2, _off_centre(mother, one, other, laws), 1e-300
    for a in range(laws.axes):
        apart += (one.place[a] - other.place[a]) ** 2
    spread = mother.spread + (one.spread_in + other.spread_in) / 2 + log(gap * laws.midpoint)
    like = laws.gaps[gaps[0]] + laws.gaps[gaps[1]] + log_student(square, spread, laws.heavy) - _log_step(laws)
    radius, usual = log(sqrt(apart)), laws.separation.mean + (mother.size - laws.mean_size) / laws.axes
    like += log_student((radius - usual) ** 2, log(laws.separation.variance * (2 * gap - 1)), laws.line)
    like -= log(2 * pi * (laws.axes - 1)) + laws.axes * max(radius, usual - 1)  # from a log distance to a place
    if laws.sized:
        sizes = one.size - (gaps[0] - 1) * laws.growth, other.size - (gaps[1] - 1) * laws.growth
        total = log(exp(sizes[0] - mother.size) + exp(sizes[1] - mother.size))
        like += log_student((total - laws.total.mean) ** 2, log(laws.total.variance), laws.line)
        like += log_student((sizes[0] - sizes[1]) ** 2, log(laws.asymmetry.variance), laws.line)
        like += mother.as_mother + one.as_daughter + other.as_daughter - one.size_density - other.size_density
    return 2 * laws.dividing * exp(like + overlap[first] + overlap[second] + max(_favour(i, one), _favour(i, other)))
