"""From ``auto``'s tracks to lineages: what is handed to the solver, and what its answer changes."""

from typing import NamedTuple

import numpy as np

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import Flags, Floats, Ints
from kinetrace.data.linking import Events
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.auto.lineage.candidates import Limits
from kinetrace.methods.auto.lineage.cells import Cells, Forest
from kinetrace.methods.auto.lineage.forest import grow_forest
from kinetrace.methods.auto.link.records import Graph
from kinetrace.methods.auto.survey.recording import Survey
from kinetrace.weighing.neighbours import chain_starts, outermost

_SURE = 0.99  # from here a link that rests on features, which the solver does not see, is kept


class Traced(NamedTuple):
    """By node."""

    ids: Ints
    confidence: Floats
    events: dict[str, Events]


def trace(
    recording: Recording, request: Request, survey: Survey, graph: Graph, ids: Ints, confidence: Floats, usable: Flags
) -> Traced:
    """Find divisions, then merges as the divisions of reversed time, and put the new links into the nodes."""
    if survey.steps.staggered:
        raise InputError("The model is of targets that report at their own times, which cannot divide. Leave it out.")
    nodes, taken = graph.nodes, np.flatnonzero(usable)
    events = {
        column: Events(taken[:0], taken[:0], np.zeros(0))
        for column, asked in (("parent", request.divisions), ("merged_into", request.merges))
        if asked
    }
    if not len(taken) or nodes["tick"][taken[0]] == nodes["tick"][taken[-1]]:
        return Traced(ids, confidence, events)
    cells = _cells(recording, request, survey, graph, taken, ids, confidence)
    gap = survey.steps.spanned_by(request.max_gap)
    limits, last, rival = Limits(gap, graph.scoring["max_speed"][0]), len(taken) - 1, np.full(len(taken), -1)
    if request.divisions or not request.merges:
        forest = grow_forest(cells, limits, request.divisions, request.threads)
        cells, (daughter, mother, sure), rival = *_settled(cells, forest), forest.rival
        events |= {"parent": Events(taken[daughter], taken[mother], sure)} if request.divisions else {}
    if request.merges:
        cells, (part, whole, sure) = _settled(
            back := cells.reversed(), grow_forest(back, limits, True, request.threads)
        )
        cells, events["merged_into"] = cells.reversed(), Events(taken[last - part], taken[last - whole], sure)

    later = np.flatnonzero(cells.before >= 0)
    i, j, place = taken[cells.before[later]], taken[later], np.append(taken, -1)
    nodes["prev"] = nodes["next"] = -1
    nodes["prev"][j], nodes["next"][i], nodes["rival"][taken] = i, j, place[rival]
    confidence = np.full(len(nodes), np.nan)
    confidence[j] = np.where(cells.fixed[later], 1.0, cells.confidence[later])
    # A lone detection stays a track if it was one, which is so only where nothing is clutter.
    is_kept = (ids >= 0) & (nodes["length"] == 1) | (request.min_length == 1) | request.relink
    is_kept[np.concatenate([i, j, taken[cells.has_past | cells.has_future | cells.fixed]])] = True
    return Traced(np.where(is_kept, chain_starts(nodes["prev"] >= 0, nodes["prev"]), -1), confidence, events)


def _cells(
    recording: Recording, request: Request, survey: Survey, graph: Graph, taken: Ints, ids: Ints, confidence: Floats
) -> Cells:
    nodes, used, place = graph.nodes, survey.used[taken], np.full(len(ids) + 1, -1)
    place[taken] = np.arange(len(taken))
    z, size = nodes["z"][taken].astype(float), None if recording.size is None else np.log(recording.size[used])
    if survey.width == 4:
        z[:, 1], size = z[:, 1] - np.exp(z[:, 3]) / 2, z[:, 2] + z[:, 3]
    before, sure = np.where(ids[taken] >= 0, place[nodes["prev"][taken]], -1), np.nan_to_num(confidence[taken])
    marked = nodes["group"] >= 0
    fixed = np.isin(nodes["track"], nodes["track"][marked])[taken] | request.relink
    if len(graph.looks):
        fixed |= sure > _SURE
    first, last = outermost(nodes["track"], np.flatnonzero(marked))
    unsettled = np.zeros(len(taken), bool)
    return Cells(
        tick=(nodes["tick"][taken] - nodes["tick"][taken[0]]).astype(np.int64),
        place=np.ascontiguousarray(z[:, : 3 if survey.width == 3 else 2]),
        centre=nodes["centre"][taken],
        kind=nodes["kind"][taken].astype(np.int64),
        size=size if size is not None and np.ptp(size) > 0 else None,
        overlaps=None if recording.overlaps is None else recording.overlaps.among(recording.rows[used]),
        before=before,
        confidence=sure,
        fixed=fixed,
        whole=(first[taken] <= taken) & (taken < last[taken]),  # between marks that must stay one target
        has_past=unsettled,
        has_future=unsettled,
    )


def _settled(cells: Cells, forest: Forest) -> tuple[Cells, Events]:
    """The cells with the forest's plain links, and its divisions."""
    daughters = np.flatnonzero(np.isfinite(forest.division))
    events = Events(daughters, forest.before[daughters], forest.division[daughters])
    before, has_past, has_future = forest.before.copy(), cells.has_past.copy(), cells.has_future.copy()
    before[daughters], has_past[daughters], has_future[events.trunk] = -1, True, True
    confidence = np.nan_to_num(forest.confidence)
    return cells._replace(before=before, confidence=confidence, has_past=has_past, has_future=has_future), events
