"""Detections made from true trajectories, with misses and false detections at several levels (section 8)."""

import numpy as np
from numpy.random import Generator

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import Recording

LEVELS = (0.1, 0.2, 0.3)  # the share of detections missed; half as many false ones are added
_JITTER = 0.05  # in sizes; points get a tenth of it, in spacings
_STRAY = (0.1, 2.0)  # in sizes: the least and the most by which false detections spread around a target
_RESIZED = 0.25  # the spread of a false box's size, in logarithms
_MISSED_RUN, _FALSE_RUN = 5, 2  # mean lengths, in frames


def damaged(truth: Recording, spacing: float, level: float, rng: Generator) -> Recording:
    """What a detector might have seen. Its false detections follow a target for a while, many of them closely."""
    assert truth.ids is not None
    seen = np.setdiff1d(np.arange(len(truth)), _runs(truth.ids, level, _MISSED_RUN, rng)[0])
    copied, run = _runs(truth.ids, level / 2, _FALSE_RUN, rng)
    source = np.concatenate([seen, copied])
    geometry = truth.geometry[source]
    size = geometry[:, 2:].max(axis=1, keepdims=True) if truth.is_boxes else np.full((len(source), 1), spacing)
    _displace(geometry[len(seen) :], size[len(seen) :], run, truth.is_boxes, rng)
    geometry += _errors(geometry, size * (_JITTER if truth.is_boxes else _JITTER / 10), truth.is_boxes, rng)
    order = np.argsort(source, kind="stable")
    source, time = source[order], None if truth.time is None else truth.time[source[order]]
    return Recording(truth.frame[source], geometry[order], source, truth.classes[source], time=time, fps=truth.fps)


def _runs(ids: Ints, share: float, mean: int, rng: Generator) -> tuple[Ints, Ints]:
    """About ``share`` of the rows, in runs along one target each, and the run that each belongs to."""
    order = np.argsort(ids, kind="stable")
    begins = np.flatnonzero(rng.random(len(ids)) < share / mean)
    room = np.searchsorted(ids[order], ids[order][begins], side="right") - begins
    lengths = np.minimum(rng.geometric(1 / mean, len(begins)), room)
    run = np.repeat(np.arange(len(begins)), lengths)
    return order[begins[run] + np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]], run


def _displace(geometry: Floats, size: Floats, run: Ints, is_boxes: bool, rng: Generator) -> None:
    """Move and resize false detections in place, alike throughout a run."""
    runs, axes = run.max(initial=-1) + 1, 2 if is_boxes else geometry.shape[1]
    spread = np.exp(rng.uniform(np.log(_STRAY[0]), np.log(_STRAY[1]), size=(runs, 1)))
    geometry[:, :axes] += size * (spread * rng.normal(size=(runs, axes)))[run]
    if is_boxes:
        growth = geometry[:, 2:] * (rng.lognormal(0, _RESIZED, (runs, 1))[run] - 1)
        geometry += np.hstack([-growth / 2, growth])


def _errors(geometry: Floats, scale: Floats, is_boxes: bool, rng: Generator) -> Floats:
    """Heavy-tailed errors; each edge of a box errs by itself."""
    errors = scale * rng.standard_t(3, size=geometry.shape)
    if is_boxes:
        errors[:, 2:] = np.maximum(errors[:, 2:] - errors[:, :2], -geometry[:, 2:] / 2)
    return errors
