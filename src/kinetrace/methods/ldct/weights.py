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

FORMAT, VERSION = "kinetrace ldct weights", 2
SHIPPED = Path(__file__).with_name("weights.json")
PAPERS_NAMES = ("xi", "simple_x", "simple_y", "near_x", "near_y", "complex_x", "complex_y", "colour", "curvature")
_ADDED = dict.fromkeys(("youth", "absence", "doubt", "surprise", "resizing", "returning"), 0.0)  # in version 2
NAMES = (*PAPERS_NAMES, *_ADDED)


@dataclass(frozen=True)
class Weights:
    """The weights of Eq. 9, trained once with the colour feature and once without."""

    with_images: tuple[float, ...]
    without_images: tuple[float, ...]
    points: tuple[float, ...] | None = None  # if None, points are tracked like boxes without images

    def __post_init__(self) -> None:
        for name, weights in self.sets().items():
            object.__setattr__(self, name, (*weights, *_ADDED.values())[: len(NAMES)])

    def __setstate__(self, state: dict[str, Any]) -> None:
        Weights.__init__(self, **state)  # a pickle of the first release holds nine weights

    def sets(self) -> dict[str, tuple[float, ...]]:
        """The sets that there are, by name."""
        return {name: weights for name, weights in vars(self).items() if weights is not None}

    def vector(self, has_colour: bool, is_boxes: bool = True) -> Floats:
        """The weights for a frame."""
        if self.points is not None and not is_boxes:
            return np.array(self.points)
        return np.array(self.with_images if has_colour else self.without_images)

    def __str__(self) -> str:
        sets = self.sets()
        lines = ["LDCT weights" + "".join(f"{name.replace('_', ' '):>16}" for name in sets)]
        lines += [f"{name:<12}" + "".join(f"{each[k]:16.3f}" for each in sets.values()) for k, name in enumerate(NAMES)]
        return "\n".join(lines)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON that goes back in as ``model=``."""
        content = {name: dict(zip(NAMES, weights, strict=True)) for name, weights in self.sets().items()}
        write_document(path, FORMAT, VERSION, content)


def load_weights(source: Any) -> Weights:
    """From a file, or as they are; None stands for the shipped ones."""
    if isinstance(source, Weights):
        return source
    cure = "Give a file written by `kinetrace train ldct`."
    content = read_document(SHIPPED if source is None else source, FORMAT, VERSION, cure)
    keys = ["with_images", "without_images", *(["points"] if "points" in content else [])]
    try:
        sets = [tuple(float((_ADDED | content[key])[weight]) for weight in NAMES) for key in keys]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source} lacks a weight, or has one that is not a number ({error}). {cure}") from error
    if not all(map(is_usable, sets)):
        raise InputError(f"{source} needs finite weights, xi above 0, and each near_ above its simple_ and 0. {cure}")
    return Weights(*sets)


def is_usable(weights: tuple[float, ...]) -> bool:
    """Whether links can be made at all, and the affinity starts positive and falls with distance."""
    xi, simple_x, simple_y, near_x, near_y = weights[:5]
    return all(map(math.isfinite, weights)) and xi > 0 and near_x > max(simple_x, 0) and near_y > max(simple_y, 0)


# Set by hand, before training: zones and simple links reach 0.4 of a size, and the added weights are 0.
UNTRAINED = Weights(
    with_images=(4.0, 1.0, 1.0, 2.0, 2.0, 0.7, 0.7, 1.0, 0.5),
    without_images=(4.0, 1.0, 1.0, 2.0, 2.0, 1.0, 1.0, 0.0, 0.5),
)
