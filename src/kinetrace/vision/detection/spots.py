"""Bright or dark spots, as peaks of a difference of Gaussians.

Noise and texture make as many troughs as peaks, and spots make only peaks. So the troughs count the false peaks at
each height, which settles the polarity, the size and the threshold without a model of the noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import cv2
import numpy as np

from kinetrace.data.geometry import Floats, Ints

Grey = np.ndarray  # of float32, which OpenCV's annotations do not carry through

WIDTH_PER_SIGMA = 2.355  # a Gaussian's full width at half its height
SIGMAS = 2 ** np.arange(-0.25, 4.6, 0.25)  # of the spots that are looked for, in pixels
FILTER_SIGMA = 0.8  # in spot sigmas; wider would pass less noise, but merge neighbours
FILTER_GAIN = 1 / (1 + FILTER_SIGMA**2) - 1 / (1 + 4 * FILTER_SIGMA**2)  # for a spot of its own size
NOISE_GAIN = (0.45 / (4 * np.pi)) ** 0.5 / FILTER_SIGMA / FILTER_GAIN  # for white noise, at a sigma of 1
SIDE_LOBE = 0.25  # a trough shallower than this share of a nearby peak is that peak's own ring
FALSE_PEAK_COST = 3  # a false peak takes back the one that it added, and two true ones
LEAST_GAIN = 5  # net peaks in the sample, below which counting says nothing
SURE = 5.5  # standard deviations of the filtered image
SIGNIFICANT = 3.0
ONE_SIDED = 0.75  # 1 where all strong extremes have one sign, 0 where both signs have as many
ROUND = 0.55  # the lesser curvature over the greater, at a typical peak
WEAKEST_SCALE = 0.002  # of the strongest
FAINTEST = 0.03  # of a bright spot
SPIKE = 6.0  # in deviations of a pixel's noise
SHARP = 5.0  # a spike's height over the median, against the median's over the ground; the smallest spot has 3
MOST_FALSE = 0.8  # of the peaks that pass; more than that under a gulf are faint targets among a few bright ones
GULF = 1.5  # a ratio of heights with no peak in between
PIXELS_SURVEYED = 600_000  # for the size; the threshold uses the whole sample


class Survey(NamedTuple):
    """What the spots of a sample look like."""

    sign: int  # 1 for bright, -1 for dark
    sigma: float
    convincing: bool  # whether the picture is mostly round marks of that sign
    clarity: float  # a typical spot's height, against the spread of the filtered image


@dataclass(frozen=True)
class Spots:
    """A detector of points. ``size`` is a spot's width at half height, and ``threshold`` is in grey levels."""

    sign: int
    size: float
    threshold: float
    spike: float = np.inf  # the least height of a hot pixel
    axes = ("x", "y")
    extras = ("score",)

    @property
    def sigma(self) -> float:
        """Of a spot, in pixels."""
        return self.size / WIDTH_PER_SIGMA

    def fitted(self, sample: Sequence[Grey], threshold: float | None) -> Self:
        """With a threshold, which is chosen unless it is given."""
        if threshold is None:
            responses = [self.sign * _filtered(image, self.sigma) for image in sample]
            peaks, troughs = (np.concatenate([_extremes(each, self.sigma, s) for each in responses]) for s in (1, -1))
            threshold = best_threshold(peaks, troughs, float(np.mean([spread(each) for each in responses])))
        return replace(self, threshold=threshold)

    def response(self, pixels: np.ndarray) -> Grey:
        """The image in which each spot is a peak of its own height."""
        return self.sign * _filtered(grey(pixels, self.spike), self.sigma)

    def __str__(self) -> str:
        return f"{'bright' if self.sign > 0 else 'dark'} spots, size {self.size:.3g}, threshold {self.threshold:.3g}"

    def __call__(self, pixels: np.ndarray) -> Floats:
        """Rows of x, y and score. The first pixel's centre is at 0, and the score is the height above the ground."""
        response = self.response(pixels)
        y, x = _peaks(response, self.sigma, self.threshold)
        slope, curvature = _derivatives(response, y, x)
        offset = np.clip(-slope / np.minimum(curvature[:, :2], -1e-30), -0.5, 0.5)  # the top of a parabola
        return np.column_stack([x + offset[:, 0], y + offset[:, 1], response[y, x]])


