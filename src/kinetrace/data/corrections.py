"""The user's corrections, and the column in which they travel with a result."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from kinetrace.data.trajectories import free_name

CONSTRAINTS = ("same", "different")  # which the method solves around
EDITS = ("join", "cut", "exchange", "false")  # which are made in the finished tracks, in order
COLUMN = "corrections"
_ENTRY = rf"(\d{{1,9}}): ({'|'.join(CONSTRAINTS + EDITS)}) (\d{{1,18}}) (\d{{1,18}})"


class Correction(NamedTuple):
    """A line of a corrections file. Rows are positions in the input."""

    row_a: int
    row_b: int
    relation: str


def with_corrections(table: pl.DataFrame, corrections: Sequence[Correction]) -> pl.DataFrame:
    """Write each, numbered, beside its ``row_b``; or in the first row, if that detection is in no track."""
    if COLUMN in table and (corrections or carried(table)):  # those of an earlier result count other rows
        table = table.rename({COLUMN: free_name(COLUMN, table.columns)})
    if not corrections or table.is_empty():
        return table
    entries = pl.DataFrame(
        [(b, f"{number}: {relation} {a} {b}") for number, (a, b, relation) in enumerate(corrections, 1)],
        ["row", COLUMN],
        orient="row",
    )
    rows = table.filter(~pl.col("filled"))["row"]
    cells = entries.group_by(pl.when(pl.col("row").is_in(rows.implode())).then("row").otherwise(rows[0]))
    return table.join(cells.agg(pl.col(COLUMN).str.join("; ")), on="row", how="left", maintain_order="left")


def carried(table: pl.DataFrame) -> list[Correction]:
    """The corrections that a result was made with, in order."""
    if table.schema.get(COLUMN) != pl.String:
        return []
    entries = table[COLUMN].drop_nulls().str.extract_all(_ENTRY).explode().drop_nulls().str.extract_groups(_ENTRY)
    numbered = {int(n): Correction(int(a), int(b), relation) for n, relation, a, b in entries.struct.unnest().rows()}
    return [numbered[number] for number in sorted(numbered)]
