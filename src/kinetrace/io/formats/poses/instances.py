"""What the pose formats share: from keypoints to a centre, and from tracks back to the file's own names."""

import warnings
from collections.abc import Iterable, Sequence
from itertools import count, islice

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.poses import Poses, completed
from kinetrace.data.wording import counted
from kinetrace.io.tables.columns.numbers import floats
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet

NOTE = "a point is the centre of an animal's keypoints"
HDF5 = (".h5", ".hdf5")
_MOST_KEYPOINTS = 500
_FARTHEST = 1e100
_MOST_ADDED = 2**27  # numbers, in the arrays of tracks that the file did not have


def keypoints_in(sheet: Sheet, parts: Iterable[dict[str, str]], axes: str, options: ReadOptions) -> Floats:
    """(rows, keypoints, axes and likelihood), from each keypoint's columns."""
    parts = list(parts)
    values = np.full((sheet.table.height, len(parts), len(axes) + 1), np.nan)
    for k, columns in enumerate(parts):
        for a, name in enumerate((*axes, "likelihood")):
            if name in columns:
                values[:, k, a] = floats(sheet, columns[name], options.decimal).to_numpy()
    return values


def without_padding(values: Floats) -> Floats:
    """The coordinates of :func:`keypoints_in`, with NaN where a tool has put -1, or 0 at a score of 0."""
    x, y, likelihood = values[..., 0], values[..., 1], values[..., -1]
    is_padding = (x == y) & ((x == -1) | ((x == 0) & (likelihood <= 0)))
    return np.where(is_padding[..., None], np.nan, values[..., :-1])


def found(keypoints: Floats) -> Flags:
    """Which poses have a keypoint. One that lacks a coordinate is made NaN throughout."""
    seen = (np.abs(keypoints) < _FARTHEST).all(-1)
    keypoints[~seen] = np.nan
    return seen.sum(-1) > 0


def centres(keypoints: Floats) -> dict[str, Floats]:
    """By axis, the mean of each pose's keypoints, with the unseen ones where the seen ones put them."""
    if keypoints.shape[1] > _MOST_KEYPOINTS:
        raise InputError(f"A pose has {keypoints.shape[1]:,} keypoints; the limit is {_MOST_KEYPOINTS}. Export fewer.")
    middle, seen = np.full((len(keypoints), keypoints.shape[2]), np.nan), found(keypoints)
    if seen.any():
        whole = completed(keypoints[seen])
        middle[seen] = whole.cumsum(1)[:, -1] / whole.shape[1]  # added in their order, whatever the memory's layout
    return dict(zip("xyz", middle.T, strict=False))


def sleap_sheet(origin: str, kind: str, frame: Ints, score: Floats, names: Sequence[str], poses: Poses) -> Sheet:
    """A row for each instance. The ``poses`` have the places of their tracks in ``names`` for ids."""
    columns = {"frame": frame, **centres(poses.keypoints)}
    if np.isfinite(score).any():
        columns["score"] = score.astype(float)
    table, notes = pl.DataFrame(columns, nan_to_null=True), [NOTE]
    if poses.video is not None:
        table = table.with_columns(pl.Series("class", poses.video))
        notes.append(f"{len(np.unique(poses.video)):,} videos, each tracked by itself, with its number as the class")
    if (poses.ids >= 0).any():
        ids = poses.ids if poses.video is None else np.where(poses.ids < 0, -1, poses.ids + poses.video * len(names))
        table = table.with_columns(id=ids, track=pl.Series([*names, None], dtype=pl.String)[poses.ids])
    roles = {role: role for role in table.columns if role != "track"}
    return Sheet(table, origin, kind, roles=roles, notes=tuple(notes), video_start=0, poses=poses)


def named(ids: Ints, own: Ints, names: Sequence[str], spare: Sequence[int] = ()) -> tuple[Ints, list[str]]:
    """Each row's place among the names, or -1, and the names with any new ones.

    ``own`` are the places before tracking, and as many rows as possible keep theirs. Any other track takes a ``spare``
    place that is still free, or else a new name.
    """
    from kinetrace.solvers.assignment import match  # reading a file must not load Numba

    tracks, track = np.unique(np.append(ids, -1), return_inverse=True)
    track, both = track[:-1] - 1, (ids >= 0) & (own >= 0)
    pairs, shared = np.unique(track[both] * len(names) + own[both], return_counts=True)
    place = match(*np.divmod(pairs, max(len(names), 1)), shared.astype(float), len(tracks) - 1, len(names))
    nameless = np.flatnonzero(place < 0)
    free = np.append(np.setdiff1d(spare, place), len(names) + np.arange(len(nameless)))
    place[nameless] = free[: len(nameless)]
    taken = set(names)
    new = (name for number in count() if (name := f"track_{number}") not in taken)
    return np.append(place, -1)[track], [*names, *islice(new, max(place.max(initial=-1) + 1 - len(names), 0))]


def in_columns(ids: Ints, own: Ints, names: Sequence[str], size: int) -> tuple[Ints, list[str]]:
    """:func:`named`, for a file that has ``size`` numbers for each track and no place for an instance without one."""
    place, all_names = named(ids, own, names, range(len(names)))
    if added := len(all_names) - len(names):
        surplus = f"There are {len(all_names):,} tracks, and the input has {len(names):,}."
        cure = "If you know the number of animals, track with targets (--targets)."
        if added * size > _MOST_ADDED:
            raise InputError(f"{surplus} With a place for each in every frame, the file would be vast. {cure}")
        warnings.warn(f"{surplus} The others are added under new names. {cure}", stacklevel=2)
    if left_out := int((place < 0).sum()):
        warnings.warn(
            f"{counted(left_out, 'instance')} without a track will be left out, as this format has no place for one.",
            stacklevel=2,
        )
    return place, all_names


def rearranged(values: np.ndarray, frame: Ints, own: Ints, place: Ints, tracks: int) -> np.ndarray:
    """An array of (frame, track, ...) with each instance moved from its ``own`` track to its ``place``."""
    blank = np.nan if values.dtype.kind == "f" else 0
    moved = np.full((len(values), max(tracks, values.shape[1]), *values.shape[2:]), blank, values.dtype)
    moved[:, : values.shape[1]] = values
    moved[frame, own] = blank
    kept = place >= 0
    moved[frame[kept], place[kept]] = values[frame[kept], own[kept]]
    return moved
