"""The looks of a few boxes, by a pretrained model or by the user's own function."""

from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats
from kinetrace.data.recording import Recording
from kinetrace.data.request import Embedder, Image, Request
from kinetrace.data.results import on_host
from kinetrace.vision.crops import cut_out
from kinetrace.vision.stripes import stripe_colours

_BATCH = 32


def embedder_of(given: Any) -> Embedder | None:
    """A function as it is; a name or a folder is loaded."""
    if given is None or callable(given):
        return given
    from kinetrace.vision.neural.embedder import PretrainedEmbedder

    return PretrainedEmbedder(given)


def embed(request: Request, boxes: Recording) -> list[Floats]:
    """The embedder's vector for each box, and its colours. The frames are read once, and one batch of crops is held."""
    assert request.frames is not None and request.embedder is not None
    crops: list[Image] = []
    vectors: list[Floats] = []
    colours = []
    for frame, image in request.frames.between(int(boxes.frame[0]), int(boxes.frame[-1])):
        begin, end = np.searchsorted(boxes.frame, [frame, frame + 1])
        if begin == end:
            continue
        crops += [cut_out(image, box) for box in boxes.geometry[begin:end]]
        colours.append(stripe_colours(image, boxes.geometry[begin:end]))
        if len(crops) >= _BATCH or end == len(boxes):
            vectors.append(_checked(request.embedder(crops), len(crops), vectors[0].shape[1] if vectors else None))
            crops = []
            request.progress("embedding", int(end), len(boxes))
    return [np.concatenate(vectors), np.nan_to_num(np.concatenate(colours))]


def _checked(result: Any, count: int, width: int | None) -> Floats:
    cure = f"For {count} crops, return finite numbers in the shape ({count}, {width or 'k'})."
    try:
        rows = list(map(on_host, result)) if isinstance(result, list | tuple) else on_host(result)
        vectors = np.array(rows, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The embedder's result is not a table of numbers ({error}). {cure}") from error
    if vectors.ndim != 2 or not vectors.size or vectors.shape != (count, width or vectors.shape[1]):
        raise InputError(f"The embedder's result has the shape {vectors.shape}. {cure}")
    if not np.isfinite(vectors).all():
        raise InputError(f"The embedder's result has a missing or infinite value. {cure}")
    return vectors
