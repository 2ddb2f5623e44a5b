"""Even samples without random numbers."""

import numpy as np

from kinetrace.data.geometry import Floats


def scatter(numbers: np.ndarray) -> Floats:
    """Whole numbers spread over 0 to 1 by the golden ratio, so that any run of them covers it evenly."""
    turns = numbers * ((5**0.5 - 1) / 2)
    turns -= np.floor(turns)
    return turns
