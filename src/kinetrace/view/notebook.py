"""What a notebook shows. It needs no script and no plotting library."""

import html

import numpy as np
import polars as pl

from kinetrace.data.geographic import geographic_names
from kinetrace.data.geometry import Floats
from kinetrace.data.trajectories import Trajectories
from kinetrace.view.palette import BACKGROUND, TRACKS
from kinetrace.view.paths import strokes
from kinetrace.view.scene import Scene

SIZE = np.array([360, 240])
MARGIN = 10
MOST_TRACKS = 300
MOST_POINTS = 12_000


def card(trajectories: Trajectories, summary: str) -> str:
    """A thumbnail of the longest tracks beside a summary, above the table's first and last rows."""
    with pl.Config(tbl_rows=6):
        table = trajectories.table._repr_html_()
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:center">'
        f'{_thumbnail(trajectories)}<pre style="white-space:pre-wrap;flex:1 1 20em">{html.escape(summary)}</pre></div>'
        f"{table}"
    )


def inline(page: str) -> str:
    """The viewer in a frame of its own."""
    style = "width:100%;height:640px;border:0;border-radius:8px"
    return f'<iframe style="{style}" sandbox="allow-scripts allow-downloads" srcdoc="{html.escape(page)}"></iframe>'


def _thumbnail(trajectories: Trajectories) -> str:
    table = trajectories.table.select("frame", "id", *trajectories.axes, *geographic_names(trajectories.table).values())
    longest = table.group_by("id").len().sort("len", "id", descending=[True, False]).head(MOST_TRACKS)
    table = table.join(longest, on="id", how="semi", maintain_order="left")
    table = table.filter(pl.int_range(pl.len()).over("id") % (table.height // MOST_POINTS + 1) == 0)
    scene = Scene.of(Trajectories(table.with_columns(frame=pl.int_range(pl.len()).over("id")), trajectories.axes))
    low, high = (bound[:2] for bound in scene.bounds)
    scale = ((SIZE - 2 * MARGIN) / np.maximum(high - low, 1e-300)).min() * scene.downwards
    places = ((strokes(scene, k, False)[:, :2] - (low + high) / 2) * scale + SIZE / 2 for k in range(len(TRACKS)))
    lines = [f'<path stroke="{colour}" d="{_path(line)}"/>' for colour, line in zip(TRACKS, places, strict=True)]
    frame = f'width="{SIZE[0]}" height="{SIZE[1]}" style="background:{BACKGROUND};border-radius:8px"'
    return f'<svg role="img" aria-label="Tracks" {frame} fill="none" stroke-linejoin="round">{"".join(lines)}</svg>'


def _path(points: Floats) -> str:
    return " ".join("M" if np.isnan(x) else f"{x:.1f},{y:.1f}" for x, y in points)
