"""A still picture of all tracks, with matplotlib."""

from typing import Any

from kinetrace.data.errors import require
from kinetrace.view.palette import CLUTTER, TRACKS
from kinetrace.view.paths import last_places, strokes
from kinetrace.view.scene import Scene

MOST_LABELS = 40


def plot(scene: Scene, ax: Any = None) -> Any:
    """Draw each track as a line that ends in a dot, with dotted gaps and grey clutter, and return the axes."""
    if ax is None:
        figure = require("matplotlib.pyplot", "plot", "plot()").figure(layout="constrained")
        ax = figure.add_subplot(projection="3d" if "z" in scene.axes else None)
    places = scene.centres[:, : 3 if ax.name == "3d" else 2]
    ends = last_places(scene)
    few = len(ends) <= MOST_LABELS
    ax.plot(*places[scene.ids < 0].T, "x", color=CLUTTER, markersize=3, markeredgewidth=0.6, alpha=0.6)
    for index, colour in enumerate(TRACKS):
        for gaps, style in ((False, "-"), (True, ":")):
            ax.plot(
                *strokes(scene, index, gaps).T[: places.shape[1]], style, color=colour, linewidth=1.4 if few else 0.7
            )
        ax.plot(*places[ends[scene.ids[ends] % len(TRACKS) == index]].T, "o", color=colour, markersize=4 if few else 2)
    for row in ends if few else ():
        ax.text(*places[row], f" {scene.ids[row]}", fontsize=8, verticalalignment="bottom", clip_on=True)
    ax.set(xlabel="x", ylabel="y", title=scene.census())
    if ax.name == "3d":
        ax.set(zlabel="z", aspect="equal")
    else:
        ax.set_aspect("equal", adjustable="box" if ax.images else "datalim")
        ax.yaxis.set_inverted(True)  # as in an image
    return ax
