"""What a detector returns for one image, as arrays. This runs on every live update, so it makes few calls."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import AXES_BY_WIDTH, Floats

_SHAPES = (
    "Give supervision Detections, a result of Ultralytics or transformers, an (n, 2) or (n, 3) array of points, or an "
    "(n, 4) array of corner boxes, which may have scores as a fifth column and classes as a sixth."
)


def columns_of(detections: Any, scores: Any, classes: Any) -> tuple[Floats, Any, Any]:
    """A private copy of the geometry, with the scores and classes given apart, or else those in further columns."""
    if type(detections) is not np.ndarray:
        detections, own_scores, own_classes = _unpacked(detections)
        scores, classes = own_scores if scores is None else scores, own_classes if classes is None else classes
    try:
        table = np.array(detections, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"The detections are not a table of numbers ({error}). {_SHAPES}") from error
    if table.ndim == 2 and table.shape[1] in AXES_BY_WIDTH:
        return table, scores, classes
    if table.ndim == 2 and table.shape[1] in (5, 6):
        if classes is None and table.shape[1] == 6:
            classes = _class_column(table[:, 5])
        return table[:, :4].copy(), table[:, 4] if scores is None else scores, classes
    if table.ndim and not len(table):
        return np.zeros((0, 0)), scores, classes
    found = "are None" if detections is None else f"have the shape {table.shape}"
    raise InputError(f"The detections {found}. {_SHAPES} An empty frame is [].")


def _unpacked(result: Any) -> tuple[Any, Any, Any]:
    """Corner boxes, scores and classes. Libraries' results are known by their attributes, so none is imported."""
    if isinstance(result, list | tuple) and len(result):
        if isinstance(result[0], Mapping) and "box" in result[0]:
            return _of_pipeline(result)
        if isinstance(result[0], Mapping) or hasattr(result[0], "boxes"):  # a result for each image of a batch
            if len(result) > 1:
                raise InputError(f"These are the results of {len(result)} images. Give them one at a time.")
            result = result[0]
    if isinstance(result, Mapping) and "boxes" in result:  # transformers and torchvision
        return on_host(result["boxes"]), on_host(result.get("scores")), on_host(result.get("labels"))
    if hasattr(result, "boxes") and hasattr(result, "names"):
        return _of_ultralytics(result)
    if hasattr(result, "xyxy") and hasattr(result, "conf"):  # the `boxes` of such a result
        return on_host(result.xyxy), on_host(result.conf), on_host(result.cls)
    if hasattr(result, "xyxy") and hasattr(result, "class_id"):  # supervision
        return result.xyxy, result.confidence, result.data.get("class_name", result.class_id)
    return on_host(result), None, None


def _of_pipeline(objects: Any) -> tuple[Any, Any, Any]:
    try:
        boxes = [[each["box"][side] for side in ("xmin", "ymin", "xmax", "ymax")] for each in objects]
        return boxes, [each["score"] for each in objects], [each["label"] for each in objects]
    except (KeyError, IndexError, TypeError) as error:
        raise InputError(
            "Each object needs a score, a label and a box with xmin, ymin, xmax and ymax, as transformers' pipeline "
            "gives them. Or give an array of corner boxes."
        ) from error


def _of_ultralytics(result: Any) -> tuple[Any, Any, Any]:
    """An oriented box gives the upright one around it."""
    found = getattr(result, "obb", None) if result.boxes is None else result.boxes
    if found is None:
        raise InputError("This result of Ultralytics has no boxes. Use a model that detects, not one that classifies.")
    boxes, scores, numbers = _unpacked(found)
    return boxes, scores, [result.names[int(number)] for number in numbers]


def on_host(values: Any) -> Any:
    """A tensor as lists, whatever its device and precision; anything else as it is."""
    return values.tolist() if hasattr(values, "cpu") else values


def _class_column(column: Floats) -> Floats:
    """Some detectors put a second score here, which would make every box a class of its own."""
    if len(fractions := column[np.floor(column) < column]):
        raise InputError(
            f"The sixth column holds {fractions[0]:g}, which is no class. Give left, top, right, bottom, score and "
            "class in that order, or only the first five."
        )
    return column


def scores_of(scores: Any, count: int) -> Floats:
    """A private copy of one number for each detection."""
    try:
        score = np.array(scores, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The scores are not numbers ({error}). Give one number for each detection.") from error
    if score.shape != (count,):
        raise InputError(f"The scores have the shape {score.shape}. Give one for each of the {count} detections.")
    return score
