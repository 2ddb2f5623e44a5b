"""A filter for up to sixteen features of a target, one to a lane.

A standardised feature is the sum of the target's own constant value, a deviation that fades, and white noise.
"""

from math import exp, log

import numpy as np

from kinetrace.data.compiled import subroutine
from kinetrace.motion.filter import Record
from kinetrace.motion.lanes import (
    larger,
    load,
    on_axis,
    product_axes,
    product_regimes,
    root,
    rows,
    store,
    sum_axes,
    sum_regimes,
)

LOOK = np.dtype([rows("values", 1)])  # NaN where unknown
LOOK_BELIEF = np.dtype([rows("state", 5)])  # means of the constant and the deviation, and their covariance
# Variances of the constant, the deviation and the noise, and the rate of fading. An unused lane is all noise.
# The bonus is the evidence of a sound look in the directions that the lanes lack.
LOOK_LAW = np.dtype([rows("variances", 3), ("fading", "f8"), ("spoiled", "f8"), ("bonus", "f8")])
_LEAST_HEED = 0.1  # so that a lasting change is learned in the end


@subroutine
def forget(law: Record, out: Record) -> None:
    """The belief about a target that has not been seen."""
    own, passing, _ = load(law.variances)
    zero = own * 0.0
    store(out.state, (zero, zero, own, zero, passing))


@subroutine
def compare(belief: Record, law: Record, gap: int, look: Record, out: Record) -> float:
    """Update a belief with a detection's features; return their log likelihood ratio against a random target's."""
    own, passing, oo, op, pp = load(belief.state)
    (seen,), (_, steady, noise), kept = load(look.values), load(law.variances), exp(-law.fading * gap)
    passing, op, pp = passing * kept, op * kept, steady + (pp - steady) * (kept * kept)
    if on_axis(seen, 0) != on_axis(seen, 0):
        store(out.state, (own, passing, oo, op, pp))
        return 0.0
    error, precision = seen - own - passing, 1.0 / larger(oo + 2.0 * op + pp + noise, 1e-4)
    exponent = on_axis(sum_axes(sum_regimes(seen * seen - error * error * precision)), 0) / 2
    sound = (
        (1 - law.spoiled)
        * on_axis(product_axes(product_regimes(root(precision))), 0)
        * exp(min(exponent + law.bonus, 50.0))
    )
    # A look may be spoiled, so it cannot veto a link; and it teaches only as far as it is likely to be sound.
    weight = precision * max(sound / (sound + law.spoiled), _LEAST_HEED if gap else 1.0)
    to_own, to_passing = (oo + op) * weight, (op + pp) * weight
    own, passing = own + to_own * error, passing + to_passing * error
    store(out.state, (own, passing, oo - to_own * (oo + op), op - to_own * (op + pp), pp - to_passing * (op + pp)))
    return log(law.spoiled + sound)
