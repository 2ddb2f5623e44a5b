"""Multi-target tracking: detections in, trajectories out, with nothing to tune."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kinetrace.data import forking as _forking  # noqa: F401  It notes this process, to know a fork of it.

if TYPE_CHECKING:
    from kinetrace import methods
    from kinetrace.api.detecting import detect
    from kinetrace.api.evaluating import evaluate
    from kinetrace.api.reading import read
    from kinetrace.api.tracker import Tracker
    from kinetrace.api.tracking import track
    from kinetrace.api.tracks import Tracks
    from kinetrace.data.detections import Detections
    from kinetrace.data.errors import InputError, TrackingWarning
    from kinetrace.scale.batch import track_files

__version__ = "0.1.0"
__all__ = [
    "Detections",
    "InputError",
    "Tracker",
    "TrackingWarning",
    "Tracks",
    "detect",
    "evaluate",
    "methods",
    "read",
    "track",
    "track_files",
]

# Names load on first use, so that importing the package costs nothing.
_HOMES = {
    "Detections": "data.detections",
    "InputError": "data.errors",
    "Tracker": "api.tracker",
    "TrackingWarning": "data.errors",
    "Tracks": "api.tracks",
    "detect": "api.detecting",
    "evaluate": "api.evaluating",
    "read": "api.reading",
    "track": "api.tracking",
    "track_files": "scale.batch",
}


def __getattr__(name: str) -> Any:
    if name == "methods":
        return import_module("kinetrace.methods")
    if name not in _HOMES:
        raise AttributeError(f"module 'kinetrace' has no attribute {name!r}")
    return getattr(import_module(f"kinetrace.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
