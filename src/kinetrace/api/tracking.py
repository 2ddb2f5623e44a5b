"""``track``: a whole recording in, trajectories out."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from kinetrace.api.options import pick_method, positive, refuse_unsupported, thread_count, whole
from kinetrace.api.reading import read
from kinetrace.api.tracks import Tracks
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.linking import Linking, interpolate
from kinetrace.data.recording import Recording
from kinetrace.data.request import Frames, Progress, Request, silent
from kinetrace.methods.base import Method


def track(
    detections: Any,
    *,
    method: str | Method = "auto",
    fps: float | None = None,
    columns: Mapping[str, str] | None = None,
    video: Any = None,
    video_start: int | None = None,
    delay: int | None = None,
    model: Any = None,
    max_gap: int | None = None,
    max_speed: float | None = None,
    min_length: int | None = None,
    relink: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Tracks:
    """Link detections into trajectories."""
    chosen = pick_method(method)
    refuse_unsupported(chosen, model=model, max_gap=max_gap, max_speed=max_speed, relink=relink)
    delay = whole("delay", delay, 0)
    given = read(detections, columns=columns)
    recording = Recording.of(given, positive("fps", fps))
    if unusable := len(given) - len(recording):
        warnings.warn(f"{unusable:,} rows have a missing or infinite coordinate and get id -1.", stacklevel=2)
    if relink and recording.ids is None:
        raise InputError("relink needs the input's own ids, and it has no id column. Name one with columns=.")
    request = Request(
        max_gap=whole("max_gap", max_gap, 0),
        max_speed=positive("max_speed", max_speed),
        min_length=whole("min_length", min_length, 1),
        frames=_frames_for(chosen, given, recording, video, video_start),
        model=model,
        relink=relink,
        threads=thread_count(threads),
        progress=progress or silent,
    )
    return Tracks.assemble(given, recording, _link(chosen, recording, request, delay), chosen.name, request.min_length)


def _link(method: Method, recording: Recording, request: Request, delay: int | None) -> Linking:
    if not len(recording):
        nothing = np.zeros(0, np.int64)
        return Linking(nothing, interpolate(recording, nothing))
    if delay is None:
        return method.link(recording, request)
    from kinetrace.methods.replay import replay

    return replay(method, recording, request, delay)


def _frames_for(
    method: Method, given: Detections, recording: Recording, video: Any, start: int | None
) -> Frames | None:
    """The frames that the method will use, checked against the detections before any long work."""
    if video is None and method.needs_video:
        video = given.video
        if video is None:
            raise InputError(f"The method {method.name} needs the frames. Give a video file or image folder as video.")
    if video is None or "video" not in method.options or not len(recording):
        return None
    from kinetrace.vision.frames import open_frames

    first, last = int(recording.frame[0]), int(recording.frame[-1])
    return open_frames(video, start=given.video_start if start is None else start, covering=(first, last))
