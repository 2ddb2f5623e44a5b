"""``kinetrace eval``."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from kinetrace.cli.parsing import Columns, pairs
from kinetrace.cli.terminal import compilation_notice, say

_SHOWN = ("HOTA", "DetA", "AssA", "LocA", "IDF1", "MOTA", "MOTP", "IDSW", "Frag", "MT", "PT", "ML")
_LEGEND = """\
In percent, higher is better: HOTA overall; DetA, targets found; AssA, ids kept; LocA and MOTP, closeness; IDF1, rows
under the right id; MOTA, 100 less all errors. Counts: IDSW, id switches; Frag, interruptions; MT, PT and ML, targets
mostly tracked, partly tracked and mostly lost."""


def evaluate(
    tracks: Annotated[Path, Argument(metavar="TRACKS", help="A file of tracks, or a folder with one a sequence.")],
    truth: Annotated[Path, Argument(metavar="TRUTH", help="A file or sequence folder, or a folder of them.")],
    radius: Annotated[float | None, Option(help="For points: the farthest apart that two may be and match.")] = None,
    class_rules: Annotated[bool, Option(help="Give class numbers in gt.txt MOTChallenge's meaning.")] = True,
    columns: Columns = None,
    truth_columns: Annotated[
        list[str] | None, Option(metavar="NAME=COLUMN", help="As --columns, for the truth.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print every score, unrounded, as JSON.")] = False,
) -> None:
    """Score tracks against ground truth: HOTA, IDF1 and CLEAR."""
    from kinetrace.api.evaluating import count_each
    from kinetrace.metrics.scores import pool, scores

    names = pairs("--columns", columns), pairs("--truth-columns", truth_columns)
    with compilation_notice():
        counts = count_each(tracks, truth, radius, class_rules, *names)
    each, pooled = {name: scores(one) for name, one in counts.items() if name}, scores(pool(counts.values()))
    if as_json:
        print(json.dumps(pooled | ({"sequences": each} if each else {}), indent=2))
    else:
        print(_score_table(each | {"(pooled)" if each else "": pooled}), flush=True)
        say(_LEGEND)


def _score_table(rows: Mapping[str, Mapping[str, float]]) -> str:
    """The main scores in aligned columns, with a line for each name."""
    lines = [("", *_SHOWN), *((name, *(_figure(row[key]) for key in _SHOWN)) for name, row in rows.items())]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)][0 if first else 1 :]) for name, *cells in lines
    )


def _figure(value: float) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)
