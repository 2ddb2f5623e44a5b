"""The viewer as one HTML file that holds its script, its data and its frames."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Iterator
from importlib.resources import files
from string import Template

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.footage import Footage
from kinetrace.data.request import Frames, Progress, silent
from kinetrace.view.outlines import outlines
from kinetrace.view.packing import jpegs, pack
from kinetrace.view.scene import Scene

IMPORT = re.compile(r'^import [^;]* from "\./([^"]+)";\n', re.MULTILINE)
MOST_IMAGES = 10_000
MOST_ROWS = 5_000_000


def page(
    scene: Scene, frames: Frames | None = None, progress: Progress = silent, masks: Footage | None = None
) -> Iterator[str]:
    """The page in pieces, so that a long video is never all in memory."""
    _check_size(scene, frames)
    first, last = scene.span
    steps = scene.steps if frames is None else np.arange(first, last + 1)
    # With every < escaped, no text can end the element that holds the data.
    data = json.dumps(pack(scene, steps, frames.size if frames else None), separators=(",", ":")).replace(
        "<", "\\u003c"
    )
    script = _script()
    opening, closing = _static("page.html").split("<!-- data -->")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    yield Template(opening).substitute(title=html.escape(scene.title), style=_static("page.css"), digest=digest)
    key = hashlib.sha256(data.encode()).hexdigest()[:16]
    yield f'<script type="application/json" id="data" data-key="{key}">{data}</script>\n'
    for done, image in enumerate(jpegs(frames, first, last) if frames else (), 1):
        yield f'<script type="text/plain" class="image">{base64.b64encode(image).decode()}</script>\n'
        progress("packing frames", done, len(steps))
    for done, image in enumerate(outlines(scene, masks) if masks else (), 1):
        yield f'<script type="text/plain" class="outlines">{base64.b64encode(image).decode()}</script>\n'
        progress("packing masks", done, len(steps))
    yield f'<script type="module">{script}</script>{closing}'


def _check_size(scene: Scene, frames: Frames | None) -> None:
    first, last = scene.span
    for count, most, what in (
        (len(scene), MOST_ROWS, "rows"),
        (last - first + 1 if frames else 0, MOST_IMAGES, "images"),
    ):
        if count > most:
            raise InputError(
                f"One page holds at most {most:,} {what}, and this would take {count:,}. "
                f"Choose a part of frames {first} to {last} with first and last."
            )


def _script() -> str:
    """The modules as one, each after those that it imports. Their top-level names must all differ."""
    ordered: dict[str, str] = {}

    def include(name: str) -> None:
        source = _static(name)
        for needed in IMPORT.findall(source):
            include(needed)
        ordered[name] = IMPORT.sub("", source)

    include("main.js")
    return "".join(ordered.values())


def _static(name: str) -> str:
    return files("kinetrace.view").joinpath("static", name).read_text(encoding="utf-8")
