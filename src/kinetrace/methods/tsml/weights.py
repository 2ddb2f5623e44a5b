"""How far motion is trusted on difficult links (Eq. 44), and how that is learned (Algorithm 1)."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from kinetrace.data.checks import require_between
from kinetrace.data.documents import read_document, write_document
from kinetrace.data.errors import InputError

_FORMAT, _VERSION = "kinetrace tsml weights", 1
_CURE = "Give a file made by kinetrace train tsml, or leave out the model."
_STEPS = [tenths / 10 for tenths in range(11)]


@dataclass(frozen=True)
class Weights:
    """The powers to which the motion affinity is raised, for gaps up to ``short_gap`` frames and for longer ones."""

    short: float
    long: float
    trained_on: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_between("short", self.short, 0, 1)
        require_between("long", self.long, 0, 1)

    @classmethod
    def load(cls, model: Any) -> Self:
        """From a file; the shipped ones for None."""
        if isinstance(model, cls):
            return model
        path = Path(__file__).with_name("weights.json") if model is None else model
        content = read_document(path, _FORMAT, _VERSION, _CURE)
        try:
            return cls(content["short"], content["long"], tuple(content.get("trained_on", ())))
        except (InputError, KeyError, TypeError) as error:
            raise InputError(f"{path} lacks weights named short and long, each from 0 to 1. {_CURE}") from error

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write as JSON, which goes back in as ``model``."""
        write_document(path, _FORMAT, _VERSION, asdict(self))


def sweep(quality: Callable[[float, float], Sequence[float]]) -> tuple[float, float]:
    """Algorithm 1: from (0, 0), the best first weight in steps of 0.1, then the best second. The lowest wins a tie."""
    short = max(_STEPS, key=lambda weight: tuple(quality(weight, 0.0)))
    return short, max(_STEPS, key=lambda weight: tuple(quality(short, weight)))
