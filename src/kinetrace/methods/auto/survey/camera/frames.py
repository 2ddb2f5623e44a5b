"""One reading of the frames, for the camera's motion and the colours in each box."""

import numpy as np

from kinetrace.data.geometry import Flags, Floats
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.survey.steps import Steps
from kinetrace.vision.camera import Camera
from kinetrace.vision.stripes import STRIPE_FEATURES, stripe_colours


def watch(request: Request, recording: Recording, visible: Flags, steps: Steps) -> tuple[Floats, Floats]:
    """The background's displacement at each tick, in pixels, and each visible box's colours; NaN for the others."""
    assert request.frames is not None
    first, last, camera = int(steps.frame[0]), int(steps.frame[-1]), Camera()
    colours = np.full((len(recording), STRIPE_FEATURES if recording.is_boxes else 0), np.nan)
    ticks, shift = dict(zip(steps.frame.tolist(), steps.tick.tolist(), strict=True)), []
    for frame, image in request.frames.between(first, last):
        begin, end = np.searchsorted(recording.frame, [frame, frame + 1])
        boxes = recording.geometry[begin:end] if recording.is_boxes else np.zeros((0, 4))
        position = camera.follow(image, boxes)
        if frame in ticks:
            shift.append(position)
        if len(boxes):
            colours[begin:end] = stripe_colours(image, boxes)
        request.progress("reading frames", frame - first + 1, last - first + 1)
    colours[~visible] = np.nan
    every = np.arange(steps.tick[-1] + 1)
    return np.column_stack([np.interp(every, steps.tick, axis) for axis in np.array(shift).T]), colours
