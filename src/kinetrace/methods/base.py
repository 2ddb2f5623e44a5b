"""What the front door expects of a method. Only a method's fields are public; these hooks are not."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import Linking
from kinetrace.data.recording import Recording
from kinetrace.data.request import Image, Request


class Sighting(NamedTuple):
    """One frame of a stream. Arrays are finite, contiguous and writable, in the caller's order, and may be empty."""

    frame: int  # rises with every sighting; a jump is time passing
    clock: float  # the same moment in frame periods, from timestamps where there are any; never falls
    geometry: Floats  # points, or boxes as left, top, width, height
    score: Floats | None
    classes: Ints
    rows: Ints  # the caller's number for each detection, to be handed back in `Settled`
    image: Image | None = None
    features: Floats | None = None


class Settled(NamedTuple):
    """Trajectory rows that will not change any more. Clutter has none."""

    frame: Ints
    id: Ints
    geometry: Floats  # estimated
    measured: Floats  # NaN in a filled gap
    row: Ints  # -1 in a filled gap
    confidence: Floats  # NaN where there is none


class Stream(Protocol):
    """A method running live. Once it has seen frame t, every frame up to t - delay is settled."""

    def step(self, sighting: Sighting) -> Ints:
        """Take a frame; return a provisional id for each detection, -1 for none."""

    def settled(self) -> Settled:
        """Hand over the rows that became final since the last call."""

    def flush(self) -> Settled:
        """Make everything final and hand it over. The stream may go on afterwards."""

    def state(self) -> dict[str, Any]:
        """All that is needed to resume, as arrays and JSON values."""

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`, on a fresh stream made with the same arguments."""


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to link detections. It never links two classes."""

    options: ClassVar[frozenset[str]] = frozenset({"max_gap", "max_speed"})  # the options of `track` that it honours
    needs_video: ClassVar[bool] = False
    weighs_scores: ClassVar[bool] = False  # whether it takes doubtful detections too, and their scores as evidence
    thins_heaps: ClassVar[bool] = False  # whether `link` must be spared heaps of identical detections
    default_delay: ClassVar[int] = 0

    @property
    def name(self) -> str:
        """The spelling for ``method=``."""
        return type(self).__name__.lower()

    def link(self, recording: Recording, request: Request) -> Linking:
        """Track a whole recording, which has at least one detection."""
        raise NotImplementedError

    def reviewed(self, recording: Recording, request: Request, linking: Linking) -> Linking:
        """A result that has tracks, offline or live, with the method's notes and warnings on it."""
        return linking

    def takes_plane(self, request: Request) -> bool:
        """Whether a z that never changes may be left out."""
        return request.model is None

    def stream(self, width: int, fps: float | None, delay: int, request: Request) -> Stream:
        """Start tracking live, on geometry of ``width`` columns."""
        raise InputError(f"The method {self.name} cannot run live. Leave out the delay, or use auto, ldct or nomt.")
