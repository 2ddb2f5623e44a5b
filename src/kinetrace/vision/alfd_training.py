"""Learning ALFD's weights by signed voting (NOMT, section 3.3)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints, iou
from kinetrace.data.recording import Recording
from kinetrace.vision.alfd import BINS, Snapshot, snapshot, votes
from kinetrace.vision.alfd_weights import GAPS, Weights
from kinetrace.vision.point_trajectories import Points

_MATCH = 0.5


class Labelled(NamedTuple):
    """One frame's detections, with what the ground truth says of each."""

    snapshot: Snapshot
    rows: slice  # of the recording
    ids: Ints  # -1 for a false detection
    overlap: Floats  # with the nearest true box


def frame_pairs(
    recording: Recording, truth: Recording, points: Iterable[tuple[int, Points]], gaps: Iterable[int]
) -> Iterator[tuple[int, Labelled, Labelled]]:
    """Each gap with every earlier and later frame that far apart. ``points`` is streamed, in frame order."""
    assert truth.ids is not None
    gaps, past = sorted(gaps), dict[int, Labelled]()
    for frame, alive in points:
        rows, true = (slice(*np.searchsorted(side.frame, [frame, frame + 1])) for side in (recording, truth))
        boxes = recording.geometry[rows]
        overlap = np.column_stack([iou(boxes[:, None], truth.geometry[true]), np.zeros(len(boxes))])
        best = overlap.max(axis=1)
        ids = np.where(best > _MATCH, np.append(truth.ids[true], -1)[overlap.argmax(axis=1)], -1)
        past[frame] = Labelled(snapshot(boxes, alive), rows, ids, best)
        yield from ((gap, past[frame - gap], past[frame]) for gap in gaps if frame - gap in past)
        past.pop(frame - gaps[-1], None)


def tally(recording: Recording, truth: Recording, points: Iterable[tuple[int, Points]]) -> Floats:
    """The numerator and denominator of Eq. 1, as (2, GAPS, BINS). The tallies of several sequences add up."""
    sums = np.zeros((2, GAPS, BINS))
    for gap, earlier, later in frame_pairs(recording, truth, points, range(1, GAPS + 1)):
        # The paper's product would make a well placed box and a false one vote as a match, hence the absolute value.
        size = np.abs(np.outer(earlier.overlap - _MATCH, later.overlap - _MATCH)) * (earlier.ids[:, None] >= 0)
        margin = np.where(earlier.ids[:, None] == later.ids, size, -size)
        sums[:, gap - 1] += np.tensordot([margin, size], votes(earlier.snapshot, later.snapshot), 2)
    return sums


def weights_from(sums: Floats, trained_on: Iterable[str] = ()) -> Weights:
    """Eq. 1, bin by bin. A bin without votes weighs nothing."""
    table = np.divide(sums[0], sums[1], out=np.zeros((GAPS, BINS)), where=sums[1] > 0)
    return Weights(table.round(3), tuple(trained_on))
