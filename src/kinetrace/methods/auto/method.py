"""The default method's face."""

from dataclasses import dataclass, replace
from typing import ClassVar

from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Method, Stream


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Learn how the targets move from the detections themselves, and link by that. It has no settings."""

    options: ClassVar[frozenset[str]] = Method.options | {
        "model", "relink", "video", "features", "targets", "soft_classes", "same", "different", "corrections",
        "divisions", "merges", "embedder",
    }  # fmt: skip
    weighs_scores: ClassVar[bool] = True
    thins_heaps: ClassVar[bool] = True

    def link(self, recording: Recording, request: Request) -> Linking:
        """Track a whole recording."""
        from kinetrace.methods.auto.offline import link

        return link(recording, request)

    def reviewed(self, recording: Recording, request: Request, linking: Linking) -> Linking:
        """With what the model shows, and warnings."""
        from kinetrace.methods.auto.answer.notes import model_notes
        from kinetrace.methods.auto.answer.warnings import warnings_about

        notes = model_notes(recording, request, linking) + linking.notes
        return replace(linking, notes=notes, warnings=warnings_about(recording, request, linking))

    def takes_plane(self, request: Request) -> bool:
        """Unless the given model has a z."""
        from kinetrace.methods.auto.model import Model

        return request.model is None or Model.opened(request.model).width == 2

    def stream(self, width: int, fps: float | None, delay: int, request: Request) -> Stream:
        """Start tracking live."""
        from kinetrace.methods.auto.link.sweep import sweep_for
        from kinetrace.methods.auto.live.stream import AutoStream

        with sweep_for.expected(width, request.threads):
            return AutoStream(width, fps, delay, request)
