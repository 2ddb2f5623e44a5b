"""Passages: runs of doubtful links in a track, each taken as one event, with the tracks that it may have changed to."""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.view.doubts.questions import MOST_CHOICES, Choice, Doubt, Seen

_REACH = 40  # links on each side of the weakest that may belong to its passage
_NOTABLE = 0.1  # of the weakest link's doubt, for another to belong to it
_CALM = 6  # links in a row without such doubt, which end it
_MARGIN = 8  # detections on each side, among which the ends to show are chosen
_LASTING = 0.05  # the share of wrong links that change a track's target for good; most are undone a few frames on
_LEAST_DOUBT = 1e-3
_EXAMINED = 8  # weakest links of a passage, at which rivals are looked for
_MOST_PAIRS = 5000  # in a crowd, no further link is examined after so many candidates
_SEEDS = 50  # links to start from, for each passage that is wanted


def passages(seen: Seen, most: int) -> list[Doubt]:
    """The ``most`` that are worth most. Two tracks that may have been exchanged share one."""
    by_time = np.argsort(seen.time, kind="stable")
    times, asked, found = seen.time[by_time], np.zeros(len(by_time), bool), []
    for worth, weakest, low, high in sorted(_runs(seen, most), reverse=True):
        if asked[weakest]:
            continue
        track = seen.track[weakest]
        earlier = seen.clearest(np.arange(low - 1, max(low - 1 - _MARGIN, seen.first[track] - 1), -1))
        later = seen.clearest(np.arange(high, min(high + _MARGIN, seen.last[track] + 1)))
        rivals = _rivals(seen, np.arange(low, high + 1), seen.time[later], by_time, times)
        for shown, _ in rivals[:1]:
            asked[_at(seen, seen.track[shown], np.nextafter(seen.time[earlier], np.inf)) : shown + 1] = True
        found.append(Doubt("passage", worth, earlier, [Choice(later, weakest), *rivals]))
        if len(found) == most:
            break
    return found


def _runs(seen: Seen, most: int) -> list[tuple[float, int, int, int]]:
    """Each passage's worth, and its weakest, first and last link. A link is named by its later detection.

    If the target changes at a link, the shorter side of the track has the wrong identity.
    """
    doubt, place = seen.doubt, np.arange(len(seen.doubt))
    first, last = seen.first[seen.track], seen.last[seen.track]
    stake = np.minimum(place - first, last + 1 - place)
    seeds = np.flatnonzero(doubt >= _LEAST_DOUBT)
    seeds = seeds[np.argsort(-(doubt * stake)[seeds], kind="stable")[: _SEEDS * most]]
    claimed, runs = np.zeros(len(doubt), bool), []
    for seed in seeds[np.argsort(-doubt[seeds], kind="stable")]:
        if claimed[seed]:
            continue
        near = place[max(seed - _REACH, first[seed]) : min(seed + _REACH, last[seed]) + 1]
        before = np.cumsum(claimed[near])
        free = ~claimed[near] & (before == before[seed - near[0]])  # with no other passage in between
        notable = near[free & (doubt[near] >= _NOTABLE * doubt[seed])]
        chain = np.cumsum(np.diff(notable, prepend=0) > _CALM)
        low, high = notable[chain == chain[notable == seed]][[0, -1]]
        claimed[near[free & (near >= low - _MARGIN) & (near <= high + _MARGIN)]] = True
        changed = -np.expm1(-_LASTING * doubt[low : high + 1].sum())
        runs.append((changed * stake[seed], seed, low, high))
    return runs


def _rivals(seen: Seen, links: Ints, until: float, by_time: Ints, times: Floats) -> list[Choice]:
    """The other tracks that could best go on from one of the links' starts, shown at the time ``until``."""
    links = links[np.argsort(-seen.doubt[links], kind="stable")[:_EXAMINED]]
    spans = np.searchsorted(times, [seen.time[links - 1], seen.time[links] + 2], "right")
    sizes = spans[1] - spans[0]
    examined = np.cumsum(sizes) - sizes < _MOST_PAIRS
    own = np.repeat(links[examined], sizes[examined])
    other = np.concatenate([by_time[low:high] for low, high in spans.T[examined]])
    possible = (seen.track[other] != seen.track[own]) & (seen.kind[other] == seen.kind[own])
    possible &= (seen.time[other] <= until) & (seen.time[seen.last[seen.track[other]]] >= until)
    own, other = own[possible], other[possible]
    evidence = seen.log_ratio(own - 1, other)
    odds = evidence + np.log(seen.doubt[own] + seen.doubt[other] + _LEAST_DOUBT)
    starts = other[evidence > 0][np.argsort(-odds[evidence > 0], kind="stable")]
    starts = starts[np.sort(np.unique(seen.track[starts], return_index=True)[1])[: MOST_CHOICES - 1]]
    return [Choice(_at(seen, seen.track[start], until), start) for start in starts]


def _at(seen: Seen, track: int, time: float) -> int:
    """The track's first detection from that time on."""
    first = seen.first[track]
    return int(first + np.searchsorted(seen.time[first : seen.last[track]], time))