def grey(pixels: np.ndarray, spike: float = np.inf) -> Grey:
    """Brightness above the darkest pixel, in the camera's own levels, without hot pixels of ``spike`` or more."""
    values: Grey = np.nan_to_num(pixels.astype(np.float32), copy=False, posinf=0, neginf=0)
    values = values if values.ndim == 2 else cv2.transform(values[..., :3], np.full((1, 3), 1 / 3))
    values = despiked(values, spike)
    return values - values.min()


def spike_height(image: Grey) -> float:
    """How far above its neighbours a pixel must be, for noise not to explain it."""
    return SPIKE * _pixel_noise(image)


def despiked(image: Grey, spike: float) -> Grey:
    """With the median in place of hot pixels and cosmic rays, which are sharper than anything that a lens gives."""
    if spike == np.inf:
        return image
    median = cv2.medianBlur(image, 3)
    y, x = np.divmod(np.flatnonzero(image - median > spike), image.shape[1])
    if not len(y):
        return image
    ring = np.array([-2, 0, 2])
    around = median[
        (y[:, None, None] + ring[:, None]).clip(0, len(image) - 1),
        (x[:, None, None] + ring).clip(0, image.shape[1] - 1),
    ]
    is_sharp = image[y, x] - median[y, x] > SHARP * (median[y, x] - around.min((1, 2)))
    cleaned, place = image.copy(), (y[is_sharp], x[is_sharp])
    cleaned[place] = median[place]
    return cleaned


