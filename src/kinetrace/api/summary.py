"""A few lines on what was read, learned, found and doubted."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from kinetrace.data.detections import Detections


def summary(given: Detections, trajectories: pl.DataFrame, method: str, model: Any, notes: Sequence[str]) -> str:
    """The text of :meth:`kinetrace.Tracks.summary`."""
    filled, confidence = int(trajectories["filled"].sum()), trajectories["link_confidence"].drop_nulls()
    lines = [f"Read {len(given):,} detections in {given.table['frame'].n_unique():,} frames from {given.description}."]
    if hasattr(model, "describe"):
        lines += model.describe()
    lines += notes
    lines.append(
        f"Found {trajectories['id'].n_unique():,} tracks by {method}; {filled:,} missed positions were filled, "
        f"and {len(given) - len(trajectories) + filled:,} detections are in no track."
    )
    if len(confidence):
        lines.append(
            f"Expect about {(1 - confidence).sum():,.0f} wrong links among {len(confidence):,}; "
            f"{(confidence < 0.9).sum():,} have a link_confidence under 0.9."
        )
    return "\n".join(lines)
