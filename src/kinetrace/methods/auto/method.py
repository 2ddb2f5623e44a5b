"""The default method's face."""

from dataclasses import dataclass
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
    }  # fmt: skip

    def link(self, recording: Recording, request: Request) -> Linking:
        """Track a whole recording."""
        from kinetrace.methods.auto.offline import link

        return link(recording, request)

    def stream(self, width: int, fps: float | None, delay: int, request: Request) -> Stream:
        """Start tracking live."""
        from kinetrace.methods.auto.live.stream import AutoStream

        return AutoStream(width, fps, delay, request)
