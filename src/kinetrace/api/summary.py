"""A few lines on what was read, learned, found and doubted."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.lineage import EVENTS, event_column
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.data.wording import counted


def summary(given: Detections, trajectories: pl.DataFrame, method: str, notes: Sequence[str]) -> str:
    """The text of :meth:`kinetrace.Tracks.summary`."""
    filled, confidence = int(trajectories["filled"].sum()), trajectories["link_confidence"].drop_nulls()
    frames, left_out = given.table["frame"].n_unique(), len(given) - len(trajectories) + filled
    lines = [f"Read {counted(len(given), 'detection')} in {counted(frames, 'frame')} from {given.description}."]
    lines += notes
    lines.append(
        f"Found {counted(trajectories['id'].n_unique(), 'track')} by {method}; "
        f"{counted(filled, 'missed position was', 'missed positions were')} filled, "
        f"and {counted(left_out, 'detection is', 'detections are')} in no track."
    )
    if len(trajectories):
        lengths = trajectories.filter(~pl.col("filled"))["id"].unique_counts().to_numpy()
        lines.append(f"The median track has {counted(round(np.median(lengths)), 'detection')}.")
    if len(confidence):
        wrong, doubted = round((1 - confidence).sum()), int((confidence < 0.9).sum())
        lines.append(
            f"Expect about {counted(wrong, 'wrong link')} among {len(confidence):,}; "
            f"{counted(doubted, 'has', 'have')} a link_confidence under 0.9."
        )
    for column, word in ("parent", "division"), ("merged_into", "merge"):
        if event_column(trajectories, column):
            sure = trajectories.unique(column)[EVENTS[column][0]].drop_nulls()
            doubt = f"; expect about {round((1 - sure).sum()):,} to be wrong" if len(sure) else ""
            lines.append(f"Found {counted(len(sure), word)}{doubt}.")
    return "\n".join(lines)


def input_notes(recording: Recording, request: Request) -> tuple[str, ...]:
    """What was used beside the detections."""
    used, firsts = [], recording.starts[:-1]
    seconds = np.zeros(0) if recording.time is None else np.diff(recording.time[firsts])
    if len(seconds) and (seconds > 0).all():
        rate = 1 / np.median(seconds / np.diff(recording.frame[firsts]))
        used.append(f"the frames' times, with a usual frame rate of {rate:.4g} a second")
    elif recording.fps:
        used.append(f"a frame rate of {recording.fps:.4g} a second")
    if request.frames is not None:
        used.append("the video's images")
    if request.corrections:
        used.append(counted(len(request.corrections), "correction"))
    unused = " No video was used." if request.frames is None and recording.is_boxes else ""
    listed = " and ".join(filter(None, [", ".join(used[:-1]), *used[-1:]]))
    return (f"Used {listed or 'the detections alone'}.{unused}",)


def no_track(recording: Recording, request: Request) -> str:
    """The warning for a result without tracks."""
    if (
        request.min_score is not None
        and recording.score is not None
        and not (recording.score >= request.min_score).any()
    ):
        return f"No track was found, since no detection scores {request.min_score:g} or more. Lower min_score."
    if not len(recording):
        return "No track was found, since there are no detections. Check the detector's threshold and the file."
    names = "min_length", "max_speed", "max_gap", "min_score", "model"
    limits = " and ".join(name for name in names if getattr(request, name) is not None)
    return (
        "No track was found: no detection plainly follows another. "
        + (f"Try without {limits}, check" if limits else "Check")
        + " that the frame column is the right one, or record at a higher frame rate."
    )
