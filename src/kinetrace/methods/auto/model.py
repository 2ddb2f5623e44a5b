"""What ``auto`` learns from a recording, as users print, save and reuse it."""

import os
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from kinetrace.data.documents import read_document, write_document
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import AXES_BY_WIDTH, Floats
from kinetrace.methods.auto.learn.rates import GAP_BINS, Rates
from kinetrace.methods.auto.link.scoring import LONG, SHORT, Lives
from kinetrace.methods.auto.nodes import AGES, ZONES
from kinetrace.motion.dynamics import AXIS_PARAMETERS, SHARED_PARAMETERS, by_axes, first_laws
from kinetrace.motion.lanes import REGIMES
from kinetrace.weighing.trust import Trust

_FORMAT, _VERSION = "kinetrace auto model", 2
_CURE = "Give the model of an earlier result, or the file that its save() or --save-model wrote."
_BOX_AXES = ("centre x", "bottom", "log width", "log height")
_KINDS = {2: "2-D points", 3: "3-D points", 4: "boxes"}


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """How targets move, come and go, and what scores are worth. Only printing and :meth:`save` are public."""

    width: int  # columns of geometry
    unit: float  # the model's length, in the user's units
    steps: Floats  # the mean move on each axis
    parameters: Floats
    rates: Rates
    trust: Trust
    short_lived: bool = False
    flowing: bool = False  # the motion is what remains beside a flow, which each recording has to show
    interval: float | None = None  # the step in frame numbers, where targets report at their own times

    @property
    def lives(self) -> Lives:
        """What a start with this model assumes."""
        return SHORT if self.short_lived else LONG

    def __repr__(self) -> str:
        noise, steps, rates = self.by_axis(self.noise), self.by_axis(self.steps), self.rates
        lines = [
            f"Model of {_KINDS[self.width]}" + (f", for a box {self.unit:.3g} across" if self.width == 4 else ""),
            f"  noise: {noise}",
            f"  mean step: {steps}",
            f"  expected in a frame: {rates.targets:.1f} targets seen and {rates.clutter:.1f} clutter; "
            f"chance of a miss {rates.misses[0]:.0%}",
        ]
        if self.doubted_score is not None:
            lines.append(f"  scores: half trusted at {self.doubted_score:.3g}")
        return "\n".join(lines)

    @property
    def noise(self) -> Floats:
        """The sensor's standard deviation on each axis."""
        birth, _ = first_laws(self.parameters[None])[0]
        return np.sqrt(birth["sensor"][0, 1::REGIMES])

    @property
    def doubted_score(self) -> float | None:
        """The score that is half trusted, if any is."""
        scores, trust = self.trust
        return float(np.interp(0.5, trust, scores)) if trust[0] < 0.5 else None

    def by_axis(self, lengths: Floats) -> str:
        """Lengths of the model, named and in the user's units."""
        names = _BOX_AXES if self.width == 4 else AXES_BY_WIDTH[self.width]
        return ", ".join(
            f"{name} {length * (1 if name.startswith('log') else self.unit):.2g}"
            for name, length in zip(names, lengths, strict=False)
        )

    def content(self) -> dict[str, Any]:
        """The model as JSON values, every number under its name."""
        shared = self.parameters[-len(SHARED_PARAMETERS) :].tolist()
        return {
            "unit": self.unit,
            "steps": self.steps.tolist(),
            "axes": [dict(zip(AXIS_PARAMETERS, axis, strict=True)) for axis in by_axes(self.parameters).tolist()],
            "regimes": dict(zip(SHARED_PARAMETERS, shared, strict=True)),
            "rates": asdict(self.rates),
            "trust": {name: values.tolist() for name, values in self.trust._asdict().items()},
            "kind": {"short_lived": self.short_lived, "flowing": self.flowing, "interval": self.interval},
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file that goes back in as ``model=``."""
        write_document(path, _FORMAT, _VERSION, self.content())

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """The inverse of :meth:`content`, of any version."""
        if "census" in content:
            content = _from_version_1(content)
        numbers = [axis[name] for axis in content["axes"] for name in AXIS_PARAMETERS]
        numbers += [content["regimes"][name] for name in SHARED_PARAMETERS]
        counts: dict[str, Any] = {
            name: tuple(map(float, value)) if isinstance(value, list | tuple) else float(value)
            for name, value in content["rates"].items()
        }
        trust = Trust(*(np.array(content["trust"][name], float) for name in Trust._fields))
        kind = content["kind"]
        return cls(
            width=len(content["axes"]),
            unit=float(content["unit"]),
            steps=np.array(content["steps"], float),
            parameters=np.array(numbers, float),
            rates=Rates(**counts),
            trust=trust,
            short_lived=bool(kind["short_lived"]),
            flowing=bool(kind["flowing"]),
            interval=None if kind["interval"] is None else float(kind["interval"]),
        )

    @classmethod
    def opened(cls, model: Any) -> "Model":
        """The caller's model, or the one in the caller's file."""
        if isinstance(model, Model):
            return model
        content = read_document(model, _FORMAT, _VERSION, _CURE)
        try:
            opened = cls.from_content(content)
            opened._check()
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{model} is damaged ({type(error).__name__}: {error}). {_CURE}") from error
        return opened

    @classmethod
    def given(cls, model: Any, width: int) -> "Model":
        """The same, checked against the geometry."""
        model = cls.opened(model)
        if model.width != width:
            raise InputError(f"The model is of {_KINDS[model.width]}, but these are {_KINDS[width]}. Leave it out.")
        return model

    def _check(self) -> None:
        rates, (scores, trust) = self.rates, self.trust
        chances = np.array([rates.births, rates.deaths, rates.misses])
        sound = {
            "axes": self.width in _KINDS and (np.abs(self.parameters) < 40).all(),
            "steps": self.steps.shape == (self.width,) and np.isfinite(self.steps).all(),
            "unit": 0 < self.unit < np.inf,
            "kind": self.interval is None or 0 < self.interval < np.inf,
            "rates": chances.shape == (3, len(ZONES))
            and ((chances > 0) & (chances < 1)).all()
            and len(rates.gaps) == len(GAP_BINS)
            and all(0 <= count < np.inf for count in (*rates.gaps, rates.clutter, rates.isolated))
            and len(rates.endings) == AGES
            and all(0 <= share < 1 for share in rates.endings)
            and 0 < rates.targets < np.inf
            and abs(rates.volume) < 1e3,
            "trust": scores.ndim == 1 and len(scores) and scores.shape == trust.shape and np.isfinite(self.trust).all(),
        }
        if faults := [name for name, fine in sound.items() if not fine]:
            raise ValueError(f"impossible values in {', '.join(faults)}")


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    rates = dict(content["census"])
    rates["isolated"] = rates.pop("strays")
    return content | {"rates": rates, "kind": {"short_lived": False, "flowing": False, "interval": None}}
