"""LDCT's weights and their file."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.documents import read_document, write_document
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats

FORMAT, VERSION = "kinetrace ldct weights", 1
SHIPPED = Path(__file__).with_name("weights.json")
NAMES = ("xi", "simple_x", "simple_y", "near_x", "near_y", "complex_x", "complex_y", "colour", "curvature")
_SETS = ("with_images", "without_images")


@dataclass(frozen=True)
class Weights:
    """The nine weights of Eq. 9, trained once with the colour feature and once without."""

    with_images: tuple[float, ...]
    without_images: tuple[float, ...]

    def vector(self, has_colour: bool) -> Floats:
        """The weights for a frame."""
        return np.array(self.with_images if has_colour else self.without_images)

    def __str__(self) -> str:
        rows = zip(NAMES, self.with_images, self.without_images, strict=True)
        lines = (f"{name:<12} {first:11.3f} {second:15.3f}" for name, first, second in rows)
        return "\n".join(["LDCT weights with images  without images", *lines])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON that goes back in as ``model=``."""
        content = {name: dict(zip(NAMES, getattr(self, name), strict=True)) for name in _SETS}
        write_document(path, FORMAT, VERSION, content)


def load_weights(source: Any) -> Weights:
    """From a file, or as they are; None stands for the shipped ones."""
    if isinstance(source, Weights):
        return source
    cure = "Give a file written by `kinetrace train ldct`."
    content = read_document(SHIPPED if source is None else source, FORMAT, VERSION, cure)
    try:
        sets = [tuple(float(content[key][weight]) for weight in NAMES) for key in _SETS]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source} lacks a weight, or has one that is not a number ({error}). {cure}") from error
    if not all(map(is_usable, sets)):
        raise InputError(f"{source} needs finite weights, xi above 0, and each near_ above its simple_ and 0. {cure}")
    return Weights(*sets)


def is_usable(weights: tuple[float, ...]) -> bool:
    """Whether links can be made at all, and the affinity starts positive and falls with distance."""
    xi, simple_x, simple_y, near_x, near_y = weights[:5]
    return all(map(math.isfinite, weights)) and xi > 0 and near_x > max(simple_x, 0) and near_y > max(simple_y, 0)


# Set by hand, before training: zones and simple links reach 0.4 of a size.
UNTRAINED = Weights(
    with_images=(4.0, 1.0, 1.0, 2.0, 2.0, 0.7, 0.7, 1.0, 0.5),
    without_images=(4.0, 1.0, 1.0, 2.0, 2.0, 1.0, 1.0, 0.0, 0.5),
)
