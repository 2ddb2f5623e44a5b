"""The tracking methods. Each is a frozen dataclass whose fields are its settings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kinetrace.methods.auto.method import Auto
    from kinetrace.methods.baselines.gnn import GNN
    from kinetrace.methods.baselines.ksp import KSP
    from kinetrace.methods.ldct.method import LDCT
    from kinetrace.methods.nomt.method import HM, NOMT
    from kinetrace.methods.smot.method import SMOT
    from kinetrace.methods.tsml.baseline import DP
    from kinetrace.methods.tsml.method import TSML

__all__ = ["DP", "GNN", "HM", "KSP", "LDCT", "NOMT", "SMOT", "TSML", "Auto"]

_HOMES = {
    "Auto": "auto.method",
    "SMOT": "smot.method",
    "TSML": "tsml.method",
    "NOMT": "nomt.method",
    "LDCT": "ldct.method",
    "KSP": "baselines.ksp",
    "DP": "tsml.baseline",
    "HM": "nomt.method",
    "GNN": "baselines.gnn",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'kinetrace.methods' has no attribute {name!r}")
    return getattr(import_module(f"kinetrace.methods.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
