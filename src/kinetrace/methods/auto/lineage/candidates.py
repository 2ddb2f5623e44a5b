"""The links and divisions that are worth weighing."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.threads import in_parallel
from kinetrace.methods.auto.lineage.cells import Cells
from kinetrace.solvers.branching import LINK, link_chances
from kinetrace.solvers.neighbours import nearest

_NEAREST = {1: 6, 2: 3, 3: 2}  # by gap, how many earlier cells each is compared with
NEGLIGIBLE = 1e-5  # a chance that no later law will raise far enough


class Limits(NamedTuple):
    """What the user allows a link."""

    gap: float  # in ticks
    speed: float  # in a tick


def candidate_links(cells: Cells, limits: Limits, threads: int) -> np.ndarray:
    """Each cell's link so far, with a chance of 1, and its links from the nearest cells and from those it overlaps."""
    count, later = len(cells.tick), np.flatnonzero(cells.before >= 0)
    keys = [cells.before[later] * count + later]
    searches = [(cells.place, cells.tick, cells.kind, *each) for each in _NEAREST.items()]
    keys += [(found * count + np.arange(count)[:, None]).ravel() for found in in_parallel(nearest, searches, threads)]
    if cells.overlaps is not None:
        keys.append(cells.overlaps.earlier * count + cells.overlaps.later)
    key = np.sort(np.concatenate(keys))
    i, j = np.divmod(key[(key >= 0) & (np.diff(key, prepend=-1) > 0)], count)
    gap, own = cells.tick[j] - cells.tick[i], cells.before[j] == i
    allowed = (gap > 0) & (gap <= limits.gap) & ~(cells.fixed & (cells.before >= 0))[j]
    allowed &= ~cells.has_future[i] & ~cells.has_past[j] & (cells.kind[i] == cells.kind[j])
    if limits.speed < np.inf:
        allowed &= np.linalg.norm(cells.centre[j] - cells.centre[i], axis=1) <= limits.speed * gap
    links = np.zeros(np.count_nonzero(allowed := allowed | own), LINK)
    links["source"], links["target"], links["chance"] = i[allowed], j[allowed], own[allowed]
    return links


def without_negligible(
    cells: Cells, links: np.ndarray, branches: np.ndarray, values: Floats
) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Most candidates have no chance after one round, which makes the others quick. ``values`` go with the links."""
    branches = branches.compress(branches["chance"] > NEGLIGIBLE)
    kept = (link_chances(links, branches) > NEGLIGIBLE) | (cells.before[links["target"]] == links["source"])
    place: Ints = np.cumsum(kept) - 1
    branches["first"], branches["second"] = place[branches["first"]], place[branches["second"]]
    return links.compress(kept), branches, values[kept]
