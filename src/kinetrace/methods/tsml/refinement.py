"""Splitting tracklets whose appearance changes (section 3.3)."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kinetrace.data.geometry import Flags
from kinetrace.data.request import Progress
from kinetrace.methods.tsml.appearance import OPENING, Learner
from kinetrace.methods.tsml.tracklets import Tracklets

RUN = 5  # K


def refine(learner: Learner, omega: float | None, progress: Progress) -> Tracklets:
    """One round: in each segment, split a tracklet where K distances in a row from its probe exceed omega."""
    if omega is None:
        omega = learner.own_distance**0.5  # halfway to the strangers, on a log scale
    tracklets = learner.tracklets
    cuts: list[int] = []
    for tracklet in range(len(tracklets)):
        cuts += (tracklets.bounds[tracklet] + place for place in _cuts(learner, tracklet, omega))
        progress("Refining tracklets", tracklet + 1, len(tracklets))
    return tracklets.cut(np.array(cuts, np.int64))


def first_run(flags: Flags, length: int) -> int | None:
    """Where ``length`` flags in a row begin."""
    if len(flags) < length:
        return None
    runs = np.flatnonzero(sliding_window_view(flags, length).all(1))
    return int(runs[0]) if len(runs) else None


def _cuts(learner: Learner, tracklet: int, omega: float) -> Iterator[int]:
    members, begin = learner.tracklets[tracklet], 0
    while len(members) - begin > RUN:
        piece = members[begin : begin + learner.segment]
        probe = learner.probe(piece)
        far = learner.distances_to(probe, piece, learner.metric(tracklet, piece)) > omega
        if (cut := first_run(far & (piece > probe), RUN)) is not None:
            yield begin + cut
        if begin + len(piece) == len(members):
            return
        # Segments overlap, so that a change within one's trusted opening is tested by the one before.
        begin += max(learner.segment - OPENING - RUN, cut or 1)
