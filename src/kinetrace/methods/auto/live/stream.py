"""The live tracker's loop."""

from bisect import bisect_left
from dataclasses import asdict
from typing import Any

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.request import Request
from kinetrace.methods.auto.link.scoring import blank_scoring, score_rates, settings_with
from kinetrace.methods.auto.live.answer.confirmation import confirm_tracks
from kinetrace.methods.auto.live.answer.identities import Identities
from kinetrace.methods.auto.live.answer.output import Output
from kinetrace.methods.auto.live.boxes.judge import BoxJudge
from kinetrace.methods.auto.live.camera import Registrar
from kinetrace.methods.auto.live.frames import Frame, OpenFrames
from kinetrace.methods.auto.live.history import History
from kinetrace.methods.auto.live.images import Images
from kinetrace.methods.auto.live.intake import UNKNOWN, Terms, intake_kernels, measure_entries, room_to_sort
from kinetrace.methods.auto.live.learner import Learner, first_model
from kinetrace.methods.auto.live.migration import VERSION, migrated
from kinetrace.methods.auto.live.restart import PAST_NODES, Watch, carry_ids, first_of_past, solve_past
from kinetrace.methods.auto.live.steps import StepClock
from kinetrace.methods.auto.live.window import Window
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.nodes import LONGEST, blank_nodes, unlinked
from kinetrace.methods.auto.settings import longest_link, settings_for
from kinetrace.methods.auto.survey.camera.poses import UNMOVED, posed
from kinetrace.methods.auto.survey.describe import VISIBLE
from kinetrace.methods.auto.survey.field import field_of
from kinetrace.methods.auto.survey.steps import whole_steps
from kinetrace.methods.base import Settled, Sighting
from kinetrace.motion.dynamics import laws_of
from kinetrace.motion.units import Units
from kinetrace.weighing.neighbours import neighbours_of
from kinetrace.weighing.trust import UNSCORED, with_known_targets

_COLD = 2  # frames with detections during which the units and the first model are still being found
_FIRST_ROUND, _LONGEST_WAIT = 5, 2000  # frames before a round of learning; it doubles, or more once a sample is full
_NEWCOMERS = 0.2  # where more of the unlinked detections are targets, each gets an id at once
_PAST_STEPS = 40  # learning looks back over at least this many


