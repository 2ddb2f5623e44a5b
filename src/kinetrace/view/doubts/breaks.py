"""Breaks: a track that ends, with the later tracks that may be the same target."""

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.view.doubts.questions import MOST_CHOICES, Choice, Doubt, Seen

_MOST_TRACKS = 700  # the longest that end, and that start; a short one has little to mend
_OVERLAP = 20  # steps by which a track may outlast the start of its successor
_BRIEF = 10.0  # steps: gaps up to this are equally likely, and longer ones less so in proportion
_RETURNS = 4.0  # the odds that a target whose track ends is seen again
_ANYWHERE = 0.1  # the share of those that come back at an unrelated place
_INSET = 20  # detections from a track's end, among which the one to show is chosen
_LEAST_CHANCE = 0.01
_ROUNDS = 20


def breaks(seen: Seen) -> list[Doubt]:
    """One for each end that a later track may continue. A join mends the shorter of the two."""
    length = seen.last - seen.first + 1
    a, b = _candidates(seen, length)
    chance = _chances(a, b, _odds(seen, a, b), len(length))
    likely = chance >= _LEAST_CHANCE
    a, b, chance = a[likely], b[likely], chance[likely]
    worth, found = chance * np.minimum(length[a], length[b]), []

    def inside(end: int, inwards: int) -> int:
        """A track's very last detections are often of a target half hidden."""
        reach = min(_INSET, length[seen.track[end]] // 2)
        return seen.clearest(end + inwards * np.arange(reach // 5, reach + 1))

    for track in np.unique(a):
        pairs = np.flatnonzero(a == track)
        pairs = pairs[np.argsort(-worth[pairs], kind="stable")[:MOST_CHOICES]]
        earlier, starts = inside(seen.last[track], -1), seen.first[b[pairs]]
        if seen.time[earlier] >= (soonest := seen.time[starts].min()):
            earlier = seen.first[track] + np.searchsorted(seen.time[seen.first[track] : earlier], soonest) - 1
        found.append(Doubt("break", worth[pairs].sum(), earlier, [Choice(inside(start, 1), start) for start in starts]))
    return found


def _candidates(seen: Seen, length: Ints) -> tuple[Ints, Ints]:
    """Pairs of a track and one that could follow it."""
    begin, end, count = seen.time[seen.first], seen.time[seen.last], len(length)

    def longest(tracks: Flags) -> Ints:
        return np.flatnonzero(tracks)[np.argsort(-length[tracks], kind="stable")[:_MOST_TRACKS]]

    ending, starting = longest((end < end.max()) & ~seen.has_kin[1]), longest((begin > 0) & ~seen.has_kin[0])
    a, b = np.repeat(ending, len(starting)), np.tile(starting, len(ending))
    possible = end[a] - begin[b] < np.minimum(_OVERLAP, np.minimum(length[a], length[b]) // 2)
    possible &= (begin[a] < begin[b]) & (end[a] < end[b]) & (seen.kind[seen.last[a]] == seen.kind[seen.first[b]])
    possible &= ~np.isin(a * count + b, np.append(seen.parted @ [count, 1], seen.parted @ [1, count]))
    return a[possible], b[possible]


def _odds(seen: Seen, a: Ints, b: Ints) -> Floats:
    """That track b is track a's target, against a new one, which might start anywhere and at any time."""
    i, j, duration = seen.last[a], seen.first[b], seen.time.max() + 1
    place = (1 - _ANYWHERE) * np.exp(seen.log_ratio(i, j)) + _ANYWHERE
    wait = 1 / (np.abs(seen.time[j] - seen.time[i]) + _BRIEF) / np.log1p(duration / _BRIEF)
    return _RETURNS * place * wait / (len(seen.first) / duration)


def _chances(a: Ints, b: Ints, odds: Floats, count: int) -> Floats:
    """Sinkhorn's scaling, so that each end has at most one successor, and each start at most one predecessor."""
    ends = starts = np.ones(count)
    for _ in range(_ROUNDS):
        ends = 1 / (1 + np.bincount(a, odds * starts[b], count))
        starts = 1 / (1 + np.bincount(b, odds * ends[a], count))
    return odds * ends[a] * starts[b]
