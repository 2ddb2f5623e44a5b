"""The plot, the notebook's display and rendered films."""

import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import av
import numpy as np
import polars as pl
import pytest
from known_tracks import told, walkers
from matplotlib import pyplot
from PIL import Image, ImageSequence
from voyages import voyages

import kinetrace as kt
from kinetrace.data.trajectories import Trajectories
from kinetrace.view.palette import CLUTTER, TRACKS
from kinetrace.view.showing import render, subject


@pytest.mark.parametrize(("kind", "projection"), [("points", "rectilinear"), ("boxes", "rectilinear"), ("3d", "3d")])
def test_plot_labels_each_track(kind, projection):
    ax = told(walkers(kind)).plot()
    ax.figure.canvas.draw()
    assert (ax.name, [text.get_text() for text in ax.texts]) == (projection, [" 0", " 1"])
    pyplot.close(ax.figure)


def test_plot_sets_gaps_and_clutter_apart_on_the_callers_axes():
    figure, ax = pyplot.subplots()
    assert told(walkers("3d")).plot(ax=ax) is ax
    drawn = {(line.get_color(), line.get_linestyle()): line.get_xdata() for line in ax.lines}
    assert drawn[TRACKS[0], ":"][1:].tolist() == [20.25, 30.25, 40.25]
    assert drawn[CLUTTER, "None"].tolist() == [30]
    assert ax.yaxis_inverted()
    pyplot.close(figure)


@pytest.mark.parametrize("rows", [0, 1, 10])
def test_the_notebook_card_draws_the_tracks_and_escapes_text(rows):
    card = told(walkers(**{"<b>": ["<script>"] * 10}).head(rows))._repr_html_()
    assert "<script>" not in card and "<b>" not in card
    picture = ElementTree.fromstring(card[card.index("<svg") : card.index("</svg>") + 6])
    assert sum(path.get("d").count(",") for path in picture) == (10 if rows == 10 else 0)


def test_a_notebook_gets_the_viewer_inline(monkeypatch):
    shown = []
    display = SimpleNamespace(display_html=lambda text, raw: shown.append(text))
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None))
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    told(walkers()).view()
    assert shown[0].startswith("<iframe") and shown[0].count("<") == 2 and "2 tracks" in shown[0]


def rendered(path, kind="points", width=None, **options):
    table = walkers(kind)
    render(
        subject(Trajectories(table, kt.read(table).axes), [], None, **options),
        path,
        width=width,
        trail=30,
        progress=None,
    )
    if path.suffix == ".gif":
        return np.array([np.array(picture.convert("RGB")) for picture in ImageSequence.Iterator(Image.open(path))])
    with av.open(str(path)) as container:
        return np.array([frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)])


@pytest.mark.parametrize("name", ["a.mp4", "a.gif"])
def test_a_film_shows_each_target_on_its_frame(tmp_path, name):
    video = np.arange(130, 230, 20, dtype=np.uint8)[:, None, None].repeat(100, 1).repeat(100, 2)
    film = rendered(tmp_path / name, video=video, width=500)
    assert film.shape == (5, 500, 500, 3)
    assert film[:, 5, 490, 0].tolist() == pytest.approx(video[:, 0, 0].astype(int), abs=4)
    for frame, picture in enumerate(film.astype(int), 1):
        assert picture[5 * 70 + 2, 5 * 10 * frame + 2] == pytest.approx(list(bytes.fromhex(TRACKS[1][1:])), abs=25)


def test_a_gif_without_video_keeps_its_speed_and_loops(tmp_path):
    film = rendered(tmp_path / "a.gif", "boxes", width=201, fps=10, last=4)
    assert (len(film), film.shape[2]) == (4, 202)
    assert (film[0] == list(bytes.fromhex(TRACKS[0][1:]))).all(-1).sum() > 100
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.info["duration"], gif.info["loop"]) == (100, 0)


@pytest.mark.parametrize(
    ("name", "width", "message"), [("a.avi", None, r"\.mp4 or \.gif"), ("a.gif", 10**6, "at most")]
)
def test_render_refuses_mistakes(tmp_path, name, width, message):
    with pytest.raises(kt.InputError, match=message):
        rendered(tmp_path / name, width=width)


def test_a_map_is_plotted_in_degrees_across_the_date_line_and_without_its_wild_position():
    table = voyages(180, 60).with_columns(
        pl.when(pl.int_range(pl.len()) == 50).then(54.8).otherwise("lon").alias("lon")
    )
    ax = kt.track(table).plot()
    ax.figure.canvas.draw()
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    assert abs(west + east) / 2 == pytest.approx(180, abs=0.01)
    assert east - west < 1
    assert 59.9 < south < 60 < 60.13 < north < 60.3
    assert ax.get_aspect() == pytest.approx(2, rel=0.01)
