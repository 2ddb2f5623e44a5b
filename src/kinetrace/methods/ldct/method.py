"""LDCT's settings."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from kinetrace.data.checks import require_among
from kinetrace.data.request import Request
from kinetrace.methods.base import Stream
from kinetrace.methods.framewise import FramewiseMethod
from kinetrace.methods.ldct.inference import FEATURE_SETS
from kinetrace.methods.ldct.stream import LdctStream
from kinetrace.methods.ldct.weights import load_weights


@dataclass(frozen=True, kw_only=True)
class LDCT(FramewiseMethod):
    """Online tracking for a static camera: distance alone in simple zones, colour and motion too in complex ones.

    Weights from ``kinetrace train ldct`` go in as ``model=``.
    """

    options: ClassVar[frozenset[str]] = FramewiseMethod.options | {"video", "model"}

    features: Literal["selective", "all", "distances"] = "selective"  # the last two are the ablations of Table 2

    def __post_init__(self) -> None:
        require_among("features", self.features, FEATURE_SETS)

    def stream(self, width: int, fps: float | None, delay: int, request: Request) -> Stream:
        """Start tracking live."""
        return LdctStream(load_weights(request.model), self.features, width, fps, delay, request)
