"""Other ways to read a recording that its detections suggest: registered frames, or staggered ones."""

from collections.abc import Iterator

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import frame_starts
from kinetrace.data.request import Request
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import take
from kinetrace.methods.auto.survey.camera.poses import UNMOVED, posed
from kinetrace.methods.auto.survey.camera.registration import Registered, fresh_registration, register
from kinetrace.methods.auto.survey.interval import reporting_interval
from kinetrace.methods.auto.survey.recording import Survey
from kinetrace.motion.filter import Records

_SCREENED = 5000  # detections
_TRIAL_FRAMES = 40  # on which registration learns, before it starts again from the first
# Motions of a frame, in spacings, that links follow by themselves: a shift, a steady turn, and one turn.
_GENTLE, _SLOW_TURN, _SMALL_TURN = 0.1, 0.02, 0.25


def readings(survey: Survey, request: Request, given: Model | None) -> Iterator[Survey]:
    """The survey as it is, and with shared motion or staggered frames wherever the detections hint at those."""
    stride = survey.steps.stride
    if given and given.interval:
        yield staggered(survey, given.interval)
        return
    yield survey
    if not request.relink:
        yield from _registered(survey)
    if given is None and request.frames is None and not request.whole_frames and survey.width < 4:
        interval = reporting_interval(survey.nodes, survey.width) * stride
        if interval > stride and (request.max_gap is None or request.max_gap + 1 >= 2 * interval):
            yield staggered(survey, interval)


def staggered(survey: Survey, interval: float) -> Survey:
    """With a step of ``interval`` frame numbers, in which each target reports about once."""
    steps, nodes = survey.steps.every(interval), take(survey.nodes)
    place = np.searchsorted(survey.steps.tick, nodes["tick"])
    nodes["tick"], nodes["clock"] = steps.tick[place], steps.clock[place]
    poses, log_prior = np.tile(UNMOVED, (steps.tick[-1] + 1, 1)), len(nodes) * np.log(survey.steps.stride / interval)
    return survey._replace(nodes=nodes, steps=steps, poses=poses, log_prior=log_prior)


def _registered(survey: Survey) -> Iterator[Survey]:
    """By shift, rotation and zoom, and by shift alone, as far as each finds any."""
    starts = frame_starts(survey.nodes["frame"])
    if len(survey.nodes) > _SCREENED:  # most cameras stand still, which a sample of the frames shows
        found = register(survey.nodes, starts, fresh_registration(survey.width, True, jumps_only=True))
        if _gentle(found) and not (found.jumped or _turns(found)):
            return
    for turning in (True, False) if survey.width < 4 else (False,):
        state = fresh_registration(survey.width, turning)
        register(survey.nodes, starts[: _TRIAL_FRAMES + 1], state)
        found = register(survey.nodes, starts, state)
        if turning and _turns(found):
            yield _in_poses(survey, starts, found.poses, state)
        elif _gentle(found) and not found.jumped:
            return
        elif not turning:
            if _gentle(found):
                state["jumps_only"] = True
                found = register(survey.nodes, starts, state)
            yield _in_poses(survey, starts, found.poses, state)


def _gentle(found: Registered) -> bool:
    return bool(np.quantile(found.sizes, 0.9) < _GENTLE)


def _turns(found: Registered) -> bool:
    return bool(found.turns.mean() > _SLOW_TURN or found.turns.max() > _SMALL_TURN)


def _in_poses(survey: Survey, starts: Ints, poses: Floats, state: Records) -> Survey:
    nodes, every = take(survey.nodes), np.arange(len(survey.poses))
    poses = np.column_stack([np.interp(every, nodes["tick"][starts[:-1]], column) for column in poses.T])
    nodes["z"] = posed(nodes["z"], poses[nodes["tick"]])
    poses[:, 2:] = posed(survey.poses[:, 2:], poses)
    return survey._replace(nodes=nodes, poses=poses, registration=state, log_prior=-state["cost"][0])
