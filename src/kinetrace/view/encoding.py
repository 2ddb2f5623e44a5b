"""Pictures into an MP4 or a GIF, with FFmpeg."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.errors import require
from kinetrace.data.request import Image
from kinetrace.view.drawing import bgr
from kinetrace.view.palette import BACKGROUND, CLUTTER, TRACKS

SUFFIXES = (".mp4", ".gif")
FASTEST_GIF = 50  # browsers play a faster one at 10 frames a second
PALETTE_PICTURES = 8


def encode(pictures: Iterator[Image], path: Path, size: tuple[int, int], fps: float) -> None:
    """Write the kind of file that the suffix names, one picture at a time."""
    av = require("av", "video", "Rendering")
    is_gif = path.suffix.lower() == ".gif"
    rate = Fraction(min(fps, FASTEST_GIF if is_gif else 1000)).limit_denominator(1001) or Fraction(1, 1001)
    frames = (av.VideoFrame.from_ndarray(picture, format="bgr24") for picture in pictures)
    with av.open(str(path.absolute()), "w", options={} if is_gif else {"movflags": "+faststart"}) as container:
        if is_gif:
            stream, frames = container.add_stream("gif", rate), _indexed(av, frames, size)
        else:
            stream = container.add_stream("libx264", rate, options={"crf": "20", "preset": "veryfast"})
        stream.width, stream.height, stream.pix_fmt = *size, "pal8" if is_gif else "yuv420p"
        for place, frame in enumerate(frames):
            frame.pts, frame.time_base = place, 1 / rate
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


def _indexed(av: Any, frames: Iterator[Any], size: tuple[int, int]) -> Any:
    """Frames in one palette, so that only what changed is stored. It has the first pictures' colours and all inks."""
    opening = list(islice(frames, PALETTE_PICTURES))
    graph = av.filter.Graph()
    source = graph.add_buffer(width=size[0], height=size[1], format="bgr24", time_base=Fraction(1))
    sampled = graph.add_buffer(width=size[0], height=size[1], format="bgr24", time_base=Fraction(1))
    choose, apply, sink = graph.add("palettegen"), graph.add("paletteuse", "dither=none"), graph.add("buffersink")
    graph.link_nodes(source, apply, sink)
    sampled.link_to(choose)
    choose.link_to(apply, 0, 1)
    graph.configure()
    for frame in (*opening, av.VideoFrame.from_ndarray(_inks(size), format="bgr24")):
        frame.pts = 0
        sampled.push(frame)
    sampled.push(None)
    for place, frame in enumerate(chain(opening, frames, [None])):
        if frame is not None:
            frame.pts = place
        source.push(frame)
        yield from _ready(av, sink)


def _ready(av: Any, sink: Any) -> Iterator[Any]:
    while True:
        try:
            yield sink.pull()
        except (av.BlockingIOError, av.EOFError):
            return


def _inks(size: tuple[int, int]) -> Image:
    """A picture of every colour that is drawn, and of their soft edges."""
    inks, ground = np.array([bgr(colour) for colour in (*TRACKS, CLUTTER)]), np.array(bgr(BACKGROUND))
    shades = ground + np.linspace(0.2, 1, 5)[:, None, None] * (inks - ground)
    return np.resize(shades.round().astype(np.uint8), (size[1], size[0], 3))
