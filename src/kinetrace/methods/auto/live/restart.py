"""Starting again from the recent past, by the offline method, where a stream has lost its targets."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.recording import frame_starts
from kinetrace.data.request import Request, silent
from kinetrace.methods.auto.learn.flow import is_stale
from kinetrace.methods.auto.live.history import History
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import take, unlinked
from kinetrace.methods.auto.offline import best_solution
from kinetrace.methods.auto.settings import settings_for
from kinetrace.methods.auto.solution import Solution
from kinetrace.methods.auto.survey.camera.poses import UNMOVED, posed
from kinetrace.methods.auto.survey.populations import find_populations
from kinetrace.methods.auto.survey.recording import Survey
from kinetrace.methods.auto.survey.steps import Steps, whole_steps
from kinetrace.motion.filter import Records
from kinetrace.motion.units import Units
from kinetrace.weighing.neighbours import neighbours_of

PAST_NODES = 2500  # what learning looks back over
_PAST_FRAMES = 5  # at least
_RECENT = 150  # nodes that show how the stream is doing
_LOST, _UNEASY = 0.15, 0.03  # shares of those without a clear link
_CLEAR = 3.0  # margin
_CHECK, _LONGEST_WAIT = 12, 2000  # frames between checks, and between restarts


@dataclass
class Watch:
    """Decides when to start again: soon at first, then ever more seldom, and only while that may help."""

    due: int = 2  # the frame of the next check
    wait: float = 0.7  # after the next restart
    doubt: float = 0.0  # the share of recent detections without a clear link
    usual: float = 0.0  # as it was before the last restart that saw enough
    provisional: bool = False  # the last restart saw little, and yet found something unusual
    hunt: int = 0  # the frame from which another population is looked for again
    steady: bool = True  # no flow has gone stale, as the heading of a school of fish does

    def lost(self, history: History, frames: int, axes: int, flowing: bool) -> bool:
        """Check the links so far."""
        self.due, nodes = frames + min(1 + frames // 3, _CHECK), history.nodes[: history.count]
        self.doubt = doubt = _doubt(nodes[-_RECENT:], nodes["frame"][0])
        if flowing and not self.provisional and is_stale(history.recent(max(history.count - 4 * _RECENT, 0))):
            self.steady = False
            return True
        if self.provisional or doubt > max(_LOST, 1.5 * self.usual + _UNEASY):
            return True
        if doubt <= _UNEASY or frames < self.hunt or (nodes["agility"][-_RECENT:] != 1).any():
            return False
        self.hunt, past = frames + min(frames // 2, _LONGEST_WAIT), history.recent(first_of_past(history))
        fast = find_populations(past, neighbours_of(past, 1), axes)
        return fast is not None and fast.is_missed_by(past)

    def note(self, solution: Solution, frames: int) -> None:
        """Take note of a restart."""
        nodes = solution.linker.nodes
        enough = len(nodes) > PAST_NODES / (8 if solution.plain else 2) and frames > 3 * _PAST_FRAMES
        self.wait, self.provisional = min(1.8 * self.wait, _LONGEST_WAIT), not (enough or solution.plain)
        self.due, self.usual = frames + int(self.wait), self.doubt * enough


def _doubt(nodes: Records, opening: int) -> float:
    judged = ~nodes["weak"] & (nodes["frame"] > opening)
    return np.count_nonzero(judged & ((nodes["prev"] < 0) | (nodes["margin"] < _CLEAR))) / max(judged.sum(), 1)


def first_of_past(history: History) -> int:
    """The first node of the frames that a restart looks at."""
    starts = frame_starts(history.nodes["frame"][: history.count])
    return int(starts[max(0, min(len(starts) - 1 - _PAST_FRAMES, (starts <= history.count - PAST_NODES).sum() - 1))])


class Restart(NamedTuple):
    """The offline answer for the recent nodes of a stream."""

    nodes: Records  # all of them, in the solution's terms
    poses: Floats  # for each
    solution: Solution


def solve_past(
    history: History, first: int, z: Floats, units: Units, stride: float, rate: float | None, model: Model,
    request: Request, fixed: bool, steady: bool,
) -> Restart | None:  # fmt: skip
    """``z`` has the nodes' coordinates as they were measured. None if their scores rule out nearly all."""
    nodes = unlinked(history.nodes[first : history.count])
    origin, clock = nodes["frame"][0], history.entries["clock"][first : history.count]
    nodes["z"], nodes["tick"], nodes["clock"] = z, nodes["frame"] - origin, clock - clock[0]
    starts, used = frame_starts(nodes["frame"])[:-1], np.flatnonzero(~nodes["locked"])
    if len(used) < 2:
        return None
    steps = Steps(nodes["frame"][starts], nodes["tick"][starts], nodes["clock"][starts], stride, rate)
    poses = np.tile(UNMOVED, (steps.tick[-1] + 1, 1))
    survey = Survey(
        take(nodes, used), used, model.width, steps, units, model.trust, poses, None, live=True, steady=steady
    )
    request = replace(request, progress=silent, threads=1)
    solution = best_solution(survey, settings_for(model.width), request, model if fixed else None)

    solved, steps, place = (
        solution.linker.nodes,
        solution.survey.steps,
        np.searchsorted(starts, np.arange(len(nodes)), "right") - 1,
    )
    poses = solution.poses[steps.tick[place]]
    nodes["z"] = posed(z, poses)
    for name in ("agility", "flow", "margin"):
        nodes[name][used] = solved[name]
    for name in ("prev", "next"):
        nodes[name][used] = np.append(used, -1)[solved[name]]
    nodes["clock"] = steps.clock[place] if steps.staggered else clock
    nodes["tick"] = whole_steps(nodes["clock"]) if steps.staggered else nodes["frame"]
    return Restart(nodes, poses, solution)


def carry_ids(nodes: Records, entries: Records, final: int, limited: bool) -> None:
    """Give each new track the latest id that any of its nodes had, unless another track had it later.

    Nodes before ``final`` have been written. Where links are ``limited``, an id goes on only from the last of those.
    """
    written, index = entries["shown"] >= 0, np.arange(len(nodes))
    ids, track = np.where(index < final, entries["shown"], entries["id"]), nodes["track"]
    claims = _last_of_each(ids, np.flatnonzero((ids >= 0) & (written | ~np.isin(ids, ids[written]))))
    if limited:
        claims = claims[(claims >= final) | (nodes["next"][claims] < 0) | (nodes["next"][claims] >= final)]
    claims = _last_of_each(track, np.r_[claims[claims >= final], claims[claims < final]])
    of_track = np.full(len(nodes), -1)
    of_track[track[claims]] = ids[claims]
    entries["id"], entries["own"] = of_track[track], of_track


def _last_of_each(keys: Ints, places: Ints) -> Ints:
    return np.sort(places[::-1][np.unique(keys[places[::-1]], return_index=True)[1]])
