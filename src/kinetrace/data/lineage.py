"""Divisions and merges in a table of tracks.

A track's id ends at either. ``parent`` names the track that it divided from, and ``merged_into`` the one it joined.
"""

from pathlib import Path

import numpy as np
import polars as pl

from kinetrace.data.geometry import Ints
from kinetrace.data.linking import Events, consecutive
from kinetrace.data.pairs import components

# Each kind of event, by its column in our tables: the column of its confidence, and the names that others give it.
EVENTS = {
    "parent": ("division_confidence", ("parent", "parent_track_id", "mother")),
    "merged_into": ("merge_confidence", ("merged_into",)),
}


def with_events(table: pl.DataFrame, column: str, events: Events, ids: Ints) -> pl.DataFrame:
    """The table with the other track, or -1, and the confidence on each row of a branch. ``ids`` is by detection."""
    other, confidence = np.full(ids.max(initial=-1) + 2, -1), np.full(ids.max(initial=-1) + 2, np.nan)
    other[ids[events.branch]], confidence[ids[events.branch]] = ids[events.trunk], events.confidence
    own = table["id"].to_numpy()
    return table.with_columns(
        pl.Series(column, other[own]), pl.Series(EVENTS[column][0], confidence[own], nan_to_null=True)
    )


def event_column(table: pl.DataFrame, column: str) -> str | None:
    """The table's own name for it. In our results, one without its confidence was only carried along from the input."""
    confidence, names = EVENTS[column]
    if "id" not in table or ("link_confidence" in table and confidence not in table):
        return None
    return next((name for name in table.columns if name.lower() in names and table.schema[name].is_numeric()), None)


def relatives(table: pl.DataFrame, column: str) -> pl.DataFrame:
    """Columns ``id`` and ``other``, for tracks that name one which ends before them, or in a merge begins after."""
    name = event_column(table, column)
    if name is None:
        return pl.DataFrame(schema={"id": pl.Int64, "other": pl.Int64})
    other = pl.col(name).cast(pl.Int64, strict=False).max()
    spans = (
        table.filter(pl.col("id") >= 0)
        .group_by("id")
        .agg(a=pl.col("frame").min(), b=pl.col("frame").max(), other=other)
    )
    pairs = spans.join(spans.select(other="id", other_a="a", other_b="b"), on="other")
    in_order = pl.col("other_b") < pl.col("a") if column == "parent" else pl.col("b") < pl.col("other_a")
    return pairs.filter(in_order).select("id", "other").sort("id")


def event_links(table: pl.DataFrame) -> tuple[Ints, Ints]:
    """The earlier and the later row of each link from one track to another. The table is in time order."""
    divided, merged = relatives(table, "parent"), relatives(table, "merged_into")
    pairs = pl.concat([divided.select(early="other", late="id"), merged.select(early="id", late="other")])
    if not len(pairs):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    rows = table.select("id", row=pl.int_range(pl.len())).group_by("id").agg(first=pl.min("row"), last=pl.max("row"))
    pairs = pairs.join(rows.select(early="id", i="last"), on="early").join(rows.select(late="id", j="first"), on="late")
    i, j = pairs.select("i", "j").unique().sort("j", "i").to_numpy().T
    return i, j


def all_links(table: pl.DataFrame) -> tuple[Ints, Ints]:
    """The same for all links, those within tracks first."""
    i, j = map(np.concatenate, zip(consecutive(table["id"].to_numpy()), event_links(table), strict=True))
    return i, j


def families(ids: Ints, i: Ints, j: Ints) -> Ints:
    """For each row, the least id among the tracks that the links from rows i to rows j connect it to."""
    if not len(i):
        return ids
    known, dense = np.unique(ids, return_inverse=True)
    family = components(len(known), np.column_stack([dense[i], dense[j]]))
    return known[np.unique(family, return_index=True)[1]][family][dense]


def forwards(ends: Ints, time: np.ndarray) -> Ints:
    """The earlier and the later rows of edges that may point either way or be repeated."""
    return np.unique(np.where(time[ends[:, :1]] > time[ends[:, 1:]], ends[:, ::-1], ends), axis=0).T


def lineage_file(folder: Path) -> Path | None:
    """The list of tracks in a Cell Tracking Challenge's folder of results or of truth, or in the truth's TRA."""
    places = folder / "res_track.txt", folder / "man_track.txt", folder / "TRA" / "man_track.txt"
    return next((path for path in places if path.is_file()), None)


def tracks_of_graph(count: int, earlier: Ints, later: Ints) -> tuple[Ints, dict[str, Ints]]:
    """A graph's unbranched stretches as ids, with a column for each kind of event that it has."""
    forks, joins = np.bincount(earlier, minlength=count)[earlier] > 1, np.bincount(later, minlength=count)[later] > 1
    ids = components(count, np.column_stack([earlier, later])[~forks & ~joins]).astype(np.int64)
    columns = {}
    for column, is_event, branch, trunk in ("parent", forks, later, earlier), ("merged_into", joins, earlier, later):
        if is_event.any():
            other = np.full(count, -1)
            other[ids[branch[is_event]]] = ids[trunk[is_event]]
            columns[column] = other[ids]
    return ids, columns
