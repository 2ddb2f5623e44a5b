"""Animals' keypoints, and where the unseen ones are likely to be."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Flags, Floats, Ints

_SAMPLE = 1000  # poses that the body's shape is learned from
_ROUNDS = 12
_SLACK = 0.002  # each keypoint's own variance, as a share of the body's
_BATCH = 2**21  # entries of the matrices that are solved at once


class Poses(NamedTuple):
    """What a pose file holds beyond the table of detections, row for row with that table."""

    keypoints: Floats  # (n, keypoints, 2 or 3), NaN where unseen
    ids: Ints  # those that are written; -1 for none
    write: Callable[[Ints, Path], None]  # a copy of the file with these ids
    suffixes: tuple[str, ...]  # that such a copy may have
    video: Ints | None = None  # where the file holds several


def completed(keypoints: Floats) -> Floats:
    """The poses with each unseen keypoint at its expectation, given the seen ones. Each pose needs one of those.

    Keypoints that no pose has are left out. The body is a Gaussian about its centre, learned by EM. In the plane a
    keypoint is a complex number, so that one covariance serves however the animal is turned.
    """
    keypoints = keypoints[:, np.isfinite(keypoints[..., 0]).any(0)]
    unseen = np.isnan(keypoints[..., 0])
    if not unseen.any():
        return keypoints
    middle = np.nanmean(keypoints, 1, keepdims=True)
    offsets = np.ascontiguousarray(np.where(unseen[..., None], 0, keypoints - middle))
    points = offsets.view(complex) if offsets.shape[2] == 2 else offsets
    precision = _body_precision(points, unseen)
    for rows, hidden, covariance in _unseen_covariances(precision, unseen):
        points[rows[:, None], hidden] = _expected(points[rows], precision, hidden, covariance)
    return offsets + middle


def _body_precision(points: np.ndarray, unseen: Flags) -> np.ndarray:
    """The inverse covariance of keypoints, blind to where the body is. Unseen ``points`` are 0."""
    count, axes = points.shape[1:]
    telling = np.flatnonzero((~unseen).sum(1) > 1)
    centring = np.eye(count) - 1 / count
    size = np.linalg.norm(points[telling], axis=(1, 2)) / np.sqrt((~unseen[telling]).sum(1))
    if not size.any():
        return centring
    usual = np.median(size[size > 0])
    some = telling[size < 3 * usual]  # a wild pose would outweigh all the others
    some = some[:: 1 + len(some) // _SAMPLE]
    points, unseen, precision = points[some] / usual, unseen[some], centring
    for _ in range(_ROUNDS):
        whole, scatter = points.copy(), np.zeros((count, count), points.dtype)
        for rows, hidden, covariance in _unseen_covariances(precision, unseen):
            whole[rows[:, None], hidden] = _expected(points[rows], precision, hidden, covariance)
            np.add.at(scatter, (hidden[:, :, None], hidden[:, None]), covariance * axes)
        scatter += np.tensordot(whole, whole.conj(), ((0, 2), (0, 2)))
        body = centring @ scatter @ centring / (len(points) * axes)
        precision = centring @ np.linalg.inv(body + _SLACK * np.eye(count)) @ centring
    return precision


def _unseen_covariances(precision: np.ndarray, unseen: Flags) -> Iterator[tuple[Ints, Ints, np.ndarray]]:
    """Batches of poses that lack equally many keypoints: their rows, those keypoints, and these' covariance."""
    lacking = unseen.sum(1)
    for count in np.unique(lacking[lacking > 0]):
        alike = np.flatnonzero(lacking == count)
        for rows in np.array_split(alike, min(1 + len(alike) * count * len(precision) // _BATCH, len(alike))):
            hidden = np.nonzero(unseen[rows])[1].reshape(-1, count)
            yield rows, hidden, np.linalg.inv(precision[hidden[:, :, None], hidden[:, None]])


def _expected(points: np.ndarray, precision: np.ndarray, hidden: Ints, covariance: np.ndarray) -> np.ndarray:
    """The conditional mean -P_uu⁻¹ P_us x_s of the unseen keypoints u, which are 0 in ``points``."""
    return -covariance @ (precision[hidden] @ points)
