"""Small frames for the tests of LDCT's inference and learning."""

import numpy as np
from hypothesis import strategies as st

from kinetrace.methods.ldct.inference import Problem

CUES = 7
seeds = st.integers(0, 9999)


def problem_of(tracks, detections, visible, cues=None):
    t, d = np.indices((len(tracks), len(detections))).reshape(2, -1)
    cues = np.zeros((len(t), CUES)) if cues is None else cues
    apart = np.abs(np.array(tracks, float)[t] - np.array(detections, float)[d])
    return Problem(t, d, apart, cues.__getitem__, np.array(visible), len(detections))


def random_problem(rng, tracks, detections):
    places = rng.uniform(0, 8, (tracks, 2)), rng.uniform(0, 8, (detections, 2))
    return problem_of(*places, rng.random(tracks) < 0.7, rng.random((tracks * detections, CUES)))
