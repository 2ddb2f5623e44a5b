"""The CLEAR metrics (Bernardin and Stiefelhagen 2008), with MOTChallenge's coverage and fragments."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import frame_starts
from kinetrace.metrics.overlaps import MATCH, SLACK, Overlaps
from kinetrace.solvers.assignment import Matching, solve, workspace

_CONTINUITY = 1000.0  # the bonus for keeping last frame's pair, beside similarities of at most 1


class ClearCounts(NamedTuple):
    """Sums over the sequence."""

    matches: int
    similarity: float
    switches: int
    fragments: int
    mostly_tracked: int
    partly_tracked: int
    mostly_lost: int


def count_clear(overlaps: Overlaps) -> ClearCounts:
    """Match frame by frame, keeping the last frame's pairs where they still hold."""
    truth, found, lengths = overlaps.truth, overlaps.found, overlaps.truth.lengths()
    bounds = frame_starts(truth.frame)
    first, end = (np.searchsorted(found.frame, truth.frame[bounds[:-1]], side) for side in ("left", "right"))
    edge = np.full(len(truth.frame), -1)
    switches, fragments = _match_in_order(
        bounds,
        end - first,
        overlaps.starts,
        overlaps.found_row - np.repeat(first, np.diff(bounds))[overlaps.true_row],
        truth.id,
        found.id[overlaps.found_row],
        np.where(overlaps.similarity >= MATCH - SLACK, overlaps.similarity, 0.0),
        np.full((len(lengths), 2), -1),
        workspace(np.diff(bounds).max(initial=0), (end - first).max(initial=0)),
        edge,
    )
    matched = edge >= 0
    coverage = np.bincount(truth.id[matched], minlength=len(lengths))[lengths > 0] / lengths[lengths > 0]
    mostly, hardly = int((coverage > 0.8).sum()), int((coverage < 0.2).sum())
    similarity = float(overlaps.similarity[edge[matched]].sum())
    return ClearCounts(
        int(matched.sum()), similarity, switches, fragments, mostly, len(coverage) - mostly - hardly, hardly
    )


@kernel
def _match_in_order(
    bounds: Ints,
    n_columns: Ints,
    starts: Ints,
    columns: Ints,
    true_id: Ints,
    found_id: Ints,
    gains: Floats,
    last: Ints,
    solution: Matching,
    edge: Ints,
) -> tuple[int, int]:
    """Give each true row its ``edge``, and return the switches and fragments.

    ``last`` holds each target's latest partner, and the step at which they matched. As in TrackEval, a frame that
    is empty on either side is no step, and so breaks nothing.
    """
    switches = fragments = step = 0
    for k in range(len(n_columns)):
        if n_columns[k] == 0:
            continue
        step += 1
        begin, end = bounds[k], bounds[k + 1]
        for row in range(begin, end):
            for e in range(starts[row], starts[row + 1]):
                if gains[e] > 0 and last[true_id[row], 0] == found_id[e] and last[true_id[row], 1] == step - 1:
                    gains[e] += _CONTINUITY
        solve(starts[begin : end + 1], columns, gains, end - begin, n_columns[k], solution)
        for row in range(begin, end):
            target, e = true_id[row], solution.edge[row - begin]
            if e < 0:
                continue
            if last[target, 0] >= 0:
                switches += last[target, 0] != found_id[e]
                fragments += last[target, 1] != step - 1
            edge[row], last[target, 0], last[target, 1] = e, found_id[e], step
    return switches, fragments
