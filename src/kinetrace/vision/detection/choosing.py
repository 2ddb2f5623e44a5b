"""Choosing a detector from a sample of a video's frames."""

import warnings
from collections.abc import Iterator

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.request import Progress
from kinetrace.vision.detection import blobs, spots
from kinetrace.vision.images import ImageConverter
from kinetrace.vision.sources import Source

SAMPLE_FRAMES = 31
SAMPLE_BYTES = 400_000_000
SPOT_FRAMES = 8


def sample_frames(source: Source, count: int, progress: Progress) -> list[np.ndarray]:
    """Frames from all through the recording, at the camera's own depth. One of another size is refused."""
    sample: list[np.ndarray] = []
    convert, wanted = ImageConverter(), set()
    for place, pixels in enumerate(source.read(0)):
        if not place:
            affordable = int(np.clip(SAMPLE_BYTES // pixels.nbytes, 5, SAMPLE_FRAMES))
            wanted = set(np.linspace(0, count - 1, affordable).round().astype(int).tolist())
        if place in wanted or pixels.shape != sample[0].shape:
            convert(pixels, f"Image {place + 1} of {source.name}")
            sample.append(pixels)
        progress("sampling", place + 1, count)
    return sample


def choose_detector(
    sample: list[np.ndarray], find: str, size: float | None, threshold: float | None
) -> spots.Spots | blobs.Blobs:
    """Spots where the picture is mostly round marks of one sign, and otherwise whatever moves."""
    if find != "moving":
        greys = [spots.grey(image) for image in _spread_out(sample)]
        seen = spots.survey(greys, {"bright": 1, "dark": -1}.get(find), size)
        if find != "auto" or len(sample) < 3 or seen.convincing:
            return spots.Spots.fit(greys, seen.sign, size or seen.sigma * spots.WIDTH_PER_SIGMA, threshold)
    if len(sample) < 3:
        raise InputError("Telling what moves from the background takes at least 3 frames. Find bright or dark spots.")
    images = list(map(ImageConverter(), sample))
    if blobs.camera_moves(images):
        warnings.warn("The camera seems to move, so the blobs will not be targets. Use another detector.", stacklevel=3)
    return blobs.Blobs(images, size, threshold)


def _spread_out(sample: list[np.ndarray]) -> Iterator[np.ndarray]:
    return (sample[k] for k in np.unique(np.linspace(0, len(sample) - 1, SPOT_FRAMES).round().astype(int)))
