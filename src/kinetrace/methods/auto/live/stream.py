"""The live tracker's loop."""

from bisect import bisect_left
from collections import deque
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.request import Request
from kinetrace.methods.auto.link.scoring import blank_scoring, score_rates
from kinetrace.methods.auto.live.confirmation import confirm_tracks
from kinetrace.methods.auto.live.history import History, enter
from kinetrace.methods.auto.live.identities import Identities
from kinetrace.methods.auto.live.images import Images
from kinetrace.methods.auto.live.learner import Learner, first_model
from kinetrace.methods.auto.live.migration import VERSION, migrated
from kinetrace.methods.auto.live.output import Output
from kinetrace.methods.auto.live.steps import StepClock
from kinetrace.methods.auto.live.window import Window
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import blank_nodes
from kinetrace.methods.auto.settings import longest_link, settings_for
from kinetrace.methods.auto.survey.describe import describe, field_of
from kinetrace.methods.auto.survey.units import Units, measure
from kinetrace.methods.base import Settled, Sighting
from kinetrace.motion.dynamics import laws_of

_COLD = 2  # frames with detections during which the units and the first model are still being found
_FIRST_ROUND, _LONGEST_WAIT = 5, 2000  # frames before a round of learning; it doubles, or more once a sample is full
_PAST_NODES, _PAST_STEPS = 2500, 40  # learning looks back over at least this much


class _Open(NamedTuple):
    """A frame that is not final yet."""

    frame: int
    tick: int
    count: int  # type: ignore[assignment]
    camera: Floats


