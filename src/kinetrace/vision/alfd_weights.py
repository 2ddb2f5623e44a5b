"""The weights that turn ALFD into an affinity, and their file."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kinetrace.data.documents import read_document, write_document
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats
from kinetrace.vision.alfd import BINS

FORMAT = "kinetrace alfd weights"
VERSION = 1
GAPS = 20  # weights are learned for each frame distance from 1 to this
_SHIPPED = Path(__file__).with_suffix(".json")
_CURE = "Give a file written by `kinetrace train alfd`."


@dataclass(frozen=True, eq=False, repr=False)
class Weights:
    """A row of ``BINS`` weights, each within -1 to 1, for each distance in frames."""

    table: Floats
    trained_on: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<ALFD weights, trained on {', '.join(self.trained_on) or 'unnamed sequences'}>"

    def at(self, gap: int) -> Floats:
        """The weights for a distance in frames; beyond ``GAPS``, the last."""
        return self.table[min(gap, GAPS) - 1]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that goes back in as ``model``."""
        write_document(path, FORMAT, VERSION, {"trained_on": self.trained_on, "weights": self.table.tolist()})


def load_weights(model: Any = None) -> Weights:
    """From a file, or as they are. By default, those that ship with kinetrace."""
    if isinstance(model, Weights):
        return model
    path = _SHIPPED if model is None else model
    content = read_document(path, FORMAT, VERSION, _CURE)
    try:
        weights = Weights(np.array(content["weights"], np.float64), tuple(map(str, content["trained_on"])))
        if weights.table.shape == (GAPS, BINS) and (np.abs(weights.table) <= 1).all():
            return weights
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{path} is damaged: it should hold {GAPS} rows of {BINS} weights within -1 to 1. {_CURE}")
