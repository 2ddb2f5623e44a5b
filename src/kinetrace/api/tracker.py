"""``Tracker``: one frame in, its ids out."""

import copy
import math
import os
import warnings
from dataclasses import asdict, replace
from numbers import Number
from typing import Any, Self

import numpy as np
import polars as pl

from kinetrace.data.checks import positive, thread_count, threshold, whole
from kinetrace.data.errors import InputError
from kinetrace.data.files import check_ours
from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.request import Request
from kinetrace.data.results import columns_of, scores_of
from kinetrace.data.wording import counted
from kinetrace.io.state import VERSION, check_version, read_state, write_state
from kinetrace.methods.base import Method, Sighting, Stream
from kinetrace.methods.choosing import pick_method, refuse_unsupported
from kinetrace.methods.clock import Clock
from kinetrace.methods.ledger import no_rows
from kinetrace.methods.live import bytetrack, intake
from kinetrace.methods.live.backlog import BATCH, Backlog, Given
from kinetrace.methods.live.carried_model import ModelFile, model_text
from kinetrace.methods.selecting import open_stream
from kinetrace.vision.images import ImageConverter

_COUNTERS = ("_frame", "_clock", "_untimed", "_rows", "_updates", "_width", "_feature_width", "_class_codes")


class Tracker:
    """Track live: call :meth:`update` on every frame, empty ones included.

    With ``delay=N`` the tracker may revise a frame until it has seen N more; :meth:`settled` hands over what is final.
    Rows that are never collected are dropped after 3,200 frames or 250,000 rows, unless ``keep_all`` is set.
    The other options are those of :func:`kinetrace.track`. ByteTrack's are taken too: ``frame_rate`` is ``fps``,
    ``lost_track_buffer`` sets ``max_gap``, and its thresholds are passed over with a warning.
    """

    def __init__(
        self,
        *,
        method: str | Method = "auto",
        fps: float | None = None,
        delay: int | None = None,
        model: Any = None,
        max_gap: int | None = None,
        max_speed: float | None = None,
        min_score: float | None = None,
        targets: int | None = None,
        soft_classes: bool = False,
        threads: int | None = None,
        keep_all: bool = False,
        **bytetrack_options: Any,
    ) -> None:
        fps, max_gap = bytetrack.fps_and_max_gap(fps, max_gap, bytetrack_options)
        self._method = pick_method(method)
        limits: dict[str, Any] = {
            "model": model,
            "max_gap": whole("max_gap", max_gap, 0),
            "max_speed": positive("max_speed", max_speed),
            "targets": whole("targets", targets, 1),
            "soft_classes": bool(soft_classes),
        }
        refuse_unsupported(self._method, **limits)
        limits["min_score"] = threshold("min_score", min_score)
        self._request = Request(**limits, threads=thread_count(threads))
        self._fps, self._keep_all = fps, bool(keep_all)
        self._delay = self._method.default_delay if delay is None else whole("delay", delay, 0) or 0
        self._options = {**limits, "fps": self._fps, "delay": self._delay, "threads": threads, "keep_all": keep_all}
        self._options["model"] = model_text(model)
        if type(self._method).stream is Method.stream:
            self._open(2)  # says that the method cannot run live, now rather than at the first detection
        self.reset()

    def reset(self) -> None:
        """Forget everything, what was learned included. Ids, frames and rows count from 0 again."""
        self._stream: Stream | None = None
        self._backlog, self._timer = Backlog(self._keep_all), Clock(self._fps)
        self._convert = ImageConverter()
        self._frame, self._clock = -1, -1.0
        self._untimed = self._rows = self._updates = self._width = 0
        self._feature_width: int | None = None
        self._class_codes: dict[str, int] = {}

    def warm_up(self) -> None:
        """Compile or load now what updates will need, so that no frame has to wait for it. Nothing is learned."""
        threads = self._request.threads
        with warnings.catch_warnings(action="ignore"):
            for width in (4,) if self._method.needs_video else (2, 4):
                _rehearse(Tracker(method=self._method, fps=self._fps, delay=self._delay, threads=threads), width)

    def __repr__(self) -> str:
        return f"<Tracker: {self._method.name}, delay {self._delay}, after {counted(self._frame + 1, 'frame')}>"

    @property
    def model(self) -> Any:
        """What has been learned so far, to go back in as ``model=``; None until there is something."""
        return getattr(self._stream, "model", None)

    def update(
        self,
        detections: Any,
        frame: Any = None,
        timestamp: float | None = None,
        *,
        scores: Any = None,
        classes: Any = None,
        features: Any = None,
    ) -> Any:
        """Take the next frame's detections and identify them; -1 means no track. The input is never changed.

        ``supervision.Detections`` come back as a copy in the same order, with ``tracker_id`` set. For an (n, 2) or
        (n, 3) array of points, or an (n, 4) array of corner boxes, the ids come back; a fifth column is the score and
        a sixth the class. So they do for one image's result from Ultralytics or transformers. ``frame`` is the BGR
        image and ``timestamp`` its capture time in seconds; without one, each call is one frame.
        """
        if type(detections) is np.ndarray or not hasattr(detections, "tracker_id"):
            return self._identify(*columns_of(detections, scores, classes), features, frame, timestamp)
        scores = detections.confidence if scores is None else scores
        classes = detections.class_id if classes is None else classes
        ids = self._identify(*columns_of(detections.xyxy, scores, classes), features, frame, timestamp)
        return intake.with_ids(detections, ids)

    def update_with_detections(self, detections: Any) -> Any:
        """As supervision's ByteTrack: :meth:`update`, without the rows that are in no track."""
        if not hasattr(detections, "tracker_id"):
            raise InputError("update_with_detections takes supervision's Detections. For an array, call update.")
        tracked = self.update(detections)
        return tracked[tracked.tracker_id >= 0]

    def _identify(self, geometry: Floats, scores: Any, classes: Any, features: Any, image: Any, time: Any) -> Ints:
        """Check everything before changing anything, so that the tracker survives a bad frame."""
        count, width = geometry.shape
        if width != self._width:
            geometry = self._of_another_width(geometry)
        score = None if scores is None else scores_of(scores, count)
        codes = None if classes is None else intake.classes_of(classes, count, self._class_codes)
        if features is not None:
            refuse_unsupported(self._method, features=True)
            features = intake.features_of(features, count, self._feature_width) if count else None
        if image is not None or self._method.needs_video:
            image = self._image(image)
        time = None if time is None else _seconds(time)
        if self._stream is None and count:
            self._stream = self._open(width)

        self._width, first_row = geometry.shape[1], self._rows
        self._rows += count
        if not self._tick(time) or self._stream is None:
            return np.full(count, -1, np.int64)
        if features is not None:
            self._feature_width = features.shape[1]
        self._backlog.given.append(Given(self._frame, first_row, score, codes, time))
        rows = np.arange(first_row, self._rows)
        codes = np.zeros(count, np.int64) if codes is None else codes
        sighting = Sighting(self._frame, self._clock, geometry, score, codes, rows, image, features)
        if intake.convert(geometry, intake.NO_SCORES if score is None else score):
            ids = self._stream.step(sighting)
        else:
            kept, usable = intake.usable_part(sighting)
            ids = np.full(count, -1, np.int64)
            ids[kept] = self._stream.step(usable)
        self._updates += 1
        if self._updates % BATCH == 0:
            self._backlog.add(self._stream.settled(), self._frame - self._delay)
        return ids

    def _open(self, width: int) -> Stream:
        return open_stream(self._method, width, self._fps, self._delay, self._request)

    def _of_another_width(self, geometry: Floats) -> Floats:
        """The first detection fixes the kind of geometry; an empty frame fits any."""
        if self._stream is None and geometry.shape[1]:
            return geometry
        if len(geometry):
            raise InputError(
                f"This frame has {intake.KINDS[geometry.shape[1]]}, but earlier ones had {intake.KINDS[self._width]}. "
                "Keep to one kind, or call reset() to begin a new stream."
            )
        return np.zeros((0, self._width))

    def _image(self, frame: Any) -> Any:
        if frame is None:
            raise InputError(f"The method {self._method.name} needs the images. Give each to update() as frame=.")
        if isinstance(frame, Number):
            raise InputError(f"frame is {frame!r}. Give the image, not its number; a time goes in timestamp=.")
        if "video" not in self._method.options:
            return None
        image = self._convert(frame, "The frame")
        return image.copy() if self._method.needs_video else image  # such methods keep it, and callers draw on theirs

    def _tick(self, time: float | None) -> bool:
        """Move on by one frame, or by as many as the timestamp says; refuse a timestamp that cannot be right."""
        if time is None:
            steps, self._untimed = 1.0, self._untimed + 1
        elif not math.isfinite(time) or (self._timer.last is not None and time < self._timer.last):
            warnings.warn(
                "A timestamp is not finite or goes back in time, so its frame is skipped and gets ids of -1. "
                "Call reset() if a new stream has begun.",
                stacklevel=4,
            )
            return False
        else:
            steps, self._untimed = max(self._timer.advance(time, self._untimed + 1) - self._untimed, 0.0), 0
        self._frame += round(steps) or 1
        self._clock += steps
        return True

    def settled(self) -> pl.DataFrame:
        """The trajectory rows that became final since the last call, sorted by frame and id.

        ``frame`` counts frames from 0, dropped ones included, and ``row`` counts detections from 0.
        """
        return self._hand_over(everything=False)

    def flush(self) -> pl.DataFrame:
        """Make every row final and return those not yet handed over. Updates may go on afterwards."""
        return self._hand_over(everything=True)

    def _hand_over(self, everything: bool) -> pl.DataFrame:
        parts = [no_rows(self._width) if self._stream is None else self._stream.settled()]
        if everything and self._stream is not None:
            parts.append(self._stream.flush())
        final = self._frame if everything else self._frame - self._delay
        return self._backlog.hand_over(parts, final, self._class_codes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state, uncollected rows included, to a file that :meth:`load` resumes from."""
        check_ours(path, rb"(?s)^PK.{28}document\.npy|^\x80.{,30}kinetrace\.api\.tracker", "a saved tracker")
        state = self.__getstate__()
        state["method"] = {"name": self._method.name, "settings": asdict(self._method)}
        write_state(state, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Resume a tracker from the file that :meth:`save` wrote."""
        state = read_state(path)
        state["method"] = replace(pick_method(state["method"]["name"]), **state["method"]["settings"])
        tracker = cls.__new__(cls)
        tracker.__setstate__(state)
        return tracker

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "method": self._method,
            "options": dict(self._options),
            "counters": {name: getattr(self, name) for name in _COUNTERS},
            "timer": asdict(self._timer),
            "backlog": self._backlog.state(),
            "stream": None if self._stream is None else self._stream.state(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state["version"], "The pickled tracker")
        state = copy.deepcopy(state)  # a shallow copy of a tracker must not share arrays with the original
        options, text = state["options"], state["options"].pop("model")
        # A tracker from before scores were weighed for every method goes on as it began.
        options.setdefault("min_score", None if state["method"].weighs_scores else -math.inf)
        Tracker.__init__(self, method=state["method"], model=None if text is None else ModelFile(text), **options)
        vars(self).update({name: state["counters"][name] for name in _COUNTERS})
        self._timer = Clock(**state["timer"])
        self._backlog.restore(state["backlog"])
        if state["stream"] is not None:
            self._stream = self._open(self._width)
            self._stream.restore(state["stream"])


def _rehearse(tracker: Tracker, width: int) -> None:
    """Track a made-up scene. It shakes, so that the stream also starts again."""
    random = np.random.default_rng(0)
    places = random.uniform(0, 150, (12, 2))
    image = np.zeros((240, 320, 3), np.uint8) if tracker._method.needs_video else None
    for _ in range(60):
        seen = places + random.normal(0, 0.3, places.shape) + random.uniform(0, 50, 2)
        tracker.update(np.hstack([seen, seen + 20])[:, :width], image, scores=random.uniform(0.8, 1, len(seen)))
    tracker.flush()


def _seconds(timestamp: Any) -> float:
    try:
        return float(timestamp)
    except (TypeError, ValueError) as error:
        raise InputError(f"timestamp is {timestamp!r}. Give the capture time as a number of seconds.") from error
