"""``kinetrace track - -o -``: JSON Lines in and out."""

import sys
from pathlib import Path
from typing import Any

from kinetrace.cli.terminal import say
from kinetrace.data.errors import InputError
from kinetrace.data.wording import counted

STANDARD = Path("-")
_LIVE_OPTIONS = (
    "method", "fps", "delay", "model", "max_gap", "max_speed", "min_score", "targets", "soft_classes", "threads",
)  # fmt: skip


def track_pipe(source: Path, output: Path, options: dict[str, Any]) -> None:
    """Track from standard input to standard output. ``options`` holds every other option of the command."""
    from kinetrace.api.tracker import Tracker
    from kinetrace.io.lines import FrameReader
    from kinetrace.methods.live.pipe import Pipe

    if source != STANDARD or output != STANDARD:
        raise InputError(
            "A pipe reads and writes JSON Lines, and needs - on both sides: "
            "kinetrace track - -o - < detections.jsonl > tracks.jsonl"
        )
    for name, value in options.items():
        if name not in (*_LIVE_OPTIONS, "columns") and value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} cannot be used in a pipe. Leave it out, or track a file.")
    if options["method"].needs_video:
        raise InputError(f"The method {options['method'].name} needs images, which a pipe lacks. Use auto or ldct.")
    tracker = Tracker(**{name: options[name] for name in _LIVE_OPTIONS if name in options})
    pipe = Pipe(tracker._open, tracker._fps, tracker._delay, _write)
    pipe.run(FrameReader(options["columns"]).frames(sys.stdin.buffer))
    say(f"Read {counted(pipe.detections, 'detection')} in {counted(pipe.frames, 'frame')}.")


def _write(text: str) -> None:
    sys.stdout.write(text)
    sys.stdout.flush()
