"""One pass over a recording, in spans of time that threads sweep side by side.

The spans depend on the data alone, so the result does not depend on the number of threads. Links across a boundary
are solved first, in one cut, and then held still. The boundaries move from pass to pass.
"""

from itertools import pairwise

import numpy as np

from kinetrace.data.geometry import Ints
from kinetrace.data.threads import in_parallel
from kinetrace.methods.auto.link.records import Association, Front, Graph, room
from kinetrace.methods.auto.link.sweep import ADVANCE, RELINK, adopt, gather, sweep_for

_SPAN_NODES, _SPAN_FRAMES, _MOST_SPANS = 10_000, 45, 16
_SWAY = 0.04  # of a span


class Spans:
    """The room for sweeping a recording whose frames begin at the nodes ``starts``.

    Links that the user imposes, up to ``long_links`` of them, may have any length, and need a single span.
    """

    def __init__(
        self, starts: Ints, ticks: Ints, axes: int, longest: int, weak_reach: int, threads: int, long_links: int
    ) -> None:
        count = min(starts[-1] // _SPAN_NODES, len(ticks) // _SPAN_FRAMES, _MOST_SPANS) // 2 * 2
        self._count = 1 if long_links else max(int(count), 1)
        self._starts, self._axes, self._threads, self._passes = starts, axes, threads, 0
        self._earliest = starts[np.searchsorted(ticks, ticks - longest)]  # that can reach each frame
        # Heads retire only once the next frame has been taken in, however much later that is.
        alive = starts[np.searchsorted(ticks, np.append(ticks[0], ticks[:-1]) - max(longest, weak_reach))]
        capacity = int((starts[1:] - alive).max()) + long_links
        self._rooms: list[tuple[Front, Association]] = [room(capacity + 1, axes) for _ in range(self._count)]

    def sweep(self, graph: Graph, relink: bool = True) -> None:
        """Sweep every frame once. Without ``relink``, only filter the tracks as they are."""
        self._passes += 1
        sway = _SWAY * (-1) ** self._passes * (1 - self._passes // 2 % 2 / 2)
        frames = np.searchsorted(self._starts, (np.arange(1, self._count) + sway) / self._count * self._starts[-1])
        frames = np.unique(frames[frames < len(self._starts) - 1])
        bounds = [0, *self._starts[frames].tolist(), int(self._starts[-1])]
        sweep, jobs = sweep_for(self._axes), []
        for k, ((begin, stop), (front, association)) in enumerate(zip(pairwise(bounds), self._rooms, strict=False)):
            front.cursor[0] = 0
            front.cursor["stop"] = stop
            if k:
                front.cursor["first"] = bounds[k - 1]
                gather(graph, front, int(self._earliest[frames[k - 1]]), begin)
                if relink:
                    adopt(graph, front)
                    sweep(graph, front, association, begin, int(self._starts[frames[k - 1] + 1]), RELINK)
                front.cursor["first"] = begin
                adopt(graph, front)
            jobs.append((graph, front, association, begin, stop, RELINK * relink + ADVANCE))
        in_parallel(sweep, jobs, self._threads)
