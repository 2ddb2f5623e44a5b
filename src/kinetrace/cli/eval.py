"""``kinetrace eval``."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from kinetrace.cli.parsing import Columns, pairs
from kinetrace.cli.scores import LEGEND, SHOWN, AsJson, ClassRules, Radius, TruthColumns, score_table
from kinetrace.cli.terminal import compilation_notice, say


def evaluate(
    tracks: Annotated[Path, Argument(metavar="TRACKS", help="A file of tracks, or a folder with one a sequence.")],
    truth: Annotated[Path, Argument(metavar="TRUTH", help="A file or sequence folder, or a folder of them.")],
    radius: Radius = None,
    class_rules: ClassRules = True,
    columns: Columns = None,
    truth_columns: TruthColumns = None,
    as_json: AsJson = False,
) -> None:
    """Score tracks against ground truth: HOTA, IDF1, CLEAR and divisions."""
    from kinetrace.api.evaluating import count_each
    from kinetrace.metrics.scores import pool, scores

    names = pairs("--columns", columns), pairs("--truth-columns", truth_columns)
    with compilation_notice():
        counts = count_each(tracks, truth, radius, class_rules, *names)
    each, pooled = {name: scores(one) for name, one in counts.items() if name}, scores(pool(counts.values()))
    if as_json:
        print(json.dumps(pooled | ({"sequences": each} if each else {}), indent=2))
    else:
        divided = ("DivF1",) * ("DivF1" in pooled)
        print(score_table(each | {"(pooled)" if each else "": pooled}, SHOWN + divided), flush=True)
        say(LEGEND + " DivF1 is the F1 of divisions, in percent." * len(divided))
