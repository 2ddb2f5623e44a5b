"""Solving for a lineage: learn from the chances of links and divisions, and find the chances by what was learned."""

import numpy as np

from kinetrace.data.geometry import Flags, Ints
from kinetrace.methods.auto.lineage.candidates import Limits, candidate_links, without_negligible
from kinetrace.methods.auto.lineage.cells import Cells, Forest
from kinetrace.methods.auto.lineage.evidence import Model, likely_divisions, overlap_evidence, weigh
from kinetrace.methods.auto.lineage.laws import Laws, cell_records, learn
from kinetrace.methods.auto.lineage.scene import Scene
from kinetrace.methods.auto.lineage.tally import Tally
from kinetrace.motion.filter import Records
from kinetrace.solvers.assignment import match
from kinetrace.solvers.branching import BRANCH, link_chances, propagate
from kinetrace.weighing.neighbours import chain_starts

_ROUNDS, _SWEEPS = 6, 4
_SETTLED = 0.002  # the expected share of cells whose link changed in a round, under which it is the last
_POSSIBLE = 0.1  # the least chance of a link or a division that is taken
_FEWEST_CYCLES = 5
_TEMPER = 0.5  # the power of the weights for a confidence, since the laws were fitted to the links that they judge


def grow_forest(cells: Cells, limits: Limits, dividing: bool, threads: int) -> Forest:
    """The likeliest links, with divisions if asked for. The cells span at least two ticks."""
    scene, records, cycle = Scene.of(cells), cell_records(cells), None
    links, branches = candidate_links(cells, limits, threads), np.zeros(0, BRANCH)
    overlap = overlap_evidence(cells, links)
    links["back"] = scene.volume
    for _ in range(_ROUNDS):
        former, is_first = links["chance"].copy(), cycle is None
        laws, ends = learn(cells, scene, Tally.of(cells, links, branches), records, cycle, dividing)
        model = Model(records, laws, ends, overlap)
        weigh(model, links, branches, threads)
        if dividing and is_first:
            propagate(ends, links, branches, laws.maturing, laws.young, 2)
            branches = likely_divisions(model, links, threads)
        propagate(ends, links, branches, laws.maturing, laws.young, _SWEEPS)
        is_settled = not is_first and np.abs(links["chance"] - former).sum() < _SETTLED * len(records)
        links, branches, overlap = without_negligible(cells, links, branches, overlap)
        chosen = _chosen_divisions(len(records), links, branches)
        cycle = _cycle(cells, links, branches[chosen])
        if is_settled:
            break
    taken = _chosen_links(len(records), links, branches, chosen)
    _temper(ends, links, branches, laws)
    return _forest(len(records), links, branches, chosen, taken)


def _chosen_divisions(count: int, links: Records, branches: Records) -> Ints:
    """The likeliest division of each cell that divides more likely than not, where no likelier one takes a daughter."""
    mother, chance = links["source"][branches["first"]], branches["chance"]
    likely = np.flatnonzero((chance > _POSSIBLE) & (np.bincount(mother, chance, count)[mother] > 0.5))
    likely = likely[np.argsort(-chance[likely], kind="stable")]
    likely = likely[_firsts(mother[likely])]
    daughters = links["target"][np.column_stack([branches["first"][likely], branches["second"][likely]])]
    return likely[_firsts(daughters.ravel()).reshape(-1, 2).all(1)]


def _firsts(values: Ints) -> Flags:
    is_first = np.zeros(len(values), bool)
    is_first[np.unique(values, return_index=True)[1]] = True
    return is_first


def _cycle(cells: Cells, links: Records, divisions: Records) -> float:
    """The median ticks from one division to the next; half the recording where few cycles are whole."""
    plain, before = links.compress(links["chance"] > 0.5), np.full(len(cells.tick), -1)
    before[plain["target"]] = plain["source"]
    mothers = links["source"][divisions["first"]]
    starts = chain_starts(before >= 0, before)[mothers]
    whole = np.isin(starts, links["target"][[divisions["first"], divisions["second"]]])
    lengths = (cells.tick[mothers] - cells.tick[starts] + 1)[whole]
    return float(np.median(lengths) if len(lengths) >= _FEWEST_CYCLES else cells.tick[-1] / 2)


def _chosen_links(count: int, links: Records, branches: Records, chosen: Ints) -> Ints:
    """Those of the divisions, and among the other cells the matching with the most links that are expected right."""
    forked = np.concatenate([branches["first"][chosen], branches["second"][chosen]])
    i, j, gain = links["source"].astype(int), links["target"].astype(int), link_chances(links, branches) - _POSSIBLE
    free = np.flatnonzero(~np.isin(i, i[forked]) & ~np.isin(j, j[forked]) & (gain > 0))
    return np.concatenate([forked, free[match(i[free], j[free], gain[free], count, count)[i[free]] == j[free]]])


def _temper(ends: Records, links: Records, branches: Records, laws: Laws) -> None:
    for records, names in (ends, "birth death alone"), (links, "weight ahead back"), (branches, "weight"):
        for name in names.split():
            records[name] **= _TEMPER
    propagate(ends, links, branches, laws.maturing, laws.young, _SWEEPS)


def _forest(count: int, links: Records, branches: Records, chosen: Ints, taken: Ints) -> Forest:
    forest = Forest(np.full(count, -1), np.full(count, np.nan), np.full(count, -1), np.full(count, np.nan))
    i, j, chance = links["source"], links["target"], link_chances(links, branches).clip(0, 1)
    forest.before[j[taken]], forest.confidence[j[taken]] = i[taken], chance[taken]
    for side in ("first", "second"):
        forest.division[j[branches[side][chosen]]] = branches["chance"][chosen].clip(0, 1)
    others = np.flatnonzero(forest.before[j] != i)
    others = others[np.argsort(-chance[others], kind="stable")]
    others = others[_firsts(j[others])]
    unlinked = 1 - np.bincount(j, chance, count)
    others = others[chance[others] > unlinked[j[others]]]
    forest.rival[j[others]] = i[others]
    return forest
