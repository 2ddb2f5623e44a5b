"""A live tracker's state on disk: a NumPy archive of arrays, with one JSON document that refers to them."""

import json
import os
import zipfile
import zlib
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.files import replacing

FORMAT = "kinetrace-tracker"
VERSION = 2
_ARRAY = "$array"


def write_state(state: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Write nested dictionaries and lists of arrays and JSON values."""
    arrays: dict[str, Any] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name := f"array{len(arrays)}"] = value
            return {_ARRAY: name}
        return value.item() if isinstance(value, np.generic) else os.fspath(value)

    document = json.dumps({"format": FORMAT, "version": VERSION, "state": state}, default=encode)
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, document=np.frombuffer(document.encode(), np.uint8), **arrays)


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read what :func:`write_state` wrote. Nothing in the file is ever run."""
    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:  # noqa: PTH123
            text = archive["document"].tobytes()
            document = json.loads(text, object_hook=lambda part: archive[part[_ARRAY]] if _ARRAY in part else part)
        kind, version, state = document["format"], int(document["version"]), document["state"]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the name.") from error
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        kind = None
    if kind != FORMAT:
        raise InputError(f"{path} is not a saved tracker, or is damaged. Give a file written by Tracker.save.")
    check_version(version, str(path))
    return state


def check_version(version: int, source: str) -> None:
    """Refuse state from a later release."""
    if version > VERSION:
        raise InputError(
            f"{source} is in version {version} of the tracker's format, and this kinetrace reads up to {VERSION}. "
            "Upgrade kinetrace."
        )
