"""Cutting a recording's frames into overlapping spans, and joining the spans' tracks again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from kinetrace.data.geometry import Ints
from kinetrace.solvers.assignment import match

_NEARNESS = 0.7  # what a shared detection's vote is worth beside one that is a detection nearer to the cut


class Span(NamedTuple):
    """Tracked from frame ``first`` to ``last``, and answerable for the frames from ``start`` up to ``stop``."""

    first: int
    start: int
    stop: int
    last: int


class Seam(NamedTuple):
    """The tracks that go on across a cut, by their ids in the span before and in the span after."""

    before: Ints
    after: Ints


def cut_into_spans(frames: Ints, counts: Ints, size: int, margin: int) -> list[Span]:
    """Spans that own about equal shares of at most ``size`` detections, and see ``margin`` more frames on each side.

    No span owns fewer frames than a margin, so the overlap at most triples the work.
    """
    total = np.cumsum(counts)
    wanted = np.linspace(0, total[-1], -(-total[-1] // size) + 1)[1:-1]
    cuts = [0]
    for cut in np.searchsorted(total, wanted, "right").tolist():
        if cuts[-1] + margin <= cut <= len(frames) - margin:
            cuts.append(cut)
    bounds = np.append(frames, frames[-1] + 1).tolist()
    return [
        Span(bounds[max(start - margin, 0)], bounds[start], bounds[stop], bounds[min(stop + margin, len(frames)) - 1])
        for start, stop in zip(cuts, [*cuts[1:], len(frames)], strict=True)
    ]


def find_seam(before: pl.DataFrame, after: pl.DataFrame, cut: int) -> Seam:
    """Pair the tracks of two spans by the detections that they share, those nearest to the cut counting most.

    Both tables hold frame, id and row of the detections in the overlap, in order of frame. The span before speaks for
    its tracks' last detections ahead of the cut, and the span after for its tracks' first ones from the cut on.
    """
    early = pl.col("frame") < cut
    steps = pl.when(early).then(early.cum_sum(reverse=True)).otherwise((~early).cum_sum()).over("id")
    votes = (
        before.filter(early.any().over("id"))
        .with_columns(steps=steps)
        .join(after.filter((~early).any().over("id")).with_columns(steps=steps), on="row", suffix="_after")
        .with_columns(vote=_NEARNESS ** pl.when(early).then("steps").otherwise("steps_after").clip(0, 50))
        .group_by("id", "id_after")
        .agg((pl.col("vote") * 2**40).cast(pl.Int64).sum())  # whole numbers add up alike in any order
        .sort("id", "id_after")
    )
    ids, ids_after = (votes[name].to_numpy() for name in ("id", "id_after"))
    partner = match(ids, ids_after, votes["vote"].to_numpy(), ids.max(initial=-1) + 1, ids_after.max(initial=-1) + 1)
    return Seam(np.flatnonzero(partner >= 0), partner[partner >= 0])


def number_tracks(owned: Sequence[pl.DataFrame], seams: Sequence[Seam], min_length: int) -> list[pl.DataFrame]:
    """Give each span's tracks their ids in the whole recording, in order of first appearance.

    ``owned`` holds each span's id, and the number and the first and last frame of the detections that it owns.
    The result holds, for each span, id, whole_id, and the whole track's first and last frame.
    """
    pieces, chains, unused = [], np.zeros(0, np.int64), 0
    for place, table in enumerate(owned):
        seam = seams[place - 1] if place else Seam(chains, chains)
        handed_on = chains[seam.before]
        sizes = [table["id"].to_numpy(), seam.after, *(later.before for later in seams[place : place + 1])]
        chains = unused + np.arange(np.concatenate(sizes).max(initial=-1) + 1)
        unused += len(chains)
        chains[seam.after] = handed_on
        pieces.append(table.with_columns(chain=chains[table["id"].to_numpy()], place=pl.lit(place)))
    whole = (
        pl.concat(pieces)
        .sort("first", "id")
        .group_by("chain", maintain_order=True)
        .agg(pl.col("first").min(), pl.col("last").max(), pl.col("count").sum())
        .filter(pl.col("count") >= min_length)
        .with_columns(whole_id=pl.int_range(pl.len()))
    )
    named = pl.concat(pieces).select("place", "id", "chain").join(whole, on="chain").drop("chain", "count")
    by_place = named.partition_by("place", as_dict=True)
    return [by_place.get((place,), named.clear()).drop("place") for place in range(len(owned))]
