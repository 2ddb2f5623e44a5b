"""Which tracklets could follow each other (Eq. 31), and which of those links are difficult (section 4.1)."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.methods.tsml.tracklets import Tracklets
from kinetrace.solvers.neighbours import extents, touching

OCCLUSION = 0.3  # eta of Eq. 40
_SLACK = 0.5  # box heights by which an end may be misplaced
_SPEED_MARGIN = 1.2
_SPEED_SPAN = 4  # detections; over fewer, jitter would pass for speed
_MOST_GROWTH = 2.0
_GAP_POWER = 0.3
_TYPICAL_NEARNESS = 1 / 3


class Links(NamedTuple):
    """Candidate links, an entry for each."""

    before: Ints  # tracklets
    after: Ints
    gap: Ints  # frames missed
    stretch: Floats  # the distance between the two ends, as a share of what the speed gate allows

    @property
    def nearness(self) -> Floats:
        """Less for a link that is fast or long, and 1 for a typical one. It softens the gate of Eq. 31."""
        return np.exp(-self.stretch) / (1 + self.gap) ** _GAP_POWER / _TYPICAL_NEARNESS

    def take(self, which: Flags) -> "Links":
        """Some of the links."""
        return Links._make(column[which] for column in self)  # type: ignore[index]


def candidate_links(tracklets: Tracklets, exited: Flags, max_gap: int, max_speed: float | None) -> Links:
    """Pairs of one class, apart in time, whose first has not left the scene and could have reached the second."""
    recording = tracklets.recording
    before, after = _beginning_within(tracklets, np.flatnonzero(~exited), max_gap + 1)
    end, start = tracklets.last[before], tracklets.first[after]
    elapsed = recording.frame[start] - recording.frame[end]
    moved = np.linalg.norm(recording.centres[start] - recording.centres[end], axis=1)
    lower, taller = np.sort([recording.geometry[end, 3], recording.geometry[start, 3]], axis=0)
    if max_speed is None:
        reach = np.sqrt(lower * taller) * (_SLACK + _SPEED_MARGIN * _brisk_speed(tracklets) * elapsed)
    else:
        reach = max_speed * elapsed
    allowed = (moved <= reach) & (taller <= _MOST_GROWTH * lower) & (recording.classes[end] == recording.classes[start])
    return Links(before, after, elapsed - 1, moved / reach).take(allowed)


def difficult(tracklets: Tracklets, links: Links) -> Flags:
    """Eq. 40 and 41: links across a gap from a tracklet that ends occluded, or to one that starts so."""
    ends_occluded, starts_occluded = _occluded(tracklets, tracklets.last), _occluded(tracklets, tracklets.first)
    return (ends_occluded[links.before] | starts_occluded[links.after]) & (links.gap >= tracklets.step)


def _occluded(tracklets: Tracklets, detections: Ints) -> Flags:
    """Whether another tracklet's box in the same frame shares enough of the smaller one's area."""
    frame, boxes, tracked = tracklets.recording.frame, tracklets.recording.geometry, np.sort(tracklets.members)
    in_time = np.argsort(detections)
    asked = detections[in_time]
    owner, places = touching(extents(boxes[asked]), extents(boxes[tracked]), frame[asked], frame[tracked])
    owner = in_time[owner]
    a, b = boxes[detections[owner]], boxes[tracked[places]]
    sides = np.minimum(a[:, :2] + a[:, 2:], b[:, :2] + b[:, 2:]) - np.maximum(a[:, :2], b[:, :2])
    covered = sides.clip(0).prod(1) >= OCCLUSION * np.minimum(a[:, 2:].prod(1), b[:, 2:].prod(1))
    return np.bincount(owner[covered & (detections[owner] != tracked[places])], minlength=len(detections)) > 0


def _beginning_within(tracklets: Tracklets, earlier: Ints, frames: int) -> tuple[Ints, Ints]:
    order, ends = np.argsort(tracklets.begins, kind="stable"), tracklets.ends[earlier]
    owner, places = _between(tracklets.begins[order], ends + 1, ends + frames)
    return earlier[owner], order[places]


def _between(ascending: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """Every (k, place) with ``low[k] <= ascending[place] <= high[k]``."""
    first = np.searchsorted(ascending, low)
    counts = np.searchsorted(ascending, high, "right") - first
    owner = np.repeat(np.arange(len(low)), counts)
    return owner, np.arange(counts.sum()) + (first - np.cumsum(counts) + counts)[owner]


def _brisk_speed(tracklets: Tracklets) -> float:
    """The 90th percentile of the tracklets' own speeds, in box heights a frame."""
    recording = tracklets.recording
    longest = int(tracklets.lengths.max(initial=2))
    start, stop = tracklets.apart(min(_SPEED_SPAN, longest - 1))
    moved = np.linalg.norm(recording.centres[stop] - recording.centres[start], axis=1)
    speeds = moved / recording.geometry[stop, 3] / (recording.frame[stop] - recording.frame[start])
    return float(np.quantile(speeds, 0.9)) if len(speeds) else 0.0
