"""SLEAP and DeepLabCut. An animal is read as its centre beside its keypoints, and written as a copy of its file."""

import io
from pathlib import Path

from kinetrace.data.errors import InputError, require
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formats.base import Format
from kinetrace.io.formats.poses import analysis, deeplabcut, pandas_store, sleap_table, slp
from kinetrace.io.tables.options import ReadOptions
from kinetrace.io.tables.sheet import Sheet


def read_hdf5(data: bytes, path: Path, options: ReadOptions) -> Sheet:
    """Whichever pose file this is. Its bytes are kept, so that it can be saved even if it has changed since."""
    h5py = require("h5py", "pose", f"Reading the HDF5 file {path}")
    try:
        with h5py.File(io.BytesIO(data)) as file:
            if "instances" in file and "frames" in file:
                return slp.read(file, data, path)
            if "track_occupancy" in file:
                return analysis.read(file, data, path)
            if stored := pandas_store.read(file, data, path):
                return deeplabcut.from_store(*stored, options)
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, MemoryError) as error:
        raise InputError(f"{path} is a damaged or unfinished HDF5 file ({error}). Copy or export it again.") from None
    raise InputError(f"{path} is an HDF5 file, but not of SLEAP's or DeepLabCut's poses. Export the detections as CSV.")


def write_poses(trajectories: Trajectories, path: Path) -> None:
    """Write what was read, with other identities."""
    assert trajectories.poses is not None
    trajectories.poses.write(trajectories.poses.ids, path)


FORMATS = [
    Format(
        "poses",
        from_bytes=read_hdf5,
        magic=(b"\x89HDF",),
        write=write_poses,
        suffixes=(".slp", ".h5", ".hdf5"),
        needs_poses=True,
    ),
    Format("deeplabcut", from_table=deeplabcut.from_table),
    Format("sleap", from_table=sleap_table.from_table),
]