class AutoStream:
    """See :class:`kinetrace.methods.base.Stream`."""

    def __init__(self, width: int, fps: float | None, delay: int, request: Request) -> None:
        self._width, self._fps, self._delay, self._request = width, fps, delay, request
        self._settings = settings_for(width, delay)
        # Links stay open this long, written out or not; but a late change could break a limit in what was written.
        limited = request.max_gap is not None or request.max_speed is not None
        self._open_frames = delay if limited else max(delay, self._settings.open_frames)
        self._given = None if request.model is None else Model.given(request.model, width)
        self._history, self._clock, self._images, self._blank = History(), StepClock(), Images(), blank_nodes(1)
        self._scoring = blank_scoring(self._settings, request, 1.0)
        self._window = Window(self._history, self._scoring)
        self._identities = None if request.targets is None else Identities(request)
        self._output = Output(width, self._settings, self._identities)
        self._open: deque[_Open] = deque()
        self._unwritten, self._written = 0, -1  # how many of the latest open frames; the last tick written
        self._learner: Learner | None = None
        self._units, self._field = Units(np.zeros(3), 1.0), np.zeros((2, 0))
        self._frames, self._next_round, self._next_id, self._scored = 0, _FIRST_ROUND, 0, False
        self._applied: tuple = (None, None, None, None)

    @property
    def model(self) -> Model | None:
        """What has been learned so far."""
        return self._learner.model if self._learner else None

    def step(self, sighting: Sighting) -> Ints:
        """Take a frame in, solve the window again, associate what has left it, and learn a little."""
        history, count = self._history, len(sighting.geometry)
        features = self._images.see(sighting)
        ids, tick = np.empty(count, np.int64), self._clock.tick_at(sighting.clock)
        if count:
            order = self._take_in(sighting, features)
            tick, first = self._clock.tick, self._window.begin
            self._window.revise() if self._open_frames else self._window.decide()
            self._confirm_tracks(first)
            ids[order] = history.entries["id"][history.count - count : history.count]
        self._open.append(_Open(sighting.frame, tick, count, self._images.position))
        self._unwritten += 1
        self._write(sighting.frame - self._delay)
        self._close(sighting.frame - self._open_frames)
        if count:
            self._learn(count)
        return ids if self._identities is None else self._identities.identities(ids)

    def settled(self) -> Settled:
        """Hand over the rows that became final since the last call."""
        self._output.convert(self._units)
        return self._output.hand_over()

    def flush(self) -> Settled:
        """Make everything final and hand it over."""
        self._write(np.inf)
        self._close(np.inf)
        return self.settled()

    def _take_in(self, sighting: Sighting, features: Floats | None) -> Ints:
        """Make nodes of a frame's detections, and return the order that they are in."""
        history, count = self._history, len(sighting.geometry)
        if not history.fits(count):
            self._window.make_room(self._past() if self._frames > _COLD else 0, count)
        self._advance(sighting.clock)
        self._frames += 1
        self._blank["tick"] = self._scoring["last_tick"] = self._clock.tick
        self._blank["clock"] = self._clock.clock
        order, begin = np.lexsort(sighting.geometry.T[::-1]), history.count
        history.count += count
        self._scored = sighting.score is not None
        geometry, score = sighting.geometry[order], np.zeros(count) if sighting.score is None else sighting.score[order]
        nodes, entries = history.nodes[begin : history.count], history.entries[begin : history.count]
        enter(nodes, entries, self._blank, geometry, score, sighting.classes[order], sighting.rows[order])
        if self._images.used:
            entries["camera"] = self._images.position
        if self._frames <= _COLD:
            self._warm_up()
        elif self._applied[2] != self._clock.stride:
            self._apply()
        assert self._learner is not None
        self._measure(begin, geometry)
        trust = self._learner.model.trust.at(score) if self._scored else np.ones(count)
        describe(nodes, geometry, score, trust, self._field, self._settings)
        if features is not None or history.features.size:
            covered = nodes["hidden"] >= self._settings.visible
            history.add_features(
                begin, None if features is None else self._images.without_covered(features[order], covered)
            )
            if self._learner.embedding is not None:
                history.looks[begin : history.count] = self._learner.embedding.looks(
                    history.features[begin : history.count]
                )
        return order

    def _advance(self, moment: float) -> None:
        """Move time on. The empty frames just before lose their ticks if those no longer fall between."""
        stride, place = self._clock.stride, len(self._open) - 1
        self._clock.advance(moment)
        while place >= 0 and not self._open[place].count:
            if stride != self._clock.stride or self._open[place].tick >= self._clock.tick:
                self._open[place] = self._open[place]._replace(tick=-1)
            place -= 1

    def _measure(self, begin: int, geometry: Floats) -> None:
        nodes = self._history.nodes[begin : self._history.count]
        measure(nodes, geometry, *self._units)
        if self._images.used:
            nodes["z"][:, :2] -= self._history.entries["camera"][begin : self._history.count] / self._units.unit

    def _warm_up(self) -> None:
        """Find the units and a first model from all frames so far, and filter them again."""
        history = self._history
        self._output.convert(self._units)
        geometry = np.ascontiguousarray(history.entries["geometry"][: history.count, : self._width])
        self._units = Units.of(geometry, self._given.unit if self._given else None)
        self._measure(0, geometry)
        score = history.entries["score"][: history.count] if self._scored else None
        model = self._given or first_model(
            history.nodes[: history.count], score, self._width, self._units.unit, self._frames, self._settings
        )
        self._learner = Learner(self._settings, model, fixed=self._given is not None)
        self._apply()
        self._window.refilter()

    def _past(self) -> int:
        """The first node that learning looks at."""
        history = self._history
        ticks = history.nodes["tick"][: history.count]
        if not len(ticks):
            return 0
        return bisect_left(ticks, min(ticks[-1] - _PAST_STEPS, ticks[max(0, len(ticks) - _PAST_NODES)]))

    def _learn(self, count: int) -> None:
        learner, history = self._learner, self._history
        assert learner is not None
        if learner.busy:
            learner.work(history, self._past(), self._scoring, self._rate, 2000 + 60 * count)
            self._apply()
        elif self._frames >= self._next_round:
            wait = self._frames * (3 if history.count > self._settings.sample else 1)
            self._next_round = self._frames + min(wait, _LONGEST_WAIT)
            self._field = field_of(history.entries["geometry"][self._past() : history.count, : self._width])
            learner.begin()

    @property
    def _rate(self) -> float | None:
        return self._fps / self._clock.stride if self._fps else None

    def _apply(self, resuming: bool = False) -> None:
        """Bring the laws and scoring up to date with what has been learned."""
        assert self._learner is not None
        model, embedding, stride, window = (
            self._learner.model,
            self._learner.embedding,
            self._clock.stride,
            self._window,
        )
        settings, (parameters, rates, old_stride, old_embedding) = self._settings, self._applied
        longest = longest_link(settings, self._rate, self._request.max_gap, stride)
        if model.parameters is not parameters or stride != old_stride:
            window.graph = window.graph._replace(laws=laws_of(model.parameters, longest))
        if model.rates is not rates or stride != old_stride:
            score_rates(self._scoring, model.rates, settings, self._width, longest, long_lived=False)
            self._scoring["reach"] = longest
            if self._request.max_speed is not None:
                self._scoring["max_speed"] = blank_scoring(settings, self._request, stride / model.unit)["max_speed"]
        if model.parameters is not parameters or model.rates is not rates or stride != old_stride:
            self._output.adapt(model, self._rate, longest, round(self._delay / stride))
        if embedding is not old_embedding:
            window.use_embedding(embedding, afresh=not resuming)
        self._applied = model.parameters, model.rates, stride, embedding

    def _confirm_tracks(self, first: int) -> None:
        assert self._learner is not None
        history, settings, model = self._history, self._settings, self._learner.model
        at_once = (
            settings.at_once if self._scored and len(model.trust.values) > 1 else 0.0 if model.rates.clean else 2.0
        )
        nodes = history.nodes[: history.count]
        self._next_id = confirm_tracks(
            nodes,
            history.entries,
            first,
            self._next_id,
            float(settings.confirmation),
            settings.least_track_trust,
            at_once,
        )

    def _write(self, until: float) -> None:
        while self._unwritten and self._open[-self._unwritten].frame <= until:
            frame, tick, count, camera = self._open[-self._unwritten]
            self._unwritten -= 1
            if count or tick > self._written:
                self._output.write(self._history, frame, tick, camera)
                self._written = tick

    def _close(self, until: float) -> None:
        while self._open and self._open[0].frame <= until:
            if (count := self._open.popleft().count) and self._open_frames:
                self._window.close(self._window.begin + count)

    def state(self) -> dict[str, Any]:
        """All that is needed to resume."""
        self._output.convert(self._units)
        parts = {name: part and part.state() for name, part in self._parts().items()}
        return {
            "version": VERSION,
            "counters": [self._frames, self._next_round, self._next_id, self._scored, self._unwritten, self._written],
            "units": self._units._asdict(),
            "field": self._field,
            "clock": asdict(self._clock),
            "open": [frame._asdict() for frame in self._open],
            **parts,
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        state = migrated(state)
        self._frames, self._next_round, self._next_id, self._scored, self._unwritten, self._written = state["counters"]
        self._units, self._field, self._clock = Units(**state["units"]), state["field"], StepClock(**state["clock"])
        self._open = deque(_Open(**frame) for frame in state["open"])
        if state["learner"]:
            model = Model.from_content(state["learner"]["model"])
            self._learner = Learner(self._settings, model, fixed=self._given is not None)
        for name, part in self._parts().items():
            if part is not None:
                part.restore(state[name])
        if self._learner:
            self._apply(resuming=True)

    def _parts(self) -> dict[str, Any]:
        names = ("history", "window", "learner", "identities", "output", "images")
        return {name: getattr(self, f"_{name}") for name in names}
