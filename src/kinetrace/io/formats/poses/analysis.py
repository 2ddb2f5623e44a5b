"""SLEAP's analysis files: arrays with a place for each track in each frame."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.geometry import Ints
from kinetrace.data.poses import Poses
from kinetrace.io.formats.poses.hdf5 import edited, replace_dataset, text
from kinetrace.io.formats.poses.instances import HDF5, found, in_columns, rearranged, sleap_sheet
from kinetrace.io.tables.sheet import Sheet

_OURS = ("frame", "track", "node", "xy")
_AXES = {  # unless the file says otherwise
    "tracks": ("track", "xy", "node", "frame"),
    "point_scores": ("track", "node", "frame"),
    "instance_scores": ("track", "frame"),
    "tracking_scores": ("track", "frame"),
    "track_occupancy": ("frame", "track"),
}


def read(file: Any, data: bytes, path: Path) -> Sheet:
    """A row for each track in each frame in which it has a keypoint."""
    keypoints = _array(file, "tracks").astype(float)
    frame, own = np.nonzero(found(keypoints))
    names = [text(name) for name in file["track_names"][()]] or [f"track_{n}" for n in range(keypoints.shape[1])]
    if len(names) != keypoints.shape[1]:
        raise ValueError(f"it has {len(names)} names for {keypoints.shape[1]} tracks")
    score = _array(file, "instance_scores")[frame, own] if "instance_scores" in file else np.zeros(0)
    poses = Poses(keypoints[frame, own], own, partial(_write, data, frame, own, names), HDF5)
    return sleap_sheet(str(path), "SLEAP analysis file", frame, score, names, poses)


def _order(file: Any, name: str) -> list[int]:
    """The places of a dataset's axes, in our order."""
    axes = _AXES[name]
    if "dims" in file[name].attrs:
        axes = json.loads(file[name].attrs["dims"])
    elif not file.attrs.get("transpose", True):
        axes = axes[::-1]
    return [axes.index(axis) for axis in _OURS[: len(axes)]]


def _array(file: Any, name: str) -> np.ndarray:
    return file[name][()].transpose(_order(file, name))


def _write(data: bytes, frame: Ints, own: Ints, names: list[str], ids: Ints, path: Path) -> None:
    """Move each instance to its track in every array. As in SLEAP's own export, an empty track is left out."""
    with edited(data, path) as file:
        place, names = in_columns(ids, own, names, file["tracks"].size // max(len(names), 1))
        used = np.unique(place[place >= 0])
        for name in (name for name in _AXES if name in file):
            moved = rearranged(_array(file, name), frame, own, place, len(names))[:, used]
            replace_dataset(file, name, moved.transpose(np.argsort(_order(file, name))))
        replace_dataset(file, "track_names", np.array([names[each].encode() for each in used], bytes))
