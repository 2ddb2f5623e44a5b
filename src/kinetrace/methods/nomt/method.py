"""The methods ``nomt`` and ``hm``."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from kinetrace.data.checks import require_among, require_between
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Method, Stream
from kinetrace.methods.nomt.association import Association, match_frame, revise
from kinetrace.methods.nomt.evidence import Observer
from kinetrace.methods.nomt.rules import Rules
from kinetrace.methods.nomt.scene import Scene
from kinetrace.methods.nomt.stream import WindowStream, refuse_crowd
from kinetrace.methods.replay import replay
from kinetrace.vision.alfd_weights import GAPS, load_weights
from kinetrace.vision.point_trajectories import FLOWS, PointTracker

_ASSUMED_FPS = 25.0
_ACTIVE_SECONDS = 1.0
_LONGEST_WAIT = 1000  # frames, however fast the camera


@dataclass(frozen=True, kw_only=True)
class _FlowMethod(Method):
    """What NOMT and its baseline share: the affinity, the predictor and the output."""

    options: ClassVar[frozenset[str]] = frozenset({"video", "model", "max_gap", "max_speed"})
    needs_video: ClassVar[bool] = True

    order: int = 1  # of the polynomial that predicts a target: the paper has 1 for pedestrians and 2 for traffic
    flow: str = "farneback"  # the paper's optical flow, or the faster "dis"

    def __post_init__(self) -> None:
        require_between("order", self.order, 0, 3, whole=True)
        require_among("flow", self.flow, FLOWS)

    def link(self, recording: Recording, request: Request) -> Linking:
        """Run the stream, but filter and smooth each track only once it is whole."""
        boxes = np.diff(recording.starts)
        if recording.is_boxes:
            refuse_crowd(boxes.max(), recording.frame[recording.starts[boxes.argmax()]])
        return replay(self, recording, request, int(recording.frame[-1] - recording.frame[0]) + GAPS)

    def _stream(
        self,
        associate: Callable[[Scene, Rules, int], Association],
        width: int,
        fps: float | None,
        delay: int,
        request: Request,
        **settings: Any,
    ) -> Stream:
        if width != len(BOX):
            raise InputError(f"The method {self.name} needs boxes, and these are points. Use the method auto.")
        fps, max_gap = fps or _ASSUMED_FPS, request.max_gap
        rules = Rules(
            active=min(math.ceil(_ACTIVE_SECONDS * fps), _LONGEST_WAIT) if max_gap is None else max_gap + 1,
            order=int(self.order),
            longest_step=math.inf if max_gap is None else max_gap + 1.0,
            max_speed=request.max_speed or math.inf,
            **settings,
        )
        return WindowStream(self._observer(request, rules.window), associate, rules, fps, delay)

    def _observer(self, request: Request, window: int) -> Observer:
        return Observer(PointTracker(self.flow, request.threads), load_weights(request.model), window)


@dataclass(frozen=True, kw_only=True)
class NOMT(_FlowMethod):
    """Near-online tracking: in every frame, choose afresh the best hypothesis for each target in a window."""

    window: int = 10  # frames that stay open to revision; a shorter delay shortens it
    gamma: float = 20.0  # the weight of smooth motion
    epsilon: float = 0.4  # the weight of colour
    theta: float = 0.8  # the likeness of colour, from 0 to 1, above which two boxes attract
    birth: float = 0.6  # for each frame of the window, what a new target costs in an old one's gate; the paper has 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("window", self.window, 0, GAPS, whole=True)
        require_between("theta", self.theta, 0, 1)
        for name in ("gamma", "epsilon", "birth"):
            require_between(name, getattr(self, name), 0, 1000)

    @property
    def default_delay(self) -> int:  # type: ignore[override]
        """Live, a frame is final once it leaves the window."""
        return self.window

    def stream(self, width: int, fps: float | None, delay: int, request: Request) -> Stream:
        """Start tracking live."""
        weights = {name: float(getattr(self, name)) for name in ("gamma", "epsilon", "theta", "birth")}
        return self._stream(revise, width, fps, delay, request, window=int(min(self.window, delay)), **weights)


@dataclass(frozen=True, kw_only=True)
class HM(_FlowMethod):
    """NOMT's baseline: Hungarian matching on the unary cost, one frame at a time and never revised."""

    def stream(self, width: int, fps: float | None, delay: int, request: Request) -> Stream:
        """Start tracking live."""
        return self._stream(match_frame, width, fps, delay, request, window=0)
