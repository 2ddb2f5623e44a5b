"""An input that is named by its path, which may be detections or a video to find them in."""

from pathlib import Path
from typing import Any

from kinetrace.api.detecting import detect, is_video
from kinetrace.api.reading import read
from kinetrace.data.detections import Detections
from kinetrace.data.request import Progress


def open_input(
    source: Path, reading: dict[str, Any], options: dict[str, Any], progress: Progress | None = None
) -> tuple[Detections, dict[str, Any]]:
    """The detections, and the options of ``track`` to go with them."""
    if not is_video(source):
        return read(source, **reading), options
    found = detect(source, video_start=options.get("video_start"), progress=progress)
    return found, options | {"video": options.get("video") or source}
