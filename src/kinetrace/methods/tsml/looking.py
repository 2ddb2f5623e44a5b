"""The one pass over the frames: features for the tracklets' detections, and whether the camera moves."""

import tempfile
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from kinetrace.data.errors import InputError, require
from kinetrace.data.geometry import Ints
from kinetrace.data.recording import Recording
from kinetrace.data.request import Image, Request
from kinetrace.methods.tsml.appearance import whiten
from kinetrace.methods.tsml.tracklets import Tracklets
from kinetrace.vision.features import LENGTH, Features, describe

_MOST_IN_MEMORY = 2**28  # bytes of features; more go to a temporary file
_WAITING_FRAMES = 2  # for each thread
_COMPARED_EVERY = 10  # frames
_MOVING_CHANGE = 6  # grey levels, of the median pixel


class Sight(NamedTuple):
    """What the frames showed."""

    features: Features  # a row for each detection, whitened; zero outside the tracklets
    size: tuple[int, int]
    camera_moves: bool


def look(tracklets: Tracklets, request: Request) -> Sight:
    """Describe the tracklets' detections on worker threads while the next frames are decoded."""
    require("cv2", "video", "The method tsml")
    recording, frames = tracklets.recording, request.frames
    assert frames is not None
    _require_in_view(recording, frames.size)
    features, places = _room_for(len(recording)), np.sort(tracklets.members)
    numbers, first, last = recording.frame[places], int(recording.frame[0]), int(recording.frame[-1])
    camera = _CameraWatch()
    waiting: deque[Future[None]] = deque()

    def store(image: Image, here: Ints) -> None:
        features[here] = describe(image, recording.geometry[here])

    with ThreadPoolExecutor(request.threads) as workers:
        for number, image in frames.between(first, last):
            here = places[slice(*np.searchsorted(numbers, [number, number + 1]))]
            waiting.append(workers.submit(store, image.copy(), here))  # a camera may fill the same array again
            if (number - first) % _COMPARED_EVERY == 0:
                camera.see(image)
            if len(waiting) > _WAITING_FRAMES * request.threads:
                waiting.popleft().result()
            request.progress("Describing boxes", number - first + 1, last - first + 1)
        for job in waiting:
            job.result()
    whiten(features, tracklets)
    return Sight(features, frames.size, camera.moves())


class _CameraWatch:
    """Most pixels are background, so the median one changes only when the camera moves."""

    def __init__(self) -> None:
        self._previous: np.ndarray | None = None
        self._changes: list[float] = []

    def see(self, image: Image) -> None:
        stride = max(1, min(image.shape[:2]) // 64)
        sample = image[::stride, ::stride].mean(-1)
        if self._previous is not None:
            self._changes.append(np.median(np.abs(sample - self._previous)))
        self._previous = sample

    def moves(self) -> bool:
        return bool(self._changes and np.median(self._changes) > _MOVING_CHANGE)


def _require_in_view(recording: Recording, size: tuple[int, int]) -> None:
    corner, extent = recording.geometry[:, :2], recording.geometry[:, 2:]
    if not ((corner < size) & (corner + extent > 0)).all(1).any():
        raise InputError(
            f"No box touches the {size[0]} x {size[1]} image. Give the boxes in pixels of the video that was detected."
        )


def _room_for(count: int) -> Features:
    if count * LENGTH * 2 <= _MOST_IN_MEMORY:
        return np.zeros((count, LENGTH), np.float16)
    with tempfile.TemporaryFile() as file:  # the mapping outlives the file's handle
        return np.memmap(file, np.float16, "w+", shape=(count, LENGTH))
