"""Several methods on one recording, each scored and timed. This is behind ``kinetrace compare``."""

import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import polars as pl
from numba.core import event

from kinetrace.api.evaluating import opened
from kinetrace.api.tracking import track
from kinetrace.api.tracks import Tracks
from kinetrace.data.checks import positive
from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.request import Progress
from kinetrace.methods.base import Method
from kinetrace.metrics.counting import count_sequence
from kinetrace.metrics.scores import scores
from kinetrace.metrics.sequences import truth_file

_WARM_UP = 25  # frames


class Trial(NamedTuple):
    """What became of one method. It is skipped if it refuses the input, and has failed after any other error."""

    method: str
    status: Literal["scored", "skipped", "failed"]
    figures: Mapping[str, float] = {}  # the scores, and "seconds"
    reason: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Comparison:
    """A recording with its truth, and the options of ``track`` that every method gets."""

    given: Detections
    truth: Detections
    radius: float | None
    class_rules: bool
    options: dict[str, Any]

    @classmethod
    def checked(
        cls,
        given: Detections,
        truth: Any,
        truth_columns: Mapping[str, str] | None,
        radius: float | None,
        class_rules: bool,
        options: dict[str, Any],
    ) -> Self:
        """Refuse, before any long work, what would be wrong for every method alike."""
        usable = given.table.filter(given.usable)
        if not len(usable):
            raise InputError(f"There are no detections in {given.description}. Check the file.")
        truth, radius = opened(truth_file(truth), truth_columns, "the truth"), positive("radius", radius)
        with warnings.catch_warnings(action="ignore"):  # one row stands in for the tracks
            one = Detections(usable.head(1).with_columns(id=0), given.axes, description="the input")
            count_sequence(one, truth, radius, class_rules)
        video = options.get("video") or given.video  # a sequence folder's frames go to all that can use them
        if video is not None:
            from kinetrace.vision.frames import open_frames

            frames, start = usable["frame"].to_numpy(), options.get("video_start")
            covering = int(frames.min()), int(frames.max())
            open_frames(video, start=given.video_start if start is None else start, covering=covering)
        return cls(given, truth, radius, class_rules, options | {"video": video})

    def trials(self, methods: Sequence[Method], progress: Progress | None = None) -> Iterator[Trial]:
        """Each method's trial as soon as it is over."""
        for done, method in enumerate(methods):
            if progress:
                progress(method.name, done, len(methods))
            with warnings.catch_warnings(record=True, action="always") as caught:
                trial = self._trial(method)
            yield trial._replace(warnings=tuple(dict.fromkeys(str(each.message) for each in caught or ())))

    def _trial(self, method: Method) -> Trial:
        if method.needs_video and self.given.axes != BOX:
            return Trial(method.name, "skipped", reason=f"The method {method.name} needs boxes, and these are points.")
        try:
            self._warm_up(method)
            tracks, seconds = self._timed(method)
            counts = count_sequence(opened(tracks, None, "the tracks"), self.truth, self.radius, self.class_rules)
        except InputError as error:
            return Trial(method.name, "skipped", reason=str(error))
        except Exception as error:
            return Trial(method.name, "failed", reason=f"{type(error).__name__}: {error}")
        return Trial(method.name, "scored", scores(counts) | {"seconds": seconds})

    def _warm_up(self, method: Method) -> None:
        """Track the first frames, so that the method's imports are not timed. Any error will come again."""
        first = self.given.table.filter(pl.col("frame").rank("dense") <= _WARM_UP)
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            track(replace(self.given, table=first, source=None), method=method, **self.options)

    def _timed(self, method: Method) -> tuple[Tracks, float]:
        """The tracks, and the seconds that they took. Numba holds its lock while it compiles or loads a kernel."""
        compiling: list[float] = []
        start = time.perf_counter()
        with event.install_timer("numba:compiler_lock", compiling.append):
            tracks = track(self.given, method=method, **self.options)
        return tracks, time.perf_counter() - start - sum(compiling)
