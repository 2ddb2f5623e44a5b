"""A still picture of all tracks, with matplotlib."""

import math
from typing import Any

from kinetrace.data.earth import Plane
from kinetrace.data.errors import require
from kinetrace.data.geometry import Floats
from kinetrace.view.palette import CLUTTER, TRACKS
from kinetrace.view.paths import last_places, strokes
from kinetrace.view.scene import Scene

MOST_LABELS = 40


def plot(scene: Scene, ax: Any = None) -> Any:
    """Draw each track as a line that ends in a dot, with dotted gaps and grey clutter, and return the axes."""
    if ax is None:
        figure = require("matplotlib.pyplot", "plot", "plot()").figure(layout="constrained")
        ax = figure.add_subplot(projection="3d" if "z" in scene.axes and not scene.plane else None)
    places = _as_given(scene, scene.centres)[:, : 3 if ax.name == "3d" else 2]
    ends = last_places(scene)
    few = len(ends) <= MOST_LABELS
    ax.plot(*places[scene.ids < 0].T, "x", color=CLUTTER, markersize=3, markeredgewidth=0.6, alpha=0.6)
    for index, colour in enumerate(TRACKS):
        for gaps, style in ((False, "-"), (True, ":")):
            line = _as_given(scene, strokes(scene, index, gaps))
            ax.plot(*line.T[: places.shape[1]], style, color=colour, linewidth=1.4 if few else 0.7)
        ax.plot(*places[ends[scene.ids[ends] % len(TRACKS) == index]].T, "o", color=colour, markersize=4 if few else 2)
    for row in ends if few else ():
        ax.text(*places[row], f" {scene.ids[row]}", fontsize=8, verticalalignment="bottom", clip_on=True)
    ax.set(xlabel="x", ylabel="y", title=scene.census())
    if scene.plane is not None:
        _label_map(ax, scene, scene.plane)
    elif ax.name == "3d":
        ax.set(zlabel="z", aspect="equal")
    else:
        ax.set_aspect("equal", adjustable="box" if ax.images else "datalim")
        ax.yaxis.set_inverted(True)  # as in an image
    return ax


def _as_given(scene: Scene, places: Floats) -> Floats:
    """A map is drawn in degrees, so that other layers fit, with longitudes that run on across the date line."""
    return places if scene.plane is None else scene.plane.degrees(places, scene.plane.longitude - 180)


def _label_map(ax: Any, scene: Scene, plane: Plane) -> None:
    ax.set(xlabel="longitude", ylabel="latitude")
    if ax.name == "3d":
        ax.set(zlabel="altitude (m)")
        return
    low, high = scene.bounds
    shown = ((scene.centres >= low) & (scene.centres <= high)).all(axis=1)
    if not shown.all():
        ax.dataLim.update_from_data_xy(_as_given(scene, scene.centres[shown])[:, :2], ignore=True)
        ax.autoscale_view()
    ax.set_aspect(1 / max(math.cos(math.radians(plane.latitude)), 0.01), adjustable="box" if ax.images else "datalim")
