"""What a stream takes from its images, where it is given any."""

from typing import Any

import numpy as np

from kinetrace.data.geometry import Flags, Floats
from kinetrace.methods.base import Sighting
from kinetrace.vision.camera import Camera
from kinetrace.vision.stripes import STRIPE_FEATURES, stripe_colours


class Images:
    """Follows the camera, and adds the colours of boxes to the user's features."""

    def __init__(self) -> None:
        self._camera = Camera()
        self.used = False

    @property
    def position(self) -> Floats:
        """How far the background has moved."""
        return self._camera.position

    def see(self, sighting: Sighting) -> Floats | None:
        """The features of a frame's detections."""
        image, geometry, features = sighting.image, sighting.geometry, sighting.features
        if image is None and not self.used:
            return features
        self.used, boxes = True, geometry.shape[1] == 4
        if image is not None:
            self._camera.follow(image, geometry if boxes else np.zeros((0, 4)))
        if not (boxes and len(geometry)):
            return features
        colours = (
            np.full((len(geometry), STRIPE_FEATURES), np.nan) if image is None else stripe_colours(image, geometry)
        )
        return colours if features is None else np.hstack([features, colours])

    def without_covered(self, features: Floats, covered: Flags) -> Floats:
        """Forget the colours of covered boxes, which are another target's."""
        if self.used:
            features[covered, -STRIPE_FEATURES:] = np.nan
        return features

    def state(self) -> dict[str, Any]:
        """The camera's."""
        return {"used": self.used, "camera": dict(vars(self._camera))}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        self.used, self._camera = state["used"], Camera(**state["camera"])
