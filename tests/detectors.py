"""One image's boxes in the forms that detectors return them. Ultralytics' are imitated by its attributes."""

from types import SimpleNamespace

import numpy as np
import supervision as sv

NAMES = {0: "person", 1: "bicycle", 2: "car"}


class Tensor:
    """As one on a GPU, which NumPy cannot read."""

    def __init__(self, values):
        self._values = np.asarray(values)

    def __array__(self, *_, **__):
        raise TypeError("can't convert cuda:0 device type tensor to numpy")

    def cpu(self):
        return self._values

    def tolist(self):
        return self._values.tolist()


def ultralytics(corners, scores, numbers, oriented=False):
    found = SimpleNamespace(xyxy=Tensor(corners), conf=Tensor(scores), cls=Tensor(np.array(numbers, float)))
    return SimpleNamespace(boxes=None if oriented else found, obb=found if oriented else None, names=NAMES)


def processor(corners, scores, numbers):
    return {"scores": Tensor(scores), "labels": Tensor(numbers), "boxes": Tensor(corners)}


def pipeline(corners, scores, numbers):
    return [
        {"score": score, "label": NAMES[number], "box": dict(zip(("xmin", "ymin", "xmax", "ymax"), box, strict=True))}
        for box, score, number in zip(corners, scores, numbers, strict=True)
    ]


def supervision(corners, scores, numbers):
    return sv.Detections(corners, confidence=scores, class_id=numbers)


NAMED = {
    "ultralytics": ultralytics,
    "ultralytics' list": lambda *parts: [ultralytics(*parts)],
    "ultralytics, oriented": lambda *parts: ultralytics(*parts, oriented=True),
    "pipeline": pipeline,
}
NUMBERED = {
    "ultralytics' boxes": lambda *parts: ultralytics(*parts).boxes,
    "processor": processor,
    "processor's list": lambda *parts: [processor(*parts)],
    "tensor": lambda *parts: Tensor(np.column_stack(parts)),
}
