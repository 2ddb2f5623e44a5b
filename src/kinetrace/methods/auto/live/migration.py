"""Opening the state of a stream that an earlier release saved."""

from typing import Any

import numpy as np

from kinetrace.methods.auto.survey.camera.poses import UNMOVED
from kinetrace.motion.lanes import REGIMES

VERSION = 2
_RENAMED = {
    "bond": "llr", "hold": "support", "minor": "weak", "shadow": "duplicate", "wildness": "noise_scale",
    "worth": "score_llr", "repute": "mean_trust", "lens": "embedding", "pace": "clock", "roster": "identities",
    "eyes": "images",
}  # fmt: skip


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """A state of any version, as one of the current version. The model in it migrates by itself."""
    state = {"judge": {}} | state  # a stream of boxes without delay has not always had one
    if state["learner"] and len(state["learner"]["model"]["axes"]) == 2:  # beliefs have had lanes for four axes
        motion = state["window"]["heads"]["state"]["motion"]
        motion |= {name: lanes[..., : 2 * REGIMES] for name, lanes in motion.items()}
    if "version" in state:
        return state
    state = _renamed(state)
    nodes = state["history"]["nodes"]
    nodes["frame"], state["history"]["entries"]["clock"] = nodes["tick"], nodes["clock"]
    *state["counters"], unwritten, written = state["counters"]
    frames = [frame | {"pose": UNMOVED} for frame in state["open"]]
    state["open"] = {"frames": frames, "unwritten": unwritten, "written": written}
    if learner := state["learner"]:
        axes = len(learner["model"]["axes"])
        learner |= {"noise": None if axes == 4 else np.zeros(axes), "flow": None, "populations": None}
    return state | {"registrar": {}, "watch": {}}


def _renamed(part: Any) -> Any:
    return {_RENAMED.get(name, name): _renamed(part[name]) for name in part} if isinstance(part, dict) else part
