"""Whatever moves before a still camera, by subtracting the background."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from kinetrace.data.geometry import Floats
from kinetrace.data.request import Image
from kinetrace.vision.detection.necks import divided

LONGEST_SIDE = 1920  # larger frames are shrunk
ABOVE_NOISE = 4.0  # times the median difference from the background
LEAST_CONTRAST = 8.0  # grey levels; compression alone makes less
FAINT_SHARE = 0.45  # of the threshold: a blob must pass the threshold somewhere, and reaches as far as this
SMALLEST_SHARE = 0.2  # of a typical blob's area
JOINED_GAP = 0.12  # of a typical blob's width or height
ADAPTATION = 0.02  # a frame, where nothing moves
GHOST_EDGES = 2.0  # times as strong in the background as in the frame
GHOST_SIGHTINGS = 4  # frames of the sample


class Regions(NamedTuple):
    """Connected parts of the foreground. Label 0, the rest of the image, has a row too."""

    labels: np.ndarray
    boxes: np.ndarray
    areas: np.ndarray
    contrast: Floats  # the mean difference from the background; 0 for a region that is nowhere above the threshold


class Blobs:
    """A detector of boxes, for frames given in order. ``size`` is the root of a typical blob's area."""

    axes = ("left", "top", "width", "height")
    extras = ("score",)

    def __init__(self, sample: Sequence[Image], size: float | None = None, threshold: float | None = None) -> None:
        self._shrink = max(1.0, max(sample[0].shape[:2]) / LONGEST_SIDE)
        sample = [self._prepared(image) for image in sample]
        self._background = _median(sample).astype(np.float32)
        self._joining = np.ones((3, 3), np.uint8)
        self.threshold = threshold or _threshold([self._difference(image) for image in sample])
        for image in sample:
            self._remove_ghosts(image, sample)
        width, height, area = _typical_blob([self._regions(self._difference(image)) for image in sample])
        self.size = size or np.sqrt(area) * self._shrink
        sides = np.array([height, width]) * self.size / self._shrink / np.sqrt(area)
        self._joining = np.ones(2 * np.round(JOINED_GAP * sides / 2).astype(int).clip(1, 100) + 1, np.uint8)

    def __str__(self) -> str:
        return f"moving blobs, size {self.size:.3g}, threshold {self.threshold:.3g}"

    def __call__(self, image: Image) -> Floats:
        """Rows of left, top, width, height and score, which is the mean difference from the background."""
        image = self._prepared(image)
        found = self._regions(self._difference(image))
        area = (self.size / self._shrink) ** 2
        kept = np.flatnonzero((found.contrast > 0) & (found.areas >= SMALLEST_SHARE * area))
        still = cv2.erode((found.labels == 0).view(np.uint8), self._joining)
        cv2.accumulateWeighted(image, self._background, ADAPTATION, still)
        parts = divided(found.labels, found.boxes.astype(np.int64), kept, float(area))
        return np.column_stack([parts[:, 1:] * self._shrink, found.contrast[parts[:, 0]]])

    def _prepared(self, image: np.ndarray) -> np.ndarray:
        if self._shrink > 1:
            image = cv2.resize(image, None, fx=1 / self._shrink, fy=1 / self._shrink, interpolation=cv2.INTER_AREA)
        return cv2.GaussianBlur(image, (3, 3), 0)

    def _difference(self, image: Image) -> np.ndarray:
        """The greatest difference in any colour, after allowing for a change in exposure."""
        exposure = float(np.median((image[::8, ::8] + 1.0) / (self._background[::8, ::8] + 1)))
        blue, green, red = cv2.split(cv2.absdiff(image, cv2.convertScaleAbs(self._background, alpha=exposure)))
        return cv2.max(cv2.max(blue, green), red)

    def _regions(self, difference: Image) -> Regions:
        differs = (difference > FAINT_SHARE * self.threshold).view(np.uint8)
        mask = cv2.morphologyEx(cv2.medianBlur(differs, 3), cv2.MORPH_CLOSE, self._joining)
        count, labels, stats, _ = cv2.connectedComponentsWithStats(mask)
        inside = np.flatnonzero(mask.view(bool))
        owner, values = labels.ravel()[inside], difference.ravel()[inside]
        is_strong = np.bincount(owner[values > self.threshold], minlength=count) > 0
        contrast = np.bincount(owner, values, count) / np.maximum(stats[:, 4], 1)
        return Regions(labels, stats[:, :4], stats[:, 4], contrast * is_strong)

    def _remove_ghosts(self, image: Image, sample: list[Image]) -> None:
        """A target that rests for long enters the median. Once it has left, its outline is in the background alone.

        That is also true of a plain target before a busy wall, so what is uncovered must be seen in other frames too.
        """
        found, square = self._regions(self._difference(image)), np.ones((3, 3), np.uint8)
        outline = cv2.morphologyEx((found.labels > 0).view(np.uint8), cv2.MORPH_GRADIENT, square).view(bool)
        here, there = (
            np.bincount(
                found.labels[outline],
                cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, square)[outline].max(-1),
                len(found.areas),
            )
            for picture in (image, self._background)
        )
        for label in np.flatnonzero((there > GHOST_EDGES * here) & (found.contrast > 0)):
            ghost = np.nonzero(cv2.dilate((found.labels == label).view(np.uint8), square, iterations=2))
            changes = np.abs(np.array([other[ghost] for other in sample], np.int16) - image[ghost]).max(-1)
            if np.sum(np.quantile(changes, 0.9, 1) < FAINT_SHARE * self.threshold / 2) >= GHOST_SIGHTINGS:
                self._background[ghost] = image[ghost]


def camera_moves(sample: Sequence[Image]) -> bool:
    """Whether most frames are out of register with the middle one."""
    shrink = max(1, max(sample[0].shape[:2]) // 320)
    small = [np.ascontiguousarray(image[::shrink, ::shrink, 1], np.float32) for image in sample]
    middle = _median(small)
    # Shifting a frame by a few pixels makes it differ from the background far more, unless it differed already.
    as_is, shifted = (
        np.mean([np.median(np.abs(np.roll(image, k, (0, 1)) - middle)) for image in small]) for k in (0, 8)
    )
    noise = np.mean([np.median(np.abs(np.diff(image))) for image in small])
    return bool(as_is > 0.7 * shifted and as_is > 2 * noise + 1)


def _median(images: Sequence[np.ndarray]) -> np.ndarray:
    stack = np.stack(images, -1)
    stack.sort(kind="stable")  # a radix sort for bytes, and far quicker than numpy.median
    return stack[..., len(images) // 2].copy()


def _threshold(differences: list[Image]) -> float:
    """Otsu's division of the differences that are above the noise."""
    values = np.concatenate([difference[::2, ::2].ravel() for difference in differences])
    floor = max(LEAST_CONTRAST, ABOVE_NOISE * float(np.median(values)))
    above = values[values > floor]
    return max(floor, cv2.threshold(above, 0, 255, cv2.THRESH_OTSU)[0]) if len(above) else floor


def _typical_blob(sample: list[Regions]) -> tuple[float, float, float]:
    """The width, height and area of the blob that a typical pixel of the foreground is in."""
    sizes = np.concatenate([np.column_stack([found.boxes[:, 2:], found.areas])[found.contrast > 0] for found in sample])
    if not len(sizes):
        return 5.0, 5.0, 25.0
    width, height, area = np.quantile(sizes, 0.35, axis=0, weights=sizes[:, 2], method="inverted_cdf")
    return float(width), float(height), float(area)