class AutoStream:
    """See :class:`kinetrace.methods.base.Stream`."""

    def __init__(self, width: int, fps: float | None, delay: int, request: Request) -> None:
        self._width, self._fps, self._delay, self._request = width, fps, delay, request
        self._settings = settings_for(width, delay)
        # Links stay open this long, written out or not; but a late change could break a limit in what was written.
        self._limited = request.max_gap is not None or request.max_speed is not None
        self._open_frames = delay if self._limited else max(delay, self._settings.open_frames)
        self._given = None if request.model is None else Model.given(request.model, width)
        self._history, self._clock, self._images = History(), StepClock(), Images()
        self._scoring = blank_scoring(self._settings, request, 1.0)
        self._scoring["forecasting"] = True
        self._window, self._registrar, self._watch = (
            Window(self._history, self._scoring, width),
            Registrar(width),
            Watch(),
        )
        self._identities = None if request.targets is None else Identities(request)
        self._judge = BoxJudge(self._window) if width == 4 and not delay else None
        self._output = Output(width, self._settings, self._identities, self._judge)
        self._open, self._sorted = OpenFrames(), room_to_sort(0, width)
        self._take_in_kernel, self._hand_back = intake_kernels()
        self._learner: Learner | None = None
        self._terms = Terms(Units(np.zeros(3), 1.0), UNSCORED, np.zeros((2, 0)), self._settings.score_terms)
        self._frames, self._next_round, self._scored, self._at_once = 0, _FIRST_ROUND, False, 0.0
        self._applied: tuple = (None,) * 5

    @property
    def model(self) -> Model | None:
        """What has been learned so far."""
        return self._learner.model if self._learner else None

    def step(self, sighting: Sighting) -> Ints:
        """Take a frame in, solve the window again, write out what has left it, and learn a little."""
        history, count = self._history, len(sighting.geometry)
        features = self._images.see(sighting)
        ids = np.empty(count, np.int64)
        if count:
            self._take_in(sighting, features)
            self._solve()
            if self._frames >= self._watch.due and self._lost():
                self._restart(count)
        tick = self._clock.tick if count else self._clock.tick_at(sighting.clock)
        if self._open_frames:
            self._open.add(Frame(sighting.frame, tick, count, self._images.position, self._registrar.pose))
            self._settle(sighting.frame - self._delay, sighting.frame - self._open_frames)
        elif self._open.has_rows(tick, count):
            self._output.write(history, sighting.frame, tick, self._images.position, self._registrar.pose)
        if count:
            self._hand_back(history.entries, history.count, self._sorted.order, self._judge is not None, ids)
            self._learn(count)
        return ids if self._identities is None else self._identities.identities(ids)

    def settled(self) -> Settled:
        """Hand over the rows that became final since the last call."""
        self._output.convert(self._terms.units)
        return self._output.hand_over()

    def flush(self) -> Settled:
        """Make everything final and hand it over."""
        self._settle(np.inf, np.inf)
        return self.settled()

    def _take_in(self, sighting: Sighting, features: Floats | None) -> None:
        """Make nodes of a frame's detections."""
        history, count = self._history, len(sighting.geometry)
        begin = self._window.make_room(count, self._past)
        if len(self._sorted.order) < count:
            self._sorted = room_to_sort(2 * count, self._width)
        self._advance(sighting.clock)
        self._frames, history.count = self._frames + 1, begin + count
        was_scored, self._scored = self._scored, sighting.score is not None
        model = self.model or self._given
        interval = model.interval if model else None
        if self._frames <= _COLD:  # the frame first has to show the terms that it is entered in
            self._enter(sighting, begin, interval)
            self._warm_up()
        elif self._applied[2] != self._step or was_scored != self._scored:
            self._apply()
        self._enter(sighting, begin, interval)
        if self._frames > _COLD:
            self._place(begin)
        if features is not None or history.features.size:
            self._add_features(begin, features)

    def _enter(self, sighting: Sighting, begin: int, interval: float | None) -> None:
        history, clock, score, trust = self._history, self._clock, sighting.score, UNKNOWN
        tick, moment = self._staggered(begin, interval) if interval else (clock.tick, clock.clock)
        if self._identities is not None and score is not None:
            curve, frame = self._terms.trust, np.zeros(len(score), np.int64)
            trust = with_known_targets(curve.at(score), curve, score, frame, self._request.targets)
        moved = self._take_in_kernel(
            history.nodes, history.entries, self._scoring, self._registrar.registration, begin,
            (clock.tick, clock.clock, tick, moment, self._images.position), sighting.geometry,
            UNKNOWN if score is None else score, trust, sighting.classes, sighting.rows, self._terms, self._sorted,
            self._frames > _COLD and not interval,
        )  # fmt: skip
        if moved:
            self._registrar.follow()

    def _add_features(self, begin: int, features: Floats | None) -> None:
        history = self._history
        assert self._learner is not None
        if features is not None:
            covered = history.nodes["hidden"][begin : history.count] >= VISIBLE
            features = self._images.without_covered(features[self._sorted.order[: len(features)]], covered)
        history.add_features(begin, features)
        if (embedding := self._learner.embedding) is not None:
            history.looks[begin : history.count] = embedding.looks(history.features[begin : history.count])

    def _advance(self, moment: float) -> None:
        """Move time on. The empty frames just before lose their ticks if those no longer fall between."""
        stride = self._clock.stride
        self._clock.advance(moment)
        if self._open_frames:
            self._open.drop_ticks(self._clock.tick if stride == self._clock.stride else 0)

    def _staggered(self, begin: int, interval: float) -> tuple[int, float]:
        """A new frame's tick and clock, in steps of the reporting interval."""
        history, clock = self._history, 0.0
        if begin:
            elapsed = (self._clock.clock - history.entries["clock"][begin - 1]) * self._clock.stride / interval
            clock = history.nodes["clock"][begin - 1] + min(elapsed, 4 * LONGEST)
        return int(whole_steps(np.array(clock))), clock

    def _place(self, begin: int) -> None:
        """Tell where the view is now, and give a new frame's nodes their flow and their population."""
        history, learner = self._history, self._learner
        assert learner is not None
        if (self._images.used or self._registrar.pose is not UNMOVED) and self._judge and self._terms.field.size:
            self._judge.set_edges(self._edges())
        nodes = history.nodes[begin : history.count]
        if learner.flow:
            nodes["flow"] = learner.flow.at(nodes["z"][:, :3])
        if learner.populations:
            lately = unlinked(
                history.nodes[bisect_left(history.nodes["tick"][:begin], nodes["tick"][0] - 1) : history.count]
            )
            nodes["agility"] = learner.populations.agility_of(nodes, neighbours_of(lately, 1)[-len(nodes) :])

    def _edges(self) -> Floats:
        """The left and right edge of the view as it is now, in the model's coordinates."""
        z, (origin, unit) = np.zeros((2, 4)), self._terms.units
        z[:, 0] = (self._terms.field[:, 0] - self._images.position[0] - origin[0]) / unit
        return posed(z, np.tile(self._registrar.pose, (2, 1)))[:, 0]

    def _solve(self) -> None:
        window, history, settings = self._window, self._history, self._settings
        if self._judge:
            self._judge.link()
            return
        first = window.begin
        window.revise() if self._open_frames else window.decide()
        limits = float(settings.confirmation), settings.least_track_trust, self._at_once
        nodes = history.nodes[: history.count]
        window.counts["ids"] = confirm_tracks(nodes, history.entries, first, window.counts["ids"], *limits)

    def _lost(self) -> bool:
        flowing = self._given is None and self._learner is not None and self._learner.flow is not None
        return self._watch.lost(self._history, self._frames, self._width, flowing)

    def _restart(self, count: int) -> None:
        """Solve the recent past offline, and go on from that answer. ``count`` nodes are those of the new frame."""
        history, learner = self._history, self._learner
        assert learner is not None
        unwritten = self._open.unwritten()
        final = history.count - count - sum(frame.count for frame in unwritten)
        first = min(first_of_past(history), final)
        entries, measured = history.entries[first : history.count], blank_nodes(history.count - first)
        measure_entries(
            measured, entries, np.ascontiguousarray(entries["geometry"][:, : self._width]), *self._terms.units
        )
        stride, fixed = self._clock.stride, self._given is not None
        rate = self._fps / stride if self._fps else None
        restart = solve_past(
            history,
            first,
            measured["z"],
            self._terms.units,
            stride,
            rate,
            learner.model,
            self._request,
            fixed,
            self._watch.steady,
        )
        if restart is None:
            return
        nodes, poses, solution = restart
        was_plain = not (learner.populations or learner.model.interval) and self._registrar.pose is UNMOVED
        self._watch.note(solution, self._frames)
        if self._width == 4 and solution.plain and was_plain:
            return
        learner.adopt(solution)
        self._registrar.adopt(solution.survey.registration, poses[-1].copy())
        self._window.replace_past(first, nodes, final - first)
        self._scoring["first_tick"], self._scoring["last_tick"] = 0, nodes["tick"][-1]
        self._apply()
        self._window.refilter()
        carry_ids(history.nodes[: history.count], history.entries[: history.count], final - first, self._limited)
        places = np.searchsorted(nodes["frame"], [frame.tick for frame in unwritten])
        self._open.replace([frame._replace(pose=poses[k]) for frame, k in zip(unwritten, places, strict=True)])
        if self._judge:
            self._window.reopen()
            self._judge.summarise()
        self._solve()

    def _warm_up(self) -> None:
        """Find the units and a first model from all frames so far, and filter them again."""
        history = self._history
        self._output.convert(self._terms.units)
        geometry = np.ascontiguousarray(history.entries["geometry"][: history.count, : self._width])
        self._terms = self._terms._replace(units=Units.of(geometry, self._given.unit if self._given else None))
        measure_entries(history.nodes[: history.count], history.entries[: history.count], geometry, *self._terms.units)
        score = history.entries["score"][: history.count] if self._scored else None
        model = self._given or first_model(
            history.nodes[: history.count], score, self._width, self._terms.units.unit, self._frames, self._settings
        )
        self._learner = Learner(self._settings, model, fixed=self._given is not None)
        self._apply()
        self._window.refilter()
        if self._judge:
            self._judge.summarise()

    def _past(self) -> int:
        """The first node that learning looks at."""
        history = self._history
        ticks = history.nodes["tick"][: history.count]
        if self._frames <= _COLD:
            return 0
        return bisect_left(ticks, min(ticks[-1] - _PAST_STEPS, ticks[max(0, len(ticks) - PAST_NODES)]))

    def _learn(self, count: int) -> None:
        learner, history = self._learner, self._history
        assert learner is not None
        if learner.busy:
            learner.work(
                history, self._past(), self._scoring, self._rate, self._registrar.pose is not UNMOVED, 2000 + 60 * count
            )
            self._apply()
        elif self._frames >= self._next_round:
            wait = self._frames * (3 if history.count > self._settings.sample / 2 else 1)
            self._next_round = self._frames + min(wait, _LONGEST_WAIT)
            field = field_of(history.entries["geometry"][self._past() : history.count, : self._width])
            self._terms = self._terms._replace(field=field)
            if self._judge:
                self._judge.set_edges(self._edges())
            learner.begin()

    @property
    def _rate(self) -> float | None:
        return self._fps / self._step if self._fps else None

    @property
    def _step(self) -> float:
        """In frame numbers."""
        return (self.model and self.model.interval) or self._clock.stride

    def _apply(self, resuming: bool = False) -> None:
        """Bring the laws and scoring up to date with what has been learned."""
        learner, window, scoring, settings = self._learner, self._window, self._scoring, self._settings
        step = self._step
        assert learner is not None
        model, old = learner.model, self._applied
        self._applied = model.parameters, model.rates, step, learner.noise, learner.embedding
        motion, rates, _, noise, embedding = (now is not then for now, then in zip(self._applied, old, strict=True))
        longest = longest_link(settings, self._rate, self._request.max_gap, step, bool(model.interval))
        if motion or step != old[2]:
            window.graph = window.graph._replace(laws=laws_of(model.parameters, longest))
        if rates or step != old[2]:
            score_rates(
                scoring, model.rates, settings_with(settings, model.lives), model.lives, self._width, longest, False
            )
            scoring["reach"] = longest
            if model.interval:
                scoring["weak_reach"] = longest
            if self._request.max_speed is not None:
                scoring["max_speed"] = blank_scoring(settings, self._request, step / model.unit)["max_speed"]
        if motion or rates or noise or step != old[2]:
            self._output.adapt(model, learner.noise, self._rate, longest, round(self._delay / step))
        if embedding:
            window.use_embedding(learner.embedding, afresh=not resuming)
        scoring["shear"] = learner.flow.shear if learner.flow else 0
        self._at_once = 0.0 if model.rates.clean or model.rates.newcomers > _NEWCOMERS else 2.0
        if self._scored and len(model.trust.values) > 1:
            self._at_once = settings.at_once
        self._terms = self._terms._replace(trust=model.trust if self._scored else UNSCORED)
        if self._judge:
            self._judge.adapt(model, self._terms.trust, self._rate, longest, self._at_once)

    def _settle(self, written: float, closed: float) -> None:
        """Write out the frames up to one number, and close those up to another."""
        for frame, tick, _, camera, pose in self._open.to_write(written):
            self._output.write(self._history, frame, tick, camera, pose)
        for each in self._open.to_close(closed):
            if each.count:
                self._window.close(self._window.begin + each.count)

    def state(self) -> dict[str, Any]:
        """All that is needed to resume."""
        self._output.convert(self._terms.units)
        parts = {name: part and part.state() for name, part in self._parts().items()}
        return {
            "version": VERSION,
            "counters": [self._frames, self._next_round, int(self._window.counts["ids"]), self._scored],
            "units": self._terms.units._asdict(),
            "field": self._terms.field,
            "clock": asdict(self._clock),
            "watch": asdict(self._watch),
            **parts,
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Resume from :meth:`state`."""
        state = migrated(state)
        self._frames, self._next_round, self._window.counts["ids"], self._scored = state["counters"]
        self._terms = self._terms._replace(units=Units(**state["units"]), field=state["field"])
        self._clock, self._watch = StepClock(**state["clock"]), Watch(**state["watch"])
        if state["learner"]:
            model = Model.from_content(state["learner"]["model"])
            self._learner = Learner(self._settings, model, fixed=self._given is not None)
        for name, part in self._parts().items():
            if part is not None:
                part.restore(state[name])
        if self._learner:
            self._apply(resuming=True)
        if self._judge and not state["judge"]:  # saved before tracks had summaries
            self._judge.summarise()

    def _parts(self) -> dict[str, Any]:
        names = ("history", "window", "learner", "identities", "output", "images", "registrar", "open", "judge")
        return {name: getattr(self, f"_{name}") for name in names}
