"""ByteTrack's options, under their names in supervision and trackers, so that its callers run unchanged."""

import warnings
from typing import Any

from kinetrace.data.checks import positive, whole
from kinetrace.data.errors import InputError

_BUFFERS = ("lost_track_buffer", "track_buffer")
_BUFFER_RATE = 30  # a buffer counts frames at this rate, whatever the stream's
_LEARNED = (
    "det_thresh", "high_conf_det_threshold", "iou", "match_thresh", "minimum_consecutive_frames",
    "minimum_iou_threshold", "minimum_matching_threshold", "state_estimator_class", "track_activation_threshold",
    "track_thresh",
)  # fmt: skip


def fps_and_max_gap(fps: float | None, max_gap: int | None, options: dict[str, Any]) -> tuple[float | None, int | None]:
    """Our two options, from either spelling. ByteTrack's thresholds are passed over with a warning."""
    if unknown := sorted(options.keys() - {"frame_rate", *_BUFFERS, *_LEARNED}):
        raise TypeError(f"Tracker() got an unexpected keyword argument {unknown[0]!r}")
    fps = _either("fps", positive("fps", fps), "frame_rate", positive("frame_rate", options.get("frame_rate")))
    for name in _BUFFERS:
        if (buffer := whole(name, options.get(name), 0)) is not None:
            max_gap = _either("max_gap", max_gap, name, int(buffer * (fps or _BUFFER_RATE) / _BUFFER_RATE))
    if unused := [name for name in _LEARNED if options.get(name) is not None]:
        warnings.warn(f"kinetrace has no use for ByteTrack's {', '.join(unused)}. Leave them out.", stacklevel=3)
    return fps, max_gap


def _either(name: str, value: Any, other_name: str, other: Any) -> Any:
    if value is not None and other is not None and value != other:
        raise InputError(f"{name} is {value}, but {other_name} makes it {other}. Give only one of them.")
    return other if value is None else value
