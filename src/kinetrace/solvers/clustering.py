"""Correlation clustering of a sparse signed graph, by greedy merging and single moves.

The exact problem is NP-hard. Clusters only ever grow along edges, so each connected component is solved apart.
"""

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints

_MOST_ROUNDS = 100  # a guard: each round raises the total, and a few suffice
_TIE = 1e-9


def correlation_clusters(a: Ints, b: Ints, affinity: Floats, count: int) -> Ints:
    """A label below ``count`` for each node, so that the affinity summed over edges (a, b) within clusters is high.

    Absent edges count as zero. No merger of two clusters and no move of one node can improve the result.
    """
    ends = np.concatenate([a, b])
    order = np.argsort(ends, kind="stable")
    starts = np.searchsorted(ends[order], np.arange(count + 1))
    graph = starts, np.concatenate([b, a])[order], np.concatenate([affinity, affinity])[order]
    labels = np.arange(count)
    for _ in range(_MOST_ROUNDS):
        partner, gain = _best_partners(*graph, labels, np.argsort(labels, kind="stable"))
        merged = _merge(labels, partner, gain, np.argsort(-gain, kind="stable"))
        if not _move(*graph, labels) and not merged:
            break
    return labels


@kernel
def _best_partners(starts: Ints, other: Ints, affinity: Floats, labels: Ints, by_label: Ints) -> tuple[Ints, Floats]:
    """For each cluster, the one that it gains most by joining, and that gain."""
    partner, gain, pull = np.full(len(labels), -1), np.zeros(len(labels)), np.zeros(len(labels))
    begin = 0
    while begin < len(labels):
        label, end = labels[by_label[begin]], begin
        while end < len(labels) and labels[by_label[end]] == label:
            for e in range(starts[by_label[end]], starts[by_label[end] + 1]):
                pull[labels[other[e]]] += affinity[e]
            end += 1
        for node in by_label[begin:end]:
            for e in range(starts[node], starts[node + 1]):
                theirs = labels[other[e]]
                if theirs != label and pull[theirs] > gain[label] + _TIE:
                    partner[label], gain[label] = theirs, pull[theirs]
                pull[theirs] = 0.0
        begin = end
    return partner, gain


@kernel
def _merge(labels: Ints, partner: Ints, gain: Floats, by_gain: Ints) -> bool:
    """Join clusters to their best partners, best first, each at most once so that the gains stay true."""
    becomes, merged = np.full(len(labels), -1), False
    for label in by_gain:
        if gain[label] > 0 and becomes[label] < 0 and becomes[partner[label]] < 0:
            becomes[label] = becomes[partner[label]] = label
            merged = True
    for node in range(len(labels)):
        if becomes[labels[node]] >= 0:
            labels[node] = becomes[labels[node]]
    return merged


@kernel
def _move(starts: Ints, other: Ints, affinity: Floats, labels: Ints) -> bool:
    """Move each node in turn to the cluster that pulls it most, or out on its own."""
    pull, size, moved = np.zeros(len(labels)), np.zeros(len(labels), np.int64), False
    for label in labels:
        size[label] += 1
    for node in range(len(labels)):
        for e in range(starts[node], starts[node + 1]):
            pull[labels[other[e]]] += affinity[e]
        best, strongest = labels[node], pull[labels[node]]
        if strongest < -_TIE:
            best, strongest = -1, 0.0
        for e in range(starts[node], starts[node + 1]):
            theirs = labels[other[e]]
            if pull[theirs] > strongest + _TIE:
                best, strongest = theirs, pull[theirs]
            pull[theirs] = 0.0
        if best < 0:
            best = 0
            while size[best]:
                best += 1
        moved |= best != labels[node]
        size[labels[node]] -= 1
        size[best] += 1
        labels[node] = best
    return moved
