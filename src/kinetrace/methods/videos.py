"""Detections of several videos in one input."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Ints
from kinetrace.data.linking import Estimates, Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request


def link_each_video(
    link: Callable[[Recording, Request], Linking], recording: Recording, request: Request, video: Ints
) -> Linking:
    """Track each video by itself, so that no track leaves one. The model and the notes are those of the longest."""
    if request.frames is not None or request.divisions or request.merges:
        raise InputError("The input holds several videos. Leave out video, divisions and merges, or split the file.")
    ids, runner_up = np.full((2, len(recording)), -1)
    confidence, parts, estimates = np.full(len(recording), np.nan), {}, []
    for number in np.unique(video):
        own, first_id = video == number, ids.max() + 1
        pairs, place = request.constraints and request.constraints.among(own), np.append(np.flatnonzero(own), -1)
        part = parts[number] = link(recording.take(own), replace(request, constraints=pairs))
        ids[own] = np.where(part.ids < 0, -1, part.ids + first_id)
        estimates.append(part.estimates._replace(id=part.estimates.id + first_id, index=place[part.estimates.index]))
        if part.confidence is not None:
            confidence[own] = part.confidence
        if part.runner_up is not None:
            runner_up[own] = place[part.runner_up]
    longest = max(parts.values(), key=lambda part: len(part.ids))
    warnings = tuple(f"Video {number}: {said}" for number, part in parts.items() for said in part.warnings)
    return Linking(ids, Estimates.stacked(estimates), confidence, runner_up, longest.model, longest.notes, warnings)
