"""Compile the usual kernels, on the core that is idle while the tests' packages are installed."""

import warnings

import kinetrace as kt
from kinetrace.simulate.scenes import simulate

warnings.simplefilter("ignore")
for delay in (0, 3):
    kt.Tracker(delay=delay).warm_up()
points, boxes = (simulate(scene, frames=40) for scene in ("crossing", "crowd"))
kt.evaluate(kt.track(boxes.detections), boxes.truth)
kt.track(points.detections, divisions=True).msd()
for method in ("smot", "ldct", "gnn", "ksp"):
    kt.track(points.detections, method=method)
