"""``kinetrace compare``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from kinetrace.cli.parsing import Delay, Fps, MinScore, Threads, Video, VideoStart, pairs, reading_options, sharing
from kinetrace.cli.scores import LEGEND, SHOWN, AsJson, ClassRules, Radius, TruthColumns, score_table
from kinetrace.cli.terminal import compilation_notice, progress_bar, say
from kinetrace.data.errors import InputError

if TYPE_CHECKING:
    from kinetrace.api.comparing import Trial

_TIMES = "Seconds are of one run of tracking. Reading the detections, scoring and compiling are not counted."


@sharing(reading=reading_options)
def compare(
    source: Annotated[Path, Argument(metavar="INPUT", help="A file or folder of detections, or a video.")],
    truth: Annotated[Path, Option(help="The ground truth: a file, or a sequence folder.")],
    radius: Radius = None,
    class_rules: ClassRules = True,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
    truth_columns: TruthColumns = None,
    method: Annotated[
        list[str] | None, Option(metavar="NAME,NAME", help="The methods to run; by default every one.")
    ] = None,
    fps: Fps = None,
    video: Video = None,
    video_start: VideoStart = None,
    delay: Delay = None,
    min_score: MinScore = None,
    threads: Threads = None,
) -> None:
    """Run every method that the input allows, and print their scores and times."""
    from kinetrace.api.comparing import Comparison
    from kinetrace.api.detecting import open_input
    from kinetrace.methods.choosing import METHOD_CLASSES, pick_method

    names = [name.strip().lower() for text in method or sorted(METHOD_CLASSES) for name in text.split(",")]
    methods, trials = [pick_method(name) for name in dict.fromkeys(names)], []
    frames = {"fps": fps, "video": video, "video_start": video_start}
    options = frames | {"delay": delay, "min_score": min_score, "threads": threads}
    try:
        with compilation_notice(), progress_bar() as progress:
            given, options = open_input(source, reading, options, progress)
            columns = pairs("--truth-columns", truth_columns)
            comparison = Comparison.checked(given, truth, columns, radius, class_rules, options)
            for trial in comparison.trials(methods, progress):
                trials.append(trial)
    finally:  # Ctrl-C on a slow method keeps the others' results
        _report(trials, as_json)
    if any(trial.status == "failed" for trial in trials):
        raise Exit(1)
    if all(trial.status == "skipped" for trial in trials):
        raise InputError("No method could run, for the reasons above.")


def _report(trials: "list[Trial]", as_json: bool) -> None:
    """The table, best first; then what was skipped, failed or warned of, each text once."""
    scored = sorted((trial for trial in trials if trial.status == "scored"), key=lambda trial: -trial.figures["HOTA"])
    rows = {trial.method: trial.figures for trial in scored}
    if as_json and trials:
        others = {trial.method: {trial.status: trial.reason} for trial in trials if trial.status != "scored"}
        print(json.dumps(rows | others, indent=2), flush=True)
    elif rows:
        print(score_table(rows, (*SHOWN, "seconds")), flush=True)
        say(f"{LEGEND}\n{_TIMES}")
    remarks: dict[tuple[str, str], list[str]] = {}
    for trial in trials:
        said = [(trial.status.capitalize(), trial.reason)] if trial.reason else []
        for remark in said + [("Warning", text) for text in trial.warnings]:
            remarks.setdefault(remark, []).append(trial.method)
    for (kind, text), names in sorted(remarks.items()):
        say(f"{kind} ({', '.join(names)}): {' '.join(text.split())}")
