"""Divisions that were found: the right mother and the right daughters, at most one frame early or late."""

from typing import NamedTuple

import numpy as np
import polars as pl

from kinetrace.data.geometry import Ints
from kinetrace.metrics.overlaps import MATCH, SLACK, Overlaps

_TOLERANCE = 1  # frames


class DivisionCounts(NamedTuple):
    """Sums over the sequence."""

    true: int = 0
    found: int = 0
    matches: int = 0


def count_divisions(overlaps: Overlaps, true_pairs: Ints, found_pairs: Ints) -> DivisionCounts:
    """Each side's pairs are rows of a daughter and her mother.

    The mothers must match in the last frame that has both, and each daughter another in the first that has both.
    """
    true, found = (
        _daughters(overlaps.truth.id, overlaps.truth.frame, true_pairs),
        _daughters(overlaps.found.id, overlaps.found.frame, found_pairs),
    )
    edges = overlaps.best_edges(np.where(overlaps.similarity >= MATCH - SLACK, overlaps.similarity, 0.0))
    a, b = overlaps.true_row[edges], overlaps.found_row[edges]
    columns = {"a": overlaps.truth.id[a], "b": overlaps.found.id[b], "frame": overlaps.truth.frame[a]}
    matched = pl.DataFrame(columns)
    pairs = matched.join(true, left_on="a", right_on="id").join(found, left_on="b", right_on="id", suffix="_found")
    pairs = pairs.filter(
        pl.col("frame") == pl.max_horizontal("born", "born_found"),
        (pl.col("ended") - pl.col("ended_found")).abs() <= _TOLERANCE,
    )
    pairs = pairs.select(
        "daughters", "daughters_found", a="mother", b="mother_found", frame=pl.min_horizontal("ended", "ended_found")
    )
    whole = pairs.join(matched, on=["a", "b", "frame"]).group_by("a", "b", "daughters", "daughters_found").len()
    whole = whole.filter(pl.col("len") == pl.max_horizontal("daughters", "daughters_found"))
    return DivisionCounts(
        true["mother"].n_unique(), found["mother"].n_unique(), min(whole["a"].n_unique(), whole["b"].n_unique())
    )


def _daughters(ids: Ints, frames: Ints, pairs: Ints) -> pl.DataFrame:
    """Each with her first frame, her mother, the mother's last frame and how many daughters she has."""
    spans = pl.DataFrame({"id": ids, "frame": frames}).group_by("id").agg(born=pl.min("frame"), ended=pl.max("frame"))
    table = pl.DataFrame({"id": pairs[:, 0], "mother": pairs[:, 1]}).join(spans.drop("ended"), on="id")
    table = table.join(spans.select("ended", mother="id"), on="mother")
    return table.with_columns(daughters=pl.len().over("mother")).filter(pl.col("daughters") > 1)
