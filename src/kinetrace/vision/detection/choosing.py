"""Choosing a channel and a detector from a sample of the frames."""

import warnings
from collections.abc import Sequence

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.request import Progress
from kinetrace.vision.detection import blobs, spots
from kinetrace.vision.detection.labels import Labels, are_labels
from kinetrace.vision.detection.volumes import Volumes
from kinetrace.vision.frames import checked_frames
from kinetrace.vision.images import ImageConverter
from kinetrace.vision.source import Source
from kinetrace.vision.sources import VideoFile

Detector = spots.Spots | blobs.Blobs | Labels | Volumes
SAMPLE_FRAMES = 31
SAMPLE_BYTES = 200_000_000
SPOT_FRAMES = 8
_SPOT_PIXELS = 20_000_000  # in all those frames
_SIGNS = {"bright": 1, "dark": -1}


def sample_frames(source: Source, progress: Progress, most: int = SAMPLE_FRAMES) -> list[np.ndarray]:
    """Frames from all through the recording, at the camera's own depth."""
    count, first = source.count() or 1, np.asarray(next(source.frames(np.zeros(1, int))))
    affordable = int(np.clip(SAMPLE_BYTES // max(first.nbytes, 1), 1 if source.depth > 1 else min(5, most), most))
    places, sample = np.unique(np.linspace(0, count - 1, affordable).round().astype(int)), []
    for pixels in checked_frames(source, places):
        sample.append(pixels)
        progress("sampling", len(sample), len(places))
    return sample


def with_channel(
    source: Source, channel: int | None, find: str, size: float | None, progress: Progress
) -> tuple[Source, tuple[str, ...]]:
    """The channel given; or that of masks, or else the one whose spots stand highest above its noise. And a note."""

    def clarity(channel: Source) -> tuple[float, ...]:
        sample = sample_frames(channel, progress, 3)
        if find in ("auto", "labels") and are_labels(sample, source.depth > 1):
            return (2,)
        seen = spots.survey(_pictures(sample, source.depth > 1, find, size), _SIGNS.get(find), size)
        return seen.convincing, seen.clarity

    channels, why = source.channels(), ""
    if (channel or 0) >= len(channels):
        raise InputError(f"channel is {channel}, and {source.name} has {len(channels)}, counted from 0. Choose one.")
    if len(channels) == 1:
        return source, ()
    if channel is None:
        clarities = list(map(clarity, channels))
        channel, why = clarities.index(max(clarities)), ", which has the clearest targets"
    return channels[channel], (f"channel {channel} of {len(channels)}, counted from 0{why}",)


def choose_detector(
    source: Source, find: str, size: float | None, threshold: float | None, progress: Progress
) -> Detector:
    """Masks in label images; spots under a microscope, or where the picture is mostly round marks; else what moves."""
    sample, deep = sample_frames(source, progress), source.depth > 1
    is_open = find == "auto" and size is None and threshold is None and not isinstance(source, VideoFile)
    if find == "labels" or (is_open and are_labels(sample, deep)):
        return Labels.fit(sample, deep)
    if find != "moving":
        some = _spread_out(sample)
        greys = _pictures(some, deep, find, size)
        seen = spots.survey(greys, _SIGNS.get(find), size)
        if find != "auto" or len(sample) < 3 or seen.convincing or deep or source.pixel_size is not None:
            plane = spots.Spots(seen.sign, size or seen.sigma * spots.WIDTH_PER_SIGMA, 0, _spike(some, deep, size))
            return Volumes.fit(some, plane, threshold) if deep else plane.fitted(greys, threshold)
    if deep:
        raise InputError(
            f"{source.name} has slices in z, and what moves is found in 2-D only. Find bright or dark spots."
        )
    if len(sample) < 3:
        raise InputError("Telling what moves from the background takes at least 3 frames. Find bright or dark spots.")
    images = list(map(ImageConverter(), sample))
    if blobs.camera_moves(images):
        warnings.warn("The camera seems to move, so the blobs will not be targets. Use another detector.", stacklevel=3)
    return blobs.Blobs(images, size, threshold)


def _spread_out(sample: list[np.ndarray]) -> list[np.ndarray]:
    count = int(np.clip(_SPOT_PIXELS // sample[0].size, 1, SPOT_FRAMES))
    return [sample[k] for k in np.unique(np.linspace(0, len(sample) - 1, count).round().astype(int))]


def _spike(sample: Sequence[np.ndarray], deep: bool, size: float | None) -> float:
    """The height from which a lone pixel is the sensor's fault; infinite if the targets are said to be that small."""
    image = sample[0][len(sample[0]) // 2] if deep else sample[0]
    return np.inf if size is not None and size < 2 else spots.spike_height(spots.grey(image))


def _pictures(sample: Sequence[np.ndarray], deep: bool, find: str, size: float | None) -> list[spots.Grey]:
    """Grey, and without hot pixels. A volume gives its extreme along z, on the side where its spots are."""
    spike = _spike(sample, deep, size)
    if not deep:
        return [spots.grey(image, spike) for image in sample]
    low, middle, high = np.quantile(
        sample[0].ravel()[:: 1 + sample[0].size // 100_000].astype(float), [0.002, 0.5, 0.998]
    )
    extreme = np.min if find == "dark" or (find != "bright" and middle - low > high - middle) else np.max
    return [
        spots.grey(extreme([spots.despiked(image.astype(np.float32), spike) for image in volume], 0))
        for volume in sample
    ]
