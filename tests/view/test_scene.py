from itertools import pairwise

import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from kinetrace.data.trajectories import Trajectories
from kinetrace.view.palette import TRACKS
from kinetrace.view.paths import strokes
from kinetrace.view.scene import Scene

ROWS = st.lists(st.tuples(st.integers(0, 5), st.sampled_from([-1, 0, 1, len(TRACKS)])), max_size=8 * 2)


def scene_of(rows):
    table = pl.DataFrame(rows, {"frame": pl.Int64, "id": pl.Int64}, orient="row")
    x, y = np.random.default_rng(0).random((2, len(rows)))
    return Scene.of(Trajectories(table.with_columns(x=x, y=y).group_by("frame", "id").head(8), ("x", "y")))


@given(ROWS)
def test_previous_is_the_nearest_row_of_the_tracks_last_frame(rows):
    scene = scene_of(rows)
    for row, found in enumerate(scene.previous):
        earlier = np.flatnonzero((scene.ids == scene.ids[row]) & (scene.ids >= 0) & (scene.frame < scene.frame[row]))
        ranks = {k: (-scene.frame[k], np.linalg.norm(scene.centres[k] - scene.centres[row])) for k in earlier}
        assert found == min(ranks, key=ranks.get, default=-1)


@given(ROWS)
def test_strokes_hold_every_link_once(rows):
    scene = scene_of(rows)
    x, drawn = scene.centres[:, 0], []
    for colour in (0, 1):
        for gaps in (False, True):
            line = strokes(scene, colour, gaps)[:, 0]
            drawn += [(a, b, gaps) for a, b in pairwise(line) if np.isfinite(a + b)]
    links = [(x[a], x[b], scene.frame[b] - scene.frame[a] > 1) for b, a in enumerate(scene.previous) if a >= 0]
    assert sorted(drawn) == sorted(links)
