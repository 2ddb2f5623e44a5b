"""The links of a stream: final up to a front, and open to revision after it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from kinetrace.methods.auto.learn.features import LOOK_ALLOWANCE, Embedding
from kinetrace.methods.auto.link.records import Front, Graph, bare_graph, room
from kinetrace.methods.auto.link.sweep import ADVANCE, RELINK, adopt, sweep_for
from kinetrace.methods.auto.link.tally import tally
from kinetrace.methods.auto.live.history import History, fields_of, fill
from kinetrace.motion.filter import LAW, Records


class Window:
    """Nodes before ``begin`` are final, and ``heads`` are the tracks that reach it."""

    def __init__(self, history: History, scoring: Records, axes: int) -> None:
        self.history, self.begin, self._axes = history, 0, axes
        self.graph: Graph = bare_graph(history.nodes, np.zeros(0, LAW), scoring)
        self.front, self.association = room(1, axes)
        self._draft, self.counts = self.front, self.front.cursor[0]
        self._head_count = self.front.cursor["heads"].data  # which is read far quicker than an array

    @property
    def heads(self) -> Records:
        """The final front's."""
        return self.front.heads[: self._head_count[0]]

    def use_embedding(self, embedding: Embedding | None, afresh: bool) -> None:
        """Weigh features by a new embedding, or no longer. ``afresh`` forgets what the heads saw by the old one."""
        history = self.history
        self.graph = self.graph._replace(looks=history.looks[:0] if embedding is None else history.looks)
        self.graph.scoring["allowance"] = 0 if embedding is None else LOOK_ALLOWANCE
        if embedding is not None:
            self.graph.scoring["looks"] = embedding.law
        if embedding is not None and afresh:
            history.looks[self.begin : history.count] = embedding.looks(history.features[self.begin : history.count])
            beliefs = self.heads["state"]["look"]["state"]
            beliefs[:] = 0
            beliefs[:, [2, 4]] = embedding.law["variances"][0, :2]

    def make_room(self, coming: int, oldest: Callable[[], int]) -> int:
        """Return where so many more nodes can go. If need be, forget those before ``oldest()`` that no head needs."""
        history = self.history
        if history.count + coming > len(history.nodes):
            heads = self.heads
            dropped = int(heads["node"].min(initial=min(oldest(), self.begin)))
            history.forget(dropped, coming)
            heads["node"] -= dropped
            self.begin -= dropped
            self._follow_history()
        self._reserve(self._head_count[0] + history.count - self.begin + coming)
        return history.count

    def _follow_history(self) -> None:
        looks = self.history.looks if len(self.graph.looks) else self.graph.looks
        self.graph = self.graph._replace(nodes=self.history.nodes, looks=looks)

    def _reserve(self, capacity: int) -> None:
        """Room for so many heads."""
        if len(self.front.heads) < capacity:
            heads, cursor = self.heads, self.front.cursor
            (front, self.association), (self._draft, _) = (room(2 * capacity, self._axes) for _ in range(2))
            self.front = front._replace(cursor=cursor)
            self.heads.view(np.uint8)[:] = heads.view(np.uint8)

    def refilter(self) -> None:
        """Rebuild the heads from the stream's first node, under new laws."""
        next_id = self.counts["ids"]
        self.front.cursor[0] = 0
        self.counts["ids"] = next_id
        self._reserve(self.history.count)
        sweep_for(self._axes)(self.graph, self.front, self.association, 0, self.begin, ADVANCE)
        tally(self.history.nodes, self.graph.scoring, 0, self.history.count)

    def replace_past(self, first: int, nodes: Records, begin: int) -> None:
        """Forget the nodes before ``first``, and put others in place of the rest. :meth:`refilter` must follow."""
        self.history.forget(first, 0)
        self.history.nodes[: len(nodes)], self.begin, self.front.cursor["heads"] = nodes, begin, 0
        self._follow_history()

    def decide(self) -> None:
        """Link the one open frame, and make it final."""
        self._tally()
        self._sweep(self.front)
        self.begin = self.history.count

    def reopen(self) -> None:
        """Undo the links into the one open frame."""
        nodes = self.history.nodes
        before = nodes["prev"][self.begin : self.history.count]
        nodes["next"][before[before >= 0]], before[:] = -1, -1
        self.history.entries["id"][self.begin : self.history.count] = -1

    def revise(self) -> None:
        """Solve all open frames again, on a copy of the front."""
        heads, draft = self.heads, self._draft
        draft.heads[: len(heads)].view(np.uint8)[:] = heads.view(np.uint8)
        draft.cursor["heads"], draft.cursor["stop"] = len(heads), self.history.count
        self.history.nodes["margin"][self.begin : self.history.count] = np.inf
        self._tally()
        draft.cursor["later"] = 0
        adopt(self.graph, draft)
        self._sweep(draft)

    def close(self, end: int) -> None:
        """Make the frame that ends before node ``end`` final, as last revised."""
        self.front.cursor["stop"], self.front.cursor["later"] = self.history.count, 0
        adopt(self.graph, self.front)
        sweep_for(self._axes)(self.graph, self.front, self.association, self.begin, end, ADVANCE)
        self.begin = end

    def _sweep(self, front: Front) -> None:
        front.cursor["stop"] = self.history.count
        sweep_for(self._axes)(self.graph, front, self.association, self.begin, self.history.count, RELINK + ADVANCE)
        self._tally()

    def _tally(self) -> None:
        tally(self.history.nodes, self.graph.scoring, self.begin, self.history.count)

    def state(self) -> dict[str, Any]:
        """The final front."""
        return {"begin": self.begin, "heads": fields_of(self.heads[["state", "evidence", "node"]])}

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`, once the history has been restored."""
        self._follow_history()
        self._reserve(len(state["heads"]["node"]) + self.history.count - state["begin"])
        self.begin, self.front.cursor["heads"] = state["begin"], len(state["heads"]["node"])
        fill(self.heads, state["heads"])["mark"] = -1
