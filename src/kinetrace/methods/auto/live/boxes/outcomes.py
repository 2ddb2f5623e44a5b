"""What a link between two boxes may turn out to be, and what each outcome is worth."""

from math import exp

from kinetrace.data.compiled import subroutine
from kinetrace.motion.filter import Record

# The track that has followed the box's target longest; a later one on the same target; a false box; another target.
RIGHT, FRAGMENT, FALSE, WRONG = OUTCOMES = range(4)
_WORTH = (1.0, -0.1, -0.2, -0.9)


@subroutine
def worth_of_link(inputs: Record, evidence: float) -> tuple[float, float]:
    """From a network's outputs and further ``evidence``: the expected worth, and the chance of being one target."""
    total = worth = same = 0.0
    for k in range(4):
        odds = exp(min(max(inputs.out[0, k] + evidence * (k < FALSE), -30.0), 30.0))
        total, worth, same = total + odds, worth + odds * _WORTH[k], same + odds * (k < FALSE)
    return worth / total, same / total
