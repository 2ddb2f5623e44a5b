"""What looks are worth in this recording, learned without labels.

The two ends of a tracklet show one target, and two tracklets that are seen at once show two.
"""

from typing import NamedTuple

import numpy as np
from scipy.stats import median_abs_deviation

from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.auto.reid.tracklets import Tracklets

_COMPONENTS = 128
_SAMPLE = 2000  # crops that the components are taken from
_RIVALS = 20  # later tracklets that each is compared with
_LEAST_PAIRS = 3
_LEAST_SEPARATION = 1.5  # in standard deviations, and beyond twice its own standard error
_LEAST_SPREAD = 0.2  # of a log distance
_SPOILED = 0.02  # the chance that an end's crops show something else


class Likeness(NamedTuple):
    """The log distance between two looks is normal, about one mean for one target and another for two."""

    starts: Floats  # each tracklet's look, of length 1
    ends: Floats
    same: float
    different: float
    variance: float
    most: float  # the greatest evidence that so many pairs can vouch for

    @property
    def separation(self) -> float:
        """Between the two means, in standard deviations."""
        return (self.different - self.same) / self.variance**0.5

    def llr(self, cosine: Floats) -> Floats:
        """The log likelihood ratio of one target to two."""
        middle, slope = (self.same + self.different) / 2, (self.same - self.different) / self.variance
        llr = np.minimum(slope * (_log_distance(cosine) - middle), self.most)
        return np.logaddexp(np.log1p(-_SPOILED) + llr, np.log(_SPOILED))


def learn_likeness(tracklets: Tracklets, cues: list[Floats], places: Ints, seconds: Floats) -> Likeness | None:
    """By the first cue or by all, whichever tells the targets apart better; None if neither does.

    ``places`` are the crops' rows in each cue.
    """
    looks = [_unit(_whitened(cue, places)[places].mean(2)) for cue in cues]
    fits = (_fitted(tracklets, each, seconds) for each in (looks[0], _unit(np.concatenate(looks, axis=-1))))
    return max(filter(None, fits), key=lambda fit: fit.separation, default=None)


def _fitted(tracklets: Tracklets, looks: Floats, seconds: Floats) -> Likeness | None:
    starts, ends, times = looks[:, 0], looks[:, 1], seconds[tracklets.crops]
    whole = times[:, 0].max(1) < times[:, 1].min(1)  # its ends share no crop
    onward = np.flatnonzero(tracklets.confidence > 0.5)
    same = _log_distance(np.append((starts * ends).sum(1)[whole], (starts[onward - 1] * ends[onward]).sum(1)))
    a, b = _seen_at_once(seconds[tracklets.first], seconds[tracklets.last])
    different = _log_distance(np.einsum("aik,ajk->aij", looks[a], looks[b]).ravel())
    if min(len(same), len(different)) < _LEAST_PAIRS:
        return None
    # Some of the links are wrong, and those are the ones to be found, so they must not set the scale.
    spreads = np.array([median_abs_deviation(each, scale="normal") for each in (same, different)])
    variance, most = max(np.mean(spreads**2), _LEAST_SPREAD**2), np.log(len(different) * len(same))
    fit = Likeness(starts, ends, float(np.median(same)), float(np.median(different)), variance, most)
    return fit if fit.separation >= _LEAST_SEPARATION + 2 * np.sqrt(1 / len(same) + 1 / len(different)) else None


def _whitened(cue: Floats, places: Ints) -> Floats:
    """With the directions shrunk in which the crops of one end differ: pose, background and the fit of the box."""
    centred = _unit(cue - cue.mean(0))
    main = centred @ np.linalg.svd(centred[:: 1 + len(cue) // _SAMPLE], full_matrices=False)[2][:_COMPONENTS].T
    changes = (main[places] - main[places].mean(2, keepdims=True)).reshape(-1, main.shape[1])
    variances, directions = np.linalg.eigh(changes.T @ changes)
    return _unit(main @ directions / np.sqrt(variances + variances.mean() + 1e-9))


def _seen_at_once(begin: Floats, end: Floats) -> tuple[Ints, Ints]:
    order = np.argsort(begin, kind="stable")
    later = np.arange(len(order))[:, None] + np.arange(1, _RIVALS + 1)
    a, step = np.nonzero(np.append(begin[order], np.inf)[np.minimum(later, len(order))] <= end[order, None])
    return order[a], order[later[a, step]]


def _log_distance(cosine: Floats) -> Floats:
    return np.log(1.01 - cosine)  # crops that are the same to the pixel must not lie infinitely near


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)
