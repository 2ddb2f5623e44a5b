"""The default method's face."""

from dataclasses import dataclass

from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Method


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Learn how the targets move from the detections themselves, and link by that. It has no settings."""

    def link(self, recording: Recording, request: Request) -> Linking:
        """Track a whole recording."""
        from kinetrace.methods.auto.offline import link

        return link(recording, request)
