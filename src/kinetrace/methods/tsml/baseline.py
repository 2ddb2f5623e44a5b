"""The baseline ``dp``: the first step of TSML, alone."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kinetrace.data.checks import require_between
from kinetrace.data.linking import Linking, interpolate
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Method
from kinetrace.methods.tsml.tracklets import initial_tracklets, long_enough


@dataclass(frozen=True, kw_only=True)
class DP(Method):
    """Greedy min-cost flow over boxes in consecutive frames (Pirsiavash et al. 2011). It needs no frames."""

    thins_heaps: ClassVar[bool] = True

    overlap: float = 0.3  # the least IoU of a link; looser than TSML's, since nothing mends a break here

    def __post_init__(self) -> None:
        require_between("overlap", self.overlap, 0, 1)

    def link(self, recording: Recording, request: Request) -> Linking:
        """Every tracklet is a track."""
        tracklets = initial_tracklets(recording, request, self.overlap)
        ids = long_enough(tracklets.spread(np.arange(len(tracklets))), request.min_length)
        return Linking(ids, interpolate(recording, ids))
