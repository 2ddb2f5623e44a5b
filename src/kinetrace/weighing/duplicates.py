"""Second boxes on one target."""

from kinetrace.data.compiled import lean_kernel, subroutine
from kinetrace.data.geometry import Floats, Ints

MOST_NEIGHBOURS = 1000
_PENALTY = 2.2


@subroutine
def shared_area(a: Floats, b: Floats) -> float:
    """Of two boxes, the first of which starts further left."""
    across, down = min(a[0] + a[2], b[0] + b[2]) - b[0], min(a[1] + a[3], b[1] + b[3]) - max(a[1], b[1])
    return max(across, 0.0) * max(down, 0.0)


@subroutine
def discounted(trust: float, overlap: float) -> float:
    """The trust in a box that has this IoU with a better one. If it is doubtful, it is most often a second box."""
    return trust ** (1 + _PENALTY * min(max(2.5 * overlap - 0.5, 0.0), 1.0))


@lean_kernel
def discount_duplicates(frame: Ints, boxes: Floats, classes: Ints, score: Floats, trust: Floats, out: Floats) -> None:
    """Write each box's :func:`discounted` trust into zeros. The boxes are sorted by frame and left edge."""
    for i in range(len(frame)):
        for j in range(i + 1, min(len(frame), i + MOST_NEIGHBOURS)):
            a, b = boxes[i], boxes[j]
            if frame[j] != frame[i] or b[0] >= a[0] + a[2]:
                break
            shared = shared_area(a, b)
            if shared > 0 and score[i] != score[j] and classes[i] == classes[j]:
                lesser = i if score[i] < score[j] else j
                out[lesser] = max(out[lesser], shared / (a[2] * a[3] + b[2] * b[3] - shared))
        out[i] = discounted(trust[i], out[i])
