"""A few lines on what was read, learned, found and doubted."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.wording import counted


def summary(given: Detections, trajectories: pl.DataFrame, method: str, model: Any, notes: Sequence[str]) -> str:
    """The text of :meth:`kinetrace.Tracks.summary`."""
    filled, confidence = int(trajectories["filled"].sum()), trajectories["link_confidence"].drop_nulls()
    frames, left_out = given.table["frame"].n_unique(), len(given) - len(trajectories) + filled
    lines = [f"Read {counted(len(given), 'detection')} in {counted(frames, 'frame')} from {given.description}."]
    if hasattr(model, "describe"):
        lines += model.describe()
    lines += notes
    lines.append(
        f"Found {counted(trajectories['id'].n_unique(), 'track')} by {method}; "
        f"{counted(filled, 'missed position was', 'missed positions were')} filled, "
        f"and {counted(left_out, 'detection is', 'detections are')} in no track."
    )
    if len(confidence):
        wrong, doubted = round((1 - confidence).sum()), int((confidence < 0.9).sum())
        lines.append(
            f"Expect about {counted(wrong, 'wrong link')} among {len(confidence):,}; "
            f"{counted(doubted, 'has', 'have')} a link_confidence under 0.9."
        )
    return "\n".join(lines)