def survey(sample: Sequence[Grey], sign: int | None = None, size: float | None = None) -> Survey:
    """The sign and size, where not given, at which peaks most outweigh troughs."""
    every = min(len(sample), max(1, len(sample) * sample[0].size // PIXELS_SURVEYED))
    sample = sample[every // 2 :: every]
    sigmas = SIGMAS[max(min(sample[0].shape) / 8, 1) >= SIGMAS] if size is None else [size / WIDTH_PER_SIGMA]
    noise = _pixel_noise(sample[0])
    weights = np.array([sum(_weights(image, sigma, noise) for image in sample) for sigma in sigmas])
    lead = weights[:, 0] - weights[:, 1]
    strength = np.abs(lead) if sign is None else sign * lead
    one_sidedness = strength / np.maximum(weights.sum(1), 1e-300)

    def at(scale: int) -> Survey:
        polarity, sigma = sign or (1 if lead[scale] >= 0 else -1), float(sigmas[scale])
        roundness, clarity = _shape([polarity * _filtered(image, sigma) for image in sample], sigma)
        return Survey(polarity, sigma, bool(one_sidedness[scale] > ONE_SIDED and roundness > ROUND), clarity)

    # Spots often lie on something larger and brighter, such as a cell, so the smallest convincing size wins.
    rivals = np.maximum(np.maximum(strength[:-2], strength[2:]), WEAKEST_SCALE * strength.max())
    tops = map(at, (1 + np.flatnonzero(strength[1:-1] > rivals)).tolist())
    return next((top for top in tops if top.convincing), None) or at(int(strength.argmax()))


def _filtered(image: Grey, sigma: float) -> Grey:
    """Scaled so that a Gaussian spot of this sigma gives its own height, which is more than at any other scale."""
    near, far = (cv2.GaussianBlur(image, (0, 0), k * FILTER_SIGMA * sigma) for k in (1, 2))
    response = (near - far) / FILTER_GAIN
    window = (2 * round(5 * sigma) + 1,) * 2
    return response - cv2.blur(cv2.blur(response, window), window)  # what a curved ground leaves


def highest_within(response: Grey, reach: float) -> Grey:
    """For each pixel, the highest in the square around it."""
    return cv2.dilate(response, np.ones((2 * max(1, round(reach)) + 1,) * 2, np.uint8))


def _peaks(response: Grey, sigma: float, least: float) -> tuple[Ints, Ints]:
    """Local maxima above ``least``, one for each flat top. The border is left out: its mirror image doubles noise."""
    margin = max(1, round(sigma))
    is_peak = ((response >= highest_within(response, sigma)) & (response > least))[margin:-margin, margin:-margin]
    y, x = np.nonzero(is_peak)
    if len(y):
        _, first = np.unique(cv2.connectedComponents(is_peak.view(np.uint8))[1][y, x], return_index=True)
        y, x = y[first], x[first]
    return y + margin, x + margin


def _derivatives(response: Grey, y: Ints, x: Ints) -> tuple[Floats, Floats]:
    """The slopes along x and y, and the curvatures xx, yy and xy."""
    around = np.arange(-1, 2)
    patch = response[y[:, None, None] + around[:, None], x[:, None, None] + around].astype(float)
    lines = np.stack([patch[:, 1], patch[:, :, 1]], 1)
    twist = (patch[:, 0, 0] + patch[:, 2, 2] - patch[:, 0, 2] - patch[:, 2, 0]) / 4
    return lines @ [-0.5, 0, 0.5], np.column_stack([lines @ [1, -2, 1], twist])


def spread(response: Grey) -> float:
    """A standard deviation that sparse spots do not move, and that is above rounding error where there is no noise."""
    return max(1.4826 * float(np.median(np.abs(response[::2, ::2]))), 1e-4 * float(np.abs(response).max()))


def _pixel_noise(image: Grey) -> float:
    """From the mixed second difference, which smooth things hardly move; its kernel has a norm of 6."""
    second = np.array([1.0, -2.0, 1.0])
    return spread(cv2.sepFilter2D(image, -1, second, second)) / 6


def _weights(image: Grey, sigma: float, pixel_noise: float) -> Floats:
    """The summed cubes of how far peaks rise above the noise, and of troughs. Wide spots are judged on fewer pixels."""
    shrink = max(1, min(int(sigma / 2), *image.shape))
    small = cv2.resize(image, (image.shape[1] // shrink, image.shape[0] // shrink), interpolation=cv2.INTER_AREA)
    response, least = _filtered(small, sigma / shrink), SIGNIFICANT * pixel_noise * NOISE_GAIN / sigma
    excesses = [side[_peaks(side, sigma / shrink, least)].astype(float) - least for side in (response, -response)]
    return np.array([(excess**3).sum() for excess in excesses])


def _typical(values: Floats, heights: Floats) -> float:
    """The median of values, in which high peaks count for much more than low ones."""
    return float(np.quantile(values, 0.5, weights=heights**3, method="inverted_cdf")) if len(values) else 0.0


def _shape(responses: list[Grey], sigma: float) -> tuple[float, float]:
    """How round a typical peak is, and how clear."""
    places = [(response, *_peaks(response, sigma, spread(response))) for response in responses]
    xx, yy, xy = np.concatenate([_derivatives(*place)[1] for place in places]).T
    mean, half_difference = -(xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    ratio = (mean - half_difference) / np.maximum(mean + half_difference, 1e-30)
    heights = np.concatenate([response[y, x] for response, y, x in places]).astype(float)
    return _typical(ratio, heights), _typical(heights, heights) / (spread(responses[0]) or 1)


def best_threshold(peaks: Floats, troughs: Floats, noise: float) -> float:
    """The height above which the peaks, less the cost of as many false ones as there are troughs, are most."""
    heights = np.concatenate([peaks, troughs, [0, 0]])
    order = np.argsort(-heights, kind="stable")
    gain = np.cumsum(np.where(order < len(peaks), 1, -FALSE_PEAK_COST))
    best, sure = int(gain.argmax()), SURE * noise
    counted = heights[order[best : best + 2]].mean() if gain[best] >= LEAST_GAIN else np.inf
    return _into_gulf(float(max(min(counted, sure), FAINTEST * _typical(peaks, peaks))), peaks, sure)


def _into_gulf(threshold: float, peaks: Floats, sure: float) -> float:
    """Where peaks stand far above a few that barely pass, or above any that noise can reach, those are noise too."""
    heights = np.append(threshold, np.sort(peaks[peaks > threshold]))
    below, above, are_few = heights[:-1], heights[1:], np.arange(len(heights) - 1) < len(heights) // 2
    are_noise = (below < sure) & (above > GULF * sure) & (np.arange(len(below)) < MOST_FALSE * len(below))
    gulfs = np.flatnonzero((above > GULF * below) & ((are_few & (below < 2 * threshold)) | are_noise))
    return float(np.sqrt(below[gulfs[-1]] * above[gulfs[-1]])) if len(gulfs) else threshold


def _extremes(response: Grey, sigma: float, sign: int) -> Floats:
    """The heights of peaks or the depths of troughs, but for those in the shadow of a far higher peak."""
    place = _peaks(sign * response, sigma, 0)
    heights = sign * response[place].astype(float)
    return heights[heights > SIDE_LOBE * highest_within(response, 4 * sigma)[place]]
