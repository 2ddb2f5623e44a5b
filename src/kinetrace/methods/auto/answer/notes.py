"""What the summary says of how ``auto`` read a recording."""

import numpy as np

from kinetrace.data.durations import USUAL_RATE
from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.solution import Solution

_LEAST_TRACKED = 100  # with fewer detections, the model is mostly its priors


def solution_notes(recording: Recording, solution: Solution) -> tuple[str, ...]:
    """What only the solution of a whole recording shows."""
    survey, notes = solution.survey, []
    if survey.registration is not None:
        notes.append("All targets moved together, as when a camera or stage moves, and this was allowed for.")
    if survey.populations:
        notes.append("Some targets move much faster than the rest, and were followed as a group of their own.")
    if recording.features is not None:
        helped = len(solution.linker.graph.looks) > 0
        verdict = "helped to tell targets apart" if helped else "did not tell targets apart, and were given no weight"
        notes.append(f"The features {verdict}.")
    return tuple(notes)


def model_notes(recording: Recording, request: Request, linking: Linking) -> tuple[str, ...]:
    """What the model shows, offline or live."""
    model, notes = linking.model, []
    if recording.fps is None and recording.time is None:
        notes.append(
            f"The frame rate is not known, so {USUAL_RATE:g} frames a second were assumed for the longest gap."
        )
    if request.model is not None:
        notes.append("The given model was used, and none was learned.")
    elif np.count_nonzero(linking.ids >= 0) >= _LEAST_TRACKED and not model.interval:
        notes.append(f"The noise of a measurement is about: {model.by_axis(model.noise)}.")
    if model.interval:
        notes.append(f"Each target reports at its own times, about every {model.interval:.3g} frames.")
    if model.flowing:
        notes.append("The targets follow a flow that differs from place to place.")
    if recording.score is not None and model.doubted_score is not None:
        notes.append(f"Detections with a score under {model.doubted_score:.3g} were trusted less than half.")
    return tuple(notes)
