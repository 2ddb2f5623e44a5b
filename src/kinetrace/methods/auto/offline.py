"""``auto`` on a whole recording."""

import numpy as np

from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording, frame_starts
from kinetrace.data.request import Request
from kinetrace.methods.auto.census import Census, blank_rules, legislate, log_volume
from kinetrace.methods.auto.drift import shared_motion
from kinetrace.methods.auto.evidence import tally
from kinetrace.methods.auto.records import BORDER, bare_world, blank_nodes
from kinetrace.methods.auto.sampling import sample_of, start_fit, take
from kinetrace.methods.auto.seed import neighbours_of, seed, typical_steps
from kinetrace.methods.auto.settings import settings_for, steps_in
from kinetrace.methods.auto.spans import Spans
from kinetrace.methods.auto.trajectories import smoothed
from kinetrace.methods.auto.trust import entrust, learn_trust, run_lengths
from kinetrace.methods.auto.units import Steps, Units, at_border, field_of, measure, overlap
from kinetrace.motion.dynamics import laws_of


def link(recording: Recording, request: Request) -> Linking:
    axes = recording.geometry.shape[1]
    settings, units, steps = settings_for(axes), Units.of(recording.geometry), Steps.of(recording)
    nodes, sizes = blank_nodes(len(recording)), np.diff(recording.starts)
    measure(nodes, recording.geometry, *units)
    nodes["tick"], nodes["clock"], nodes["kind"] = (
        np.repeat(steps.tick, sizes),
        np.repeat(steps.clock, sizes),
        recording.classes,
    )
    found, used, geometry = neighbours_of(nodes, sizes.max()), np.arange(len(nodes)), recording.geometry
    nodes["trust"] = 1
    if recording.score is not None:
        trust = learn_trust(recording.score, run_lengths(nodes, found), steps_in(settings.steady, steps.rate))
        entrust(nodes, trust.at(recording.score), settings)
        used = np.flatnonzero(nodes["trust"] >= settings.floor)
        nodes, geometry = take(nodes, used), geometry[used]
        found = neighbours_of(nodes, sizes.max())
    if axes == 4:
        overlap(nodes, geometry, settings.crowded)
    nodes["zone"][at_border(geometry, field_of(geometry))] = BORDER
    rules = blank_rules(settings, request, steps.stride / units.unit)
    rules["last_tick"] = steps.tick[-1]
    longest = steps_in(settings.longest, steps.rate)
    seed(nodes, found, rules["max_speed"][0])
    starts = frame_starts(nodes["tick"])
    spans = Spans(starts, nodes["tick"][starts[:-1]], longest, request.threads, False)
    nodes["like"] = 1
    tally(nodes, rules, 0, len(nodes))
    parameters, shift = None, np.zeros((steps.tick[-1] + 1, 2))
    for n, share in enumerate(settings.reaches):
        if n in settings.steadyings:
            new = shared_motion(nodes, shift)
            nodes["z"][:, :2] -= (new - shift)[nodes["tick"]]
            shift = new
        if n in settings.refits:
            sample = sample_of(nodes, settings.sample, 0, settings.holes if n > 1 else 0)
            typical = typical_steps(sample, axes, sizes.mean())
            parameters = start_fit(sample, typical, parameters, 5).finish()
            world = bare_world(nodes, laws_of(parameters, longest), rules)
            volume = log_volume(nodes["z"], typical)
        rules["reach"] = max(1, round(share * longest))
        census = Census.of(nodes, longest, volume)
        legislate(rules, census, settings, axes, longest, n < len(settings.reaches) - settings.sober)
        if not n:
            spans.sweep(world, relink=False)
        tally(nodes, rules, 0, len(nodes))
        nodes["margin"] = np.inf
        spans.sweep(world)
        tally(nodes, rules, 0, len(nodes))
    track = nodes["track"].astype(np.int64)
    kept = nodes["kept"] | Census.of(nodes, longest, volume).clean
    kept &= np.bincount(track, nodes["trust"])[track] >= settings.ghost * nodes["length"]
    ids = np.where(kept, track, -1)
    estimates, ticks = smoothed(
        nodes, world.laws, ids, steps, steps_in(settings.fill, steps.rate), settings.softness, request.threads
    )
    estimates.geometry[:, :2] += shift[ticks]
    every = np.full(len(recording), -1)
    every[used] = ids
    global LAST
    LAST = dict(nodes=nodes, parameters=parameters, census=census, used=used, typical=typical)
    return Linking(
        every,
        estimates._replace(
            geometry=units.geometry(estimates.geometry, axes), index=np.append(used, -1)[estimates.index]
        ),
    )
