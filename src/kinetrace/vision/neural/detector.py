"""Any of transformers' object detectors, as a function of an image."""

from typing import Any

import numpy as np

from kinetrace.data.request import Image
from kinetrace.vision.neural.loading import load, model_name

DEFAULT = "facebook/detr-resnet-50"
THRESHOLD = 0.5


class PretrainedDetector:
    """The model of this name or folder."""

    def __init__(self, given: Any, threshold: float | None) -> None:
        self.name, self.threshold = model_name("detector", DEFAULT if given is None else given), threshold or THRESHOLD
        self._processor, self._model = load(self.name, "AutoModelForObjectDetection", "Finding objects")
        self.classes = [name for name in self._model.config.id2label.values() if name != "N/A"]

    def __call__(self, image: Image) -> dict[str, Any]:
        """Corner boxes in pixels, their scores, and the names of their classes."""
        import torch

        rgb = np.ascontiguousarray(image[..., ::-1])
        inputs = self._processor(images=rgb, input_data_format="channels_last", return_tensors="pt")
        with torch.inference_mode():
            outputs = self._model(**inputs.to(self._model.device))
        (found,) = self._processor.post_process_object_detection(
            outputs, threshold=self.threshold, target_sizes=[image.shape[:2]]
        )
        boxes, scores, labels = (found[part].cpu().numpy() for part in ("boxes", "scores", "labels"))
        # Some models give one box under several classes, of which the likeliest is kept.
        order = np.argsort(-scores, kind="stable")
        kept = order[np.sort(np.unique(boxes[order], axis=0, return_index=True)[1])]
        names = [self._model.config.id2label[label] for label in labels[kept].tolist()]
        return {"boxes": boxes[kept], "scores": scores[kept], "labels": names}
