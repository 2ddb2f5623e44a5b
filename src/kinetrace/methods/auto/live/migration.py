"""Opening the state of a stream that an earlier release saved."""

from typing import Any

VERSION = 2
_RENAMED = {
    "bond": "llr", "hold": "support", "minor": "weak", "shadow": "duplicate", "wildness": "noise_scale",
    "worth": "score_llr", "repute": "mean_trust", "lens": "embedding", "pace": "clock", "roster": "identities",
    "eyes": "images",
}  # fmt: skip


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """A state of any version, as one of the current version. The model in it migrates by itself."""
    return state if "version" in state else _renamed(state)


def _renamed(part: Any) -> Any:
    return {_RENAMED.get(name, name): _renamed(part[name]) for name in part} if isinstance(part, dict) else part
