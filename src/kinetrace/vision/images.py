"""Any array of pixels as the 8-bit BGR image that the methods work on."""

from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.request import Image


class ImageConverter:
    """Converts the images of one recording, so that they share a size and a scale of brightness.

    Cameras put 10, 12 or 14 bits in a 16-bit image, so white is the top of the fewest bits that hold all seen so far.
    """

    def __init__(self) -> None:
        self._white = 1.0
        self._shape: tuple[int, ...] | None = None

    def __call__(self, pixels: Any, name: str = "The image") -> Image:
        """Convert grey, BGR or BGRA pixels of any depth, or a Pillow image. ``name`` begins an error's message."""
        array = grey_or_bgr(pixels, name)
        self._shape = self._shape or array.shape[:2]
        require_size(array, self._shape, name)
        if array.dtype != np.uint8:
            array = self._eight_bits(array)
        return np.ascontiguousarray(np.dstack([array] * 3) if array.ndim == 2 else array)

    def _eight_bits(self, array: np.ndarray) -> Image:
        values = np.nan_to_num(array.astype(np.float32), copy=False, posinf=0, neginf=0)
        brightest = float(_without_spikes(values).max())
        # Resampling leaves images of 0 to 1 a little over 1.
        if brightest >= 2:
            self._white = max(self._white, 255.0, 2.0 ** int(brightest).bit_length() - 1)
        return np.clip(values * (255 / self._white) + 0.5, 0, 255).astype(np.uint8)


def require_size(array: np.ndarray, first: tuple[int, ...], name: str) -> None:
    """Refuse an image whose height and width are not the first one's."""
    if array.shape[:2] != first:
        raise InputError(
            f"{name} is {array.shape[1]} x {array.shape[0]} pixels, but the first was {first[1]} x {first[0]}. "
            "Give images of one size."
        )


def _without_spikes(values: np.ndarray) -> np.ndarray:
    """The least of each square of four, which a hot pixel or a cosmic ray does not raise."""
    if min(values.shape[:2]) < 2:
        return values
    rows = np.minimum(values[1:], values[:-1])
    return np.minimum(rows[:, 1:], rows[:, :-1])


def grey_or_bgr(pixels: Any, name: str) -> np.ndarray:
    """The pixels at their own depth, or an error that begins with ``name``."""
    if hasattr(pixels, "getbands") and pixels.getbands() not in {("L",), ("I",), ("F",)}:
        pixels = np.asarray(pixels.convert("RGB"))[..., ::-1]
    try:
        array = np.asarray(pixels)
    except ValueError:  # ragged
        array = np.asarray(None)
    is_picture = array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4)
    if array.dtype.kind not in "buif" or not is_picture or not array.size:
        found = f"has the shape {array.shape}" if array.ndim else f"is of type {type(pixels).__name__}"
        raise InputError(
            f"{name} {found}. Give an array of numbers, (height, width) for grey or (height, width, 3) for BGR."
        )
    if array.ndim == 2:
        return array
    return array[..., :3] if array.shape[2] >= 3 else array[..., 0]
