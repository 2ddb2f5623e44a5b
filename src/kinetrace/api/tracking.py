"""``track``: a whole recording in, trajectories out."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from kinetrace.api.detecting import open_input
from kinetrace.api.tracks import Tracks
from kinetrace.data.calibration import checked_pixel_size, pixel_size_for, proportions
from kinetrace.data.checks import positive, thread_count, threshold, whole
from kinetrace.data.corrections import CONSTRAINTS
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError, TrackingWarning
from kinetrace.data.features import feature_array
from kinetrace.data.files import absolute_paths
from kinetrace.data.geometry import pixels_per_unit
from kinetrace.data.linking import Linking, consecutive, interpolate, with_skipped_frames
from kinetrace.data.measurements import as_detected
from kinetrace.data.recording import Recording
from kinetrace.data.request import Progress, Request, silent
from kinetrace.data.wording import unusable_rows
from kinetrace.methods.base import Method
from kinetrace.methods.choosing import pick_method, refuse_unsupported
from kinetrace.methods.corrections import as_corrections, checked_edits, checked_pairs, filed_corrections
from kinetrace.methods.edits import edited
from kinetrace.methods.heaps import outside_heaps
from kinetrace.methods.selecting import open_stream, select
from kinetrace.methods.videos import link_each_video

if TYPE_CHECKING:
    from kinetrace.vision.frames import Video


def track(
    detections: Any,
    *,
    method: str | Method = "auto",
    fps: float | None = None,
    columns: Mapping[str, str | None] | None = None,
    video: Any = None,
    video_start: int | None = None,
    embedder: Any = None,
    delay: int | None = None,
    model: Any = None,
    max_gap: int | None = None,
    max_speed: float | None = None,
    min_length: int | None = None,
    min_score: float | None = None,
    relink: bool = False,
    features: Any = None,
    targets: int | None = None,
    soft_classes: bool = False,
    divisions: bool = False,
    merges: bool = False,
    pixel_size: Any = None,
    find: str = "auto",
    detector: Any = None,
    classes: Any = None,
    every: int | None = None,
    axes: str | None = None,
    channel: int | None = None,
    position: int | None = None,
    same: Any = None,
    different: Any = None,
    corrections: Any = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Tracks:
    """Link detections into trajectories. No option is needed.

    Args:
        detections: A file or folder, a pandas or polars table, or what :func:`kinetrace.read` returns; or
            images, for :func:`kinetrace.detect`.
        method: A method's name, or one of ``kinetrace.methods`` with its settings.
        fps: Frames a second.
        columns: Our column names to the input's, where they cannot be recognised.
        video: The frames: a video file, a folder of images, or an iterable of arrays.
        video_start: The frame number of the first image.
        embedder: Mend tracks of boxes by their looks, so that a target that comes back keeps its id. The name or folder
            of a model for transformers, ``"default"`` for ``facebook/dinov2-small``, or a function from a list of BGR
            crops to a vector for each.
        delay: Track live, so that frame t depends only on frames up to t + delay.
        model: The ``model`` of an earlier result, or its file, to use instead of learning one.
        max_gap: The most frames that a target is missed in a row.
        max_speed: The farthest that a point or a box's centre moves in a frame; for latitude and longitude, in metres.
        min_length: The fewest detections in a track.
        min_score: Leave out the detections that score less, and trust the rest. By default the recording shows
            what a score is worth; ``-math.inf`` keeps every detection.
        relink: Take the input's own ids as tracklets, and only join them.
        features: Names of columns, or an array with a row for each detection, that may tell targets apart.
        targets: The most identities that there can be.
        soft_classes: Let a track's class flicker, and give it its commonest one.
        divisions: Let a target divide in two. The mother's id ends there, and ``parents`` names her.
        merges: Let two targets become one, which has a new id.
        pixel_size: In micrometres, for measuring: one number, or one each for x, y and perhaps z.
        find: For images, as in :func:`kinetrace.detect`; so are ``detector``, ``classes``, ``axes``, ``channel``
            and ``position``.
        every: Only every n-th frame is searched, or was; the tracks are filled in between.
        same: Pairs of input rows, counted from 0, that are one target.
        different: Pairs of input rows that are not.
        corrections: A CSV file, as the viewer writes it, of such pairs and of tracks to join, cut, exchange or drop.
        threads: The most threads to use; by default one for each core.
        progress: Called with a stage's name, the work done and the total.

    Raises:
        InputError: For a mistake in the input or an option. The message names the cause and the cure.
    """
    chosen, delay = pick_method(method), whole("delay", delay, 0)
    filed = filed_corrections(corrections)
    solved_around = any(each.relation in CONSTRAINTS for each in filed)  # the others suit any method
    hindsight = {"relink": bool(relink), "same": same, "different": different, "corrections": solved_around}
    hindsight["embedder"] = embedder is not None
    cues = {"features": features, "targets": targets, "soft_classes": bool(soft_classes)}
    lineage = {"divisions": bool(divisions), "merges": bool(merges)}
    refuse_unsupported(chosen, model=model, max_gap=max_gap, max_speed=max_speed, **cues, **hindsight, **lineage)
    asked = [name for name, value in (hindsight | lineage).items() if value is not None and value is not False]
    if asked and delay is not None:
        raise InputError(f"{asked[0]} needs the whole recording. Leave out the delay.")
    if (divisions or merges) and (targets is not None or embedder is not None):
        option = "embedder" if targets is None else "targets"
        raise InputError(f"Divisions and merges change the number of targets. Leave out {option}.")
    images = {"find": find, "axes": axes, "channel": channel, "position": position, "pixel_size": pixel_size}
    images |= {"detector": detector, "classes": classes, "every": whole("every", every, 1)}
    images |= {"fps": fps, "video": video, "video_start": video_start, "embedder": embedder}
    given, images = open_input(detections, {"columns": columns}, images, progress)
    given, video = calibrated(given, pixel_size), images["video"]
    min_score = threshold("min_score", min_score)
    if min_score not in (None, -math.inf) and len(given) and "score" not in given.table:
        raise InputError("min_score needs scores, and the input has none. Name their column with columns=.")
    if unusable := given.table.select((~given.usable.fill_null(False)).sum()).item():
        warnings.warn(unusable_rows(unusable), stacklevel=2)
    given = as_detected(given)
    recording = Recording.of(given, positive("fps", fps), delay)
    frames = _frames_for(chosen, given, recording, video, video_start, embedder is not None)
    if frames is not None and fps is None and recording.time is None:
        recording = replace(recording, time=frames.uneven_times(recording.frame))
    if delay is not None and fps is None and recording.time is not None:
        recording = replace(recording, fps=None)  # the reader took it from all the times, future ones included
    if chosen.thins_heaps and not (kept := outside_heaps(recording.frame, recording.geometry)).all():
        recording = recording.take(kept)
    if features is not None:
        recording = replace(recording, features=feature_array(features, given)[recording.rows])
    if relink:
        _check_own_ids(recording)
    constraints = None
    if set(asked) - {"relink", "embedder", *lineage}:
        constraints = checked_pairs(same, different, filed, recording, len(given), bool(soft_classes))
    edits = checked_edits(filed, recording, len(given))
    request = Request(
        max_gap=whole("max_gap", max_gap, 0),
        max_speed=positive("max_speed", max_speed),
        min_length=whole("min_length", min_length, 1),
        min_score=min_score,
        frames=frames,
        embedder=images["embedder"],
        model=model,
        relink=bool(relink),
        targets=whole("targets", targets, 1),
        soft_classes=bool(soft_classes),
        divisions=bool(divisions),
        merges=bool(merges),
        whole_frames=bool(given.footage or divisions or merges),
        constraints=constraints,
        corrections=(*as_corrections(constraints, recording), *edits),
        inputs=absolute_paths(given.path, given.video, video, model, corrections),
        threads=thread_count(threads),
        progress=progress or silent,
    )
    notes: tuple[str, ...] = ()
    if delay is None:  # a stream selects as it goes
        recording, request, notes = select(chosen, recording, request)
    link = partial(_link_in_proportion, chosen, delay=delay, pixel_size=given.pixel_size)
    if given.poses and given.poses.video is not None and len(recording):
        linking = link_each_video(link, recording, request, given.poses.video[recording.rows])
    else:
        linking = link(recording, request)
    linking = edited(linking, recording, edits, len(given))
    linking = _filled(linking, images["every"] or (given.footage.every if given.footage else 1), delay)
    tracks = Tracks.assemble(given, recording, replace(linking, notes=notes + linking.notes), chosen.name, request)
    for sentence in tracks.warnings:
        warnings.warn(sentence, TrackingWarning, stacklevel=2)
    return tracks


def calibrated(given: Detections, pixel_size: Any) -> Detections:
    """With the user's pixel size in place of the input's."""
    if pixel_size is None:
        return given
    if given.geographic:
        raise InputError("Latitude and longitude are measured in metres. Leave out pixel_size.")
    sizes, _ = pixel_size_for(2 + ("z" in given.axes), checked_pixel_size(pixel_size), given.pixel_size)
    return replace(given, pixel_size=sizes)


def _check_own_ids(recording: Recording) -> None:
    if recording.ids is None or (len(recording) and recording.ids.max() < 0):
        raise InputError("relink needs the input's own ids, and it has none. Name their column with columns=.")
    i, j = consecutive(recording.ids)
    if len(twice := j[recording.frame[i] == recording.frame[j]]):
        raise InputError(
            f"The id {recording.ids[twice[0]]} occurs twice in frame {recording.frame[twice[0]]}, so it is no "
            "track to relink. Give each target its own id, and -1 to rows that belong to none."
        )


def _filled(linking: Linking, every: int, delay: int | None) -> Linking:
    """With rows for the frames that were not searched; but not live, where they would wait for a later frame."""
    if every == 1 or delay is not None:
        return linking
    return replace(linking, estimates=with_skipped_frames(linking.estimates, every))


def _link(method: Method, recording: Recording, request: Request, delay: int | None) -> Linking:
    if not len(recording):
        nothing = np.zeros(0, np.int64)
        return Linking(nothing, interpolate(recording, nothing))
    z = recording.geometry[:, 2:]
    if z.shape[1] == 1 and (z == z[0]).all() and method.takes_plane(request):
        linking = _link(method, replace(recording, geometry=recording.geometry[:, :2].copy()), request, delay)
        geometry = np.insert(linking.estimates.geometry, 2, z[0], axis=1)
        return replace(linking, estimates=linking.estimates._replace(geometry=geometry))
    if delay is None:
        linking = method.link(recording, request)
    else:
        from kinetrace.methods.replay import play

        stream = open_stream(method, recording.geometry.shape[1], recording.fps, delay, request)
        linking = play(stream, recording, request, delay)
    return method.reviewed(recording, request, linking) if (linking.ids >= 0).any() else linking


def _link_in_proportion(
    method: Method, recording: Recording, request: Request, delay: int | None, pixel_size: tuple[float, ...] | None
) -> Linking:
    """Link with fractions of the image laid on the frames, or a coarse z stretched; answer in the input's units."""
    scale = proportions(pixel_size, recording.geometry.shape[1])
    if request.frames is not None and len(recording):
        laid = pixels_per_unit(recording.geometry, request.frames.size)
        request = replace(request, max_speed=request.max_speed and request.max_speed * float(laid.max()))
        scale = np.append(laid[:2], scale[2]) if len(scale) == 3 else laid
    if (scale == 1).all():
        return _link(method, recording, request, delay)
    linking = _link(method, replace(recording, geometry=recording.geometry * scale), request, delay)
    return replace(linking, estimates=linking.estimates._replace(geometry=linking.estimates.geometry / scale))


def _frames_for(
    method: Method, given: Detections, recording: Recording, video: Any, start: int | None, embeds: bool
) -> "Video | None":
    """The frames that the method will use, checked against the detections before any long work."""
    if embeds and not recording.is_boxes:
        raise InputError("An embedder compares what is inside boxes, and these are points. Leave it out.")
    if video is None and (embeds or method.needs_video):
        video = given.footage.source if given.footage else given.video
        if video is None:
            user = "The embedder" if embeds else f"The method {method.name}"
            raise InputError(f"{user} needs the frames. Give a video file or image folder as video.")
    if video is None or "video" not in method.options or not len(recording):
        return None
    from kinetrace.vision.frames import open_frames

    first, last = int(recording.frame[0]), int(recording.frame[-1])
    frames = open_frames(video, start=given.video_start if start is None else start, covering=(first, last))
    if embeds and not frames.rereadable:
        raise InputError("The embedder reads the frames again, and these can be read only once. Give a list or a file.")
    return frames
