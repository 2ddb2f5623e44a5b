"""What every source of images provides."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from kinetrace.data.geometry import Floats, Ints


class Source:
    """Images in order, counted from 0 and handed over as they are found."""

    name = "video"
    fps: float | None = None
    pixel_size: tuple[float, ...] | None = None
    depth = 1  # slices in a frame
    notes: tuple[str, ...] = ()  # what was assumed
    rereadable = True
    levelled = False  # whether its brightness is already set for showing

    def count(self, enough: int | None = None) -> int | None:
        """How many images there are, if that can be known. Counting may stop at ``enough``."""
        raise NotImplementedError

    def read(self, skip: int) -> Iterator[Any]:
        """The images after the first ``skip``."""
        raise NotImplementedError

    def frames(self, places: Ints) -> Iterator[np.ndarray]:
        """The frames at these rising places; in 3-D, as volumes."""
        wanted = set(places.tolist())
        return (image for place, image in enumerate(islice(self.read(0), max(wanted) + 1)) if place in wanted)

    def channels(self) -> list["Source"]:
        """The same recording in each of its channels."""
        return [self]

    def times(self) -> Floats | None:
        """The seconds from the first image to each, if the source records them."""
        return None
