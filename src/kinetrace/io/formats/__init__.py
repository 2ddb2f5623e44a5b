"""A module for each tool, with its reader beside its writer."""

from importlib import import_module

from kinetrace.io.formats.base import Format

# In the order in which their readers are asked.
_MODULES = (
    "plain",
    "ctc",
    "kitti",
    "mot",
    "trackmate",
    "isbi",
    "cvat",
    "geff",
    "coco",
    "yolo",
    "detectors",
    "poses",
    "dialects",
    "wide",
)
FORMATS: list[Format] = [each for name in _MODULES for each in import_module(f"{__name__}.{name}").FORMATS]
