"""Images of spots, as a microscope's camera would take them."""

import numpy as np
from numpy.random import Generator

from kinetrace.data.geometry import Floats


def spot_image(places: Floats, heights: Floats | float, sigma: float, ground: Floats, rng: Generator | None) -> Floats:
    """Gaussian spots at x, y on a ground, in photons, with shot noise unless ``rng`` is None."""
    across, down = (
        np.exp(-0.5 * ((np.arange(length) - places[:, axis, None]) / sigma) ** 2)
        for axis, length in enumerate(ground.shape[::-1])
    )
    expected = np.maximum(ground + (down.T * heights) @ across, 0)
    return expected if rng is None else rng.poisson(expected).astype(float)
