"""Any of transformers' image backbones, as a function of crops."""

import inspect
import math
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats
from kinetrace.data.request import Image
from kinetrace.vision.crops import crop
from kinetrace.vision.neural.loading import load, model_name

DEFAULT = "facebook/dinov2-small"
_SIDE = 112  # pixels; half the usual side, at a quarter of the cost
_STRIPES = 4
_MIDDLE = 0.45  # the deviation of the columns' weights, in half widths: the sides of a box are mostly background


class PretrainedEmbedder:
    """The model of this name or folder, or the default one for ``"default"``."""

    def __init__(self, given: Any) -> None:
        self.name = model_name("embedder", DEFAULT if isinstance(given, str) and given == "default" else given)
        self._processor, model = load(self.name, "AutoModel", "Comparing looks")
        self._model = getattr(model, "vision_model", model)  # of a model that reads text too
        resizable = "interpolate_pos_encoding" in inspect.signature(self._model.forward).parameters
        self._options = {"output_hidden_states": True} | ({"interpolate_pos_encoding": True} if resizable else {})
        try:
            self([np.zeros((_SIDE, _SIDE, 3), np.uint8)])
        except (AttributeError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.name} gives no features for a crop ({error}). Name an image backbone, such as {DEFAULT}, "
                "or give a function of crops."
            ) from error

    def __call__(self, crops: list[Image]) -> Floats:
        """The mean features of each horizontal stripe of each crop.

        They are taken two thirds of the way through the model. Its last layers say what a thing is, more than which.
        """
        import torch

        squares = [crop(each, np.array([0, 0, *each.shape[1::-1]]), (_SIDE, _SIDE))[..., ::-1].copy() for each in crops]
        inputs = self._processor(images=squares, do_resize=False, do_center_crop=False, return_tensors="pt")
        with torch.inference_mode():
            layers = self._model(inputs["pixel_values"].to(self._model.device), **self._options).hidden_states
        return _stripes(_grid(layers[round(2 * (len(layers) - 1) / 3)].cpu().numpy()))


def _grid(layer: Floats) -> Floats:
    """As (crops, rows, columns, features), from a convolution's maps or from tokens that end with the patches."""
    if layer.ndim == 4:
        return np.moveaxis(layer, 1, -1)
    side = math.isqrt(layer.shape[1])
    return layer[:, -side * side :].reshape(len(layer), side, side, -1)


def _stripes(grid: Floats) -> Floats:
    standard = (grid - grid.mean(-1, keepdims=True)) / (grid.std(-1, keepdims=True) + 1e-6)
    weights = np.exp(-0.5 * (np.linspace(-1, 1, grid.shape[2]) / _MIDDLE) ** 2)
    rows = np.average(standard, axis=2, weights=weights)
    return np.hstack([part.mean(1) for part in np.array_split(rows, min(_STRIPES, grid.shape[1]), axis=1)])
