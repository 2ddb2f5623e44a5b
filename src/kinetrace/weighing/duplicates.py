"""How the boxes of a frame overlap, and second boxes on one target."""

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Flags, Floats, Ints

MOST_NEIGHBOURS = 1000
_PENALTY = 2.2
COPY = 0.85  # an IoU. Many detectors suppress overlaps only within a class, so a van comes as a car and as a truck


@subroutine
def shared_area(a: Floats, b: Floats) -> float:
    """Of two boxes, the first of which starts further left."""
    across, down = min(a[0] + a[2], b[0] + b[2]) - b[0], min(a[1] + a[3], b[1] + b[3]) - max(a[1], b[1])
    return max(across, 0.0) * max(down, 0.0)


@subroutine
def iou_of(a: Floats, b: Floats, shared: float) -> float:
    """Of two boxes that share this area."""
    return shared / (a[2] * a[3] + b[2] * b[3] - shared)


@subroutine
def _beside(frame: Ints, boxes: Floats, i: int) -> int:
    """The end of the boxes after box i that start before its right edge. They are sorted by frame and left edge."""
    j, stop = i + 1, min(len(frame), i + MOST_NEIGHBOURS)
    while j < stop and frame[j] == frame[i] and boxes[j, 0] < boxes[i, 0] + boxes[i, 2]:
        j += 1
    return j


@lean_kernel
def overlaps(frame: Ints, boxes: Floats, counted: Flags, out: Floats) -> None:
    """Each box's greatest IoU with another that is ``counted``, among boxes sorted by frame and left edge."""
    for i in range(len(frame)):
        for j in range(i + 1, _beside(frame, boxes, i)):
            iou = iou_of(boxes[i], boxes[j], shared_area(boxes[i], boxes[j]))
            out[i], out[j] = max(out[i], iou * counted[j]), max(out[j], iou * counted[i])


@subroutine
def discounted(trust: float, overlap: float) -> float:
    """The trust in a box that has this IoU with a better one. If it is doubtful, it is most often a second box."""
    if overlap > COPY:
        return 0.0
    return trust ** (1 + _PENALTY * min(2.5 * overlap - 0.5, 1.0)) if overlap > 0.2 else trust


@lean_kernel
def discount_duplicates(frame: Ints, boxes: Floats, classes: Ints, score: Floats, trust: Floats, out: Floats) -> None:
    """Write each box's :func:`discounted` trust into zeros. The boxes are sorted by frame and left edge."""
    for i in range(len(frame)):
        for j in range(i + 1, _beside(frame, boxes, i)):
            shared = shared_area(boxes[i], boxes[j])
            if shared > 0 and score[i] != score[j] and classes[i] == classes[j]:
                lesser = i if score[i] < score[j] else j
                out[lesser] = max(out[lesser], iou_of(boxes[i], boxes[j], shared))
        out[i] = discounted(trust[i], out[i])
