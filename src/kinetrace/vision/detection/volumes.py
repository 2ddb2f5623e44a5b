"""Spots and nuclei in 3-D. Each slice is filtered as a picture is, and z is smoothed only as far as a spot reaches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from kinetrace.data.geometry import Floats, Ints
from kinetrace.vision.detection import spots

_BRIGHTEST = 0.5  # of the highest peak, for those that show how deep a spot is
_FLATTEST = 0.995  # the most that the next slice can have of a peak's height


@dataclass(frozen=True)
class Volumes:
    """A detector of points in 3-D. ``depth`` is a spot's sigma along z, in slices."""

    plane: spots.Spots
    depth: float
    axes = ("x", "y", "z")
    extras = ("score",)

    @classmethod
    def fit(cls, sample: Sequence[np.ndarray], plane: spots.Spots, threshold: float | None) -> Self:
        """Measure the depth of the brightest spots, and choose the threshold unless it is given."""
        responses = [_by_slices(volume, plane) for volume in sample]
        depth = _depth(responses, plane.sigma)
        if threshold is None:
            responses = [_along_z(response, depth) for response in responses]
            sides = ([_extremes(each, plane.sigma, depth, sign) for each in responses] for sign in (1, -1))
            peaks, troughs = map(np.concatenate, sides)
            noise = float(np.mean([spots.spread(each.reshape(-1, each.shape[2])) for each in responses]))
            threshold = spots.best_threshold(peaks, troughs, noise)
        return cls(spots.Spots(plane.sign, plane.size, threshold, plane.spike), depth)

    def __str__(self) -> str:
        return str(self.plane).replace("spots", "spots in 3-D")

    def __call__(self, volume: np.ndarray) -> Floats:
        """Rows of x, y, z and score. z counts slices from 0, and lies between them."""
        response = _along_z(_by_slices(volume, self.plane), self.depth)
        place = _peaks(response, self.plane.sigma, self.depth, self.plane.threshold)
        z, y, x = (place[axis] + _offset(response, place, axis) for axis in range(3))
        return np.column_stack([x, y, z, response[place]])


def _by_slices(volume: np.ndarray, plane: spots.Spots) -> np.ndarray:
    response = np.empty(volume.shape, np.float32)
    for z, image in enumerate(volume):
        response[z] = plane.response(image)
    return response


def _along_z(response: np.ndarray, depth: float) -> np.ndarray:
    """In place. Beyond the outer slices is nothing: a mirror image would double their noise."""
    ndimage.gaussian_filter1d(response, spots.FILTER_SIGMA * depth, 0, output=response, mode="constant")
    response *= (1 + spots.FILTER_SIGMA**2) ** (0.5 * min(depth, 1))
    return response


def _highest_within(response: np.ndarray, reach: float, depth: float) -> np.ndarray:
    highest = np.empty_like(response)
    for z, image in enumerate(response):
        highest[z] = spots.highest_within(image, reach)
    return ndimage.maximum_filter1d(highest, 2 * max(1, round(depth)) + 1, 0, output=highest)


def _peaks(response: np.ndarray, sigma: float, depth: float, least: float) -> tuple[Ints, ...]:
    """Local maxima above ``least``, one for each flat top. The outer slices count, since there may be few others."""
    margin, is_peak = max(1, round(sigma)), (response >= _highest_within(response, sigma, depth)) & (response > least)
    is_peak[:, :margin] = is_peak[:, -margin:] = is_peak[..., :margin] = is_peak[..., -margin:] = False
    z, y, x = np.nonzero(is_peak)
    is_first = ~((z > 0) & is_peak[z - 1, y, x]) & ~is_peak[z, y - 1, x] & ~is_peak[z, y, x - 1]
    return z[is_first], y[is_first], x[is_first]


def _beside(response: np.ndarray, place: tuple[Ints, ...], axis: int, step: int) -> Floats:
    """The value a step away; NaN outside."""
    at = place[axis] + step
    inside = (at >= 0) & (at < response.shape[axis])
    return np.where(inside, response[(*place[:axis], at * inside, *place[axis + 1 :])], np.nan).astype(float)


def _offset(response: np.ndarray, place: tuple[Ints, ...], axis: int) -> Floats:
    """The top of the Gaussian through three values, which unlike a parabola's is not drawn to the middle one."""
    top = response[place].astype(float)
    before, after = (np.log(np.maximum(_beside(response, place, axis, step) / top, 0.02)) for step in (-1, 1))
    return np.nan_to_num((before - after) / 2 / np.minimum(before + after, -1e-30)).clip(-0.5, 0.5)


def _depth(responses: list[np.ndarray], sigma: float) -> float:
    """From how much of a bright peak is left in the slices on both sides."""
    shares = []
    for response in responses:
        place = _peaks(response, sigma, 1, _BRIGHTEST * max(float(response.max()), 1e-30))
        sides = np.maximum([_beside(response, place, 0, step) / response[place] for step in (-1, 1)], 1e-3)
        shares.append(np.exp(np.nanmean(np.log(sides), 0)))
    every = np.concatenate(shares)
    share = min(float(np.median(every)), _FLATTEST) if len(every) else 0.5
    return min((-2 * np.log(share)) ** -0.5, max(2 * sigma, 1), len(responses[0]) / 4)


def _extremes(response: np.ndarray, sigma: float, depth: float, sign: int) -> Floats:
    """The heights of peaks or the depths of troughs, but for those in the shadow of a far higher peak."""
    place = _peaks(sign * response, sigma, depth, 0)
    heights = sign * response[place].astype(float)
    return heights[heights > spots.SIDE_LOBE * _highest_within(response, 4 * sigma, 2 * depth)[place]]
