"""The affinity of two tracklets' motions (section 3.4)."""

import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.data.request import Progress
from kinetrace.methods.tsml.links import Links
from kinetrace.methods.tsml.tracklets import Tracklets
from kinetrace.motion import hankel

FLOOR = 0.5  # a zero would veto the link under every weight
TYPICAL = 0.6  # of true links; P_m is divided by it, so that its weight does not also move the threshold
_ETA_IN_JITTERS = 2.0
_LEAST_ETA = 0.02


def motion_affinities(
    tracklets: Tracklets, links: Links, segment: int, eta: float | None, progress: Progress
) -> Floats:
    """Eq. 26 for each link, on the segment centred on its gap, clipped to [FLOOR, 1]. ``eta`` is in box heights."""
    recording, half = tracklets.recording, segment // 2
    eta = eta or max(_ETA_IN_JITTERS * jitter(tracklets), _LEAST_ETA)
    affinities = np.empty(len(links.gap))
    for link, (earlier, later, gap, _) in enumerate(zip(*links, strict=True)):
        tail, head = tracklets[earlier][-half:], tracklets[later][:half]
        tolerance = eta * recording.geometry[np.append(tail, head), 3].mean()
        first, second = recording.centres[tail], recording.centres[head]
        ranks = _rank(first, tolerance), _rank(second, tolerance)
        affinities[link] = hankel.similarity(first, second, int(gap) // tracklets.step, tolerance, ranks=ranks)
        progress("Comparing dynamics", link + 1, len(affinities))
    return np.clip(affinities, FLOOR, 1.0)


def jitter(tracklets: Tracklets) -> float:
    """The root mean square error of a box's centre, in box heights, from second differences."""
    recording, members = tracklets.recording, tracklets.members
    owner = tracklets.spread(np.arange(len(tracklets)))[members]
    bends = np.diff(recording.centres[members], 2, axis=0) / recording.geometry[members[1:-1], 3:]
    bends = bends[owner[2:] == owner[:-2]]
    return float(np.sqrt((bends**2).sum(1).mean() / 6)) if len(bends) else 0.0


def _rank(centres: Floats, tolerance: float) -> int:
    """Eq. 23 leaves the Hankel matrix a third of the length in rows, which caps its rank."""
    cap = min(-(-len(centres) // 3), hankel.HIGHEST_ORDER)
    return min(hankel.rank(centres, tolerance, highest=cap), cap)
