"""What the commands that score tracks share: their options, and the table."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from typer import Option

Radius = Annotated[float | None, Option(help="For points: the farthest apart that two may be and match.")]
ClassRules = Annotated[bool, Option(help="Give class numbers in gt.txt MOTChallenge's meaning.")]
TruthColumns = Annotated[list[str] | None, Option(metavar="NAME=COLUMN", help="As --columns, for the truth.")]
AsJson = Annotated[bool, Option("--json", help="Print every score, unrounded, as JSON.")]

SHOWN = ("HOTA", "DetA", "AssA", "LocA", "IDF1", "MOTA", "MOTP", "IDSW", "Frag", "MT", "PT", "ML")
LEGEND = """\
In percent, higher is better: HOTA overall; DetA, targets found; AssA, ids kept; LocA and MOTP, closeness; IDF1, rows
under the right id; MOTA, 100 less all errors. Counts: IDSW, id switches; Frag, interruptions; MT, PT and ML, targets
mostly tracked, partly tracked and mostly lost."""


def score_table(rows: Mapping[str, Mapping[str, float]], shown: Sequence[str] = SHOWN) -> str:
    """The main scores in aligned columns, with a line for each name."""
    lines = [
        ("", *shown),
        *((name, *(_figure(row[key]) if key in row else "-" for key in shown)) for name, row in rows.items()),
    ]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)][0 if first else 1 :]) for name, *cells in lines
    )


def _figure(value: float) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)
