"""SLEAP's ``.slp``. Its frames name ranges of instances, which name ranges of points."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.poses import Poses
from kinetrace.io.formats.poses.hdf5 import edited, replace_dataset
from kinetrace.io.formats.poses.instances import found, named, sleap_sheet
from kinetrace.io.tables.sheet import Sheet

Fields = dict[str, np.ndarray]
_USER, _PREDICTED = 0, 1
_UNKNOWN_VERSION = 3


def read(file: Any, data: bytes, path: Path) -> Sheet:
    """A row for each instance that has a visible point, unless it is a prediction that the user has corrected."""
    version = float(file["metadata"].attrs.get("format_id", 1))
    if version >= _UNKNOWN_VERSION:
        raise InputError(f"{path} has SLEAP's format {version:g}, which is too new. Export an analysis file from it.")
    frames, instances = (_fields(file[name], file[name][()]) for name in ("frames", "instances"))
    names = [str(json.loads(track)[1]) for track in file["tracks_json"][()]]
    frame_row, listed = _spread(frames["instance_id_start"], frames["instance_id_end"], len(instances["track"]))
    keypoints = _keypoints(file, instances)[listed] - 0.5 * (version < 1.1)  # which counted from a pixel's corner
    owner = _owners(instances, listed, frame_row)
    rows = np.flatnonzero((owner == np.arange(len(listed))) & found(keypoints))
    video, frame = (frames[name].astype(np.int64)[frame_row[rows]] for name in ("video", "frame_idx"))
    own = instances["track"].astype(np.int64)[listed[rows]].clip(-1)
    if own.max(initial=-1) >= len(names):
        raise ValueError("an instance has a track that is not listed")

    row_of = np.full(len(listed), -1)
    row_of[rows] = np.arange(len(rows))
    write = partial(_write, data, listed, row_of[owner], own, names, video, frame)
    poses = Poses(keypoints[rows], own, write, (".slp",), video if len(np.unique(video)) > 1 else None)
    score = np.where(instances["instance_type"] == _PREDICTED, instances["score"], np.nan)[listed[rows]]
    return sleap_sheet(str(path), "SLEAP file", frame, score, names, poses)


def _fields(dataset: Any, values: np.ndarray) -> Fields:
    """Views of a dataset's values by field. SLEAP in a browser writes a matrix, and names its columns."""
    if values.dtype.names:
        return {name: values[name] for name in values.dtype.names}
    names = json.loads(dataset.attrs["field_names"])
    return dict(zip(names, values.reshape(-1, len(names)).T, strict=True))


def _spread(starts: np.ndarray, ends: np.ndarray, total: int) -> tuple[Ints, Ints]:
    """For ranges among ``total`` rows: each member's range, and its row."""
    starts, ends = starts.astype(np.int64), ends.astype(np.int64)
    if ((starts < 0) | (ends > total)).any() or (ends - starts).sum() > total:
        raise ValueError("it refers to rows that it does not have")
    owner = np.repeat(np.arange(len(starts)), ends - starts)
    return owner, np.arange(len(owner)) + (ends - np.cumsum(ends - starts))[owner]


def _keypoints(file: Any, instances: Fields) -> Floats:
    starts, ends = (instances[name].astype(np.int64) for name in ("point_id_start", "point_id_end"))
    keypoints = np.full((len(starts), (ends - starts).max(initial=0), 2), np.nan)
    for kind, name in (_USER, "points"), (_PREDICTED, "pred_points"):
        if len(which := np.flatnonzero(instances["instance_type"] == kind)):
            points = _fields(file[name], file[name][()])
            owner, point = _spread(starts[which], ends[which], len(points["x"]))
            seen = np.where(points["visible"] != 0, [points["x"], points["y"]], np.nan).T
            keypoints[which[owner], point - starts[which[owner]]] = seen[point]
    return keypoints


def _owners(instances: Fields, listed: Ints, frame_row: Ints) -> Ints:
    """For each listed instance the place of the one that stands for it: its own, or the user's correction's.

    A correction names its prediction, or else has the same track in the same frame.
    """
    owner, is_user = np.arange(len(listed)), instances["instance_type"][listed] == _USER
    track, origin, number = (instances[name][listed] for name in ("track", "from_predicted", "instance_id"))
    for said, own in (np.where(origin < 0, track, -1), track), (origin, number):
        users, predictions = np.flatnonzero(is_user & (said >= 0)), np.flatnonzero(~is_user)
        wanted, offered = (frame_row + 1j * said)[users], (frame_row + 1j * own)[predictions]  # pairs, as one number
        _, user, prediction = np.intersect1d(wanted, offered, return_indices=True)
        owner[predictions[prediction]] = users[user]
    return owner


def _write(
    data: bytes, listed: Ints, row: Ints, own: Ints, names: list[str], video: Ints, frame: Ints, ids: Ints, path: Path
) -> None:
    """Change the instances' tracks, and list the new ones. Each of the ``listed`` follows a ``row`` of the table."""
    place, all_names = np.full(len(ids), -1), names
    for rows in (video == each for each in np.unique(video)):
        place[rows], needed = named(ids[rows], own[rows], names)
        all_names = max(all_names, needed, key=len)
    with edited(data, path) as file:
        instances = file["instances"][()]
        _fields(file["instances"], instances)["track"][listed] = np.append(place, -1)[row]
        replace_dataset(file, "instances", instances)
        if len(all_names) > len(names):
            born = np.full(len(all_names), frame.max())
            np.minimum.at(born, place[place >= 0], frame[place >= 0])
            tracks = [json.dumps(track).encode() for track in zip(born.tolist(), all_names, strict=True)]
            replace_dataset(file, "tracks_json", np.array([*file["tracks_json"][()], *tracks[len(names) :]]))
