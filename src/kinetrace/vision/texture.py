"""The bank of 13 Schmid and 8 Gabor filters that is usual in person re-identification."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from kinetrace.data.geometry import Floats

_SCHMID = [
    (width, cycles) for width, most in ((2, 1), (4, 2), (6, 3), (8, 3), (10, 4)) for cycles in range(1, most + 1)
]
_GABOR = [(wavelength, envelope) for wavelength in (4, 8) for envelope in (0.4, 0.8)]
_RADIUS = 24


def filter_bank() -> Floats:
    """(21, 49, 49) filters, each of sum 0 and absolute sum 1, and symmetric about both axes."""
    y, x = np.mgrid[-_RADIUS : _RADIUS + 1, -_RADIUS : _RADIUS + 1]
    radius = np.hypot(x, y)
    shapes = [(np.pi * cycles * radius / width, float(width)) for width, cycles in _SCHMID]
    shapes += [(2 * np.pi * axis / length, envelope * length) for length, envelope in _GABOR for axis in (x, y)]
    bank = []
    for phase, width in shapes:
        window = np.exp(-0.5 * (radius / width) ** 2)
        wave = window * (np.cos(phase) - np.average(np.cos(phase), weights=window))
        bank.append(wave / np.abs(wave).sum())
    return np.array(bank)


def responses(grey: NDArray[np.uint8]) -> NDArray[np.float32]:
    """(21, height, width) filtered images, mirrored at the border.

    Such a convolution with a symmetric filter is a product of cosine transforms, whatever the filter's size.
    """
    spectrum = fft.dctn(grey.astype(np.float32))
    return fft.idctn(_gains(*grey.shape) * spectrum, axes=(1, 2), overwrite_x=True)


@cache
def _gains(height: int, width: int) -> NDArray[np.float32]:
    offsets = np.arange(-_RADIUS, _RADIUS + 1)
    down, across = (np.cos(np.pi * np.outer(np.arange(size), offsets) / size) for size in (height, width))
    return (down @ filter_bank() @ across.T).astype(np.float32)
