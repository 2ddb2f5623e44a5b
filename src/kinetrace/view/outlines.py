"""The outlines of masks, in their tracks' colours, as a transparent image for each frame."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from kinetrace.data.footage import Footage, looked_up
from kinetrace.view import palette
from kinetrace.view.backdrop import opencv
from kinetrace.view.drawing import bgr
from kinetrace.view.scene import Scene

_SIDE = 1200  # a small image is enlarged towards this, so that its outlines are thin
_FILL = 70  # the opacity inside an outline, of 255


def outlines(scene: Scene, masks: Footage) -> Iterator[bytes]:
    """A PNG for each frame of the scene. A mask that is in no track is grey, and volumes are seen from above."""
    colours = np.array([(0, 0, 0), bgr(palette.CLUTTER), *map(bgr, palette.TRACKS)], np.uint8)
    opacity = np.outer([_FILL, 255], np.arange(len(colours)) > 0).reshape(-1, 1)
    inks = np.hstack([np.tile(colours, (2, 1)), opacity]).astype(np.uint8)
    rows = scene.table.select(
        "frame", pl.col("label").cast(pl.Int64, strict=False), ink=2 + pl.col("id") % len(palette.TRACKS)
    )
    frames, labels, own = rows.filter(scene.ids >= 0).drop_nulls().sort("frame", "label").to_numpy().T
    for frame, image in enumerate(masks.masks(*scene.span), scene.span[0]):
        flat, here = image.max(0) if image.ndim == 3 else image, slice(*np.searchsorted(frames, [frame, frame + 1]))
        ink = looked_up(flat, labels[here], own[here], flat != 0)
        zoom = int(np.clip(_SIDE // max(flat.shape), 1, 4))
        flat, ink = (each.repeat(zoom, 0).repeat(zoom, 1) for each in (flat, ink.astype(np.uint8)))
        ink += _at_edge(flat) * np.uint8(len(colours))
        yield opencv().imencode(".png", inks[ink])[1].tobytes()


def _at_edge(labels: np.ndarray) -> np.ndarray:
    padded = np.pad(labels, 1, "edge")
    return (
        (labels != padded[2:, 1:-1])
        | (labels != padded[:-2, 1:-1])
        | (labels != padded[1:-1, 2:])
        | (labels != padded[1:-1, :-2])
    )
