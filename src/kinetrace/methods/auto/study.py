"""A recording under study: its nodes and links, and the steps that improve them."""

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.linking import consecutive
from kinetrace.data.recording import Recording, frame_starts
from kinetrace.data.request import Request
from kinetrace.methods.auto.census import Census, blank_rules, legislate, log_volume
from kinetrace.methods.auto.corrections import Corrections
from kinetrace.methods.auto.cues import LOOK_ALLOWANCE, learn_lens
from kinetrace.methods.auto.describe import describe, field_of
from kinetrace.methods.auto.drift import shared_motion
from kinetrace.methods.auto.model import Model
from kinetrace.methods.auto.records import bare_world, blank_nodes
from kinetrace.methods.auto.sampling import sample_of, start_fit, take
from kinetrace.methods.auto.seed import neighbours_of, seed, typical_steps
from kinetrace.methods.auto.settings import longest_link, settings_for, steps_in
from kinetrace.methods.auto.spans import Spans
from kinetrace.methods.auto.steps import Steps
from kinetrace.methods.auto.tally import tally
from kinetrace.methods.auto.trust import BLIND, learn_trust, run_lengths
from kinetrace.methods.auto.units import Units, measure
from kinetrace.motion.dynamics import laws_of
from kinetrace.motion.filter import LAW, Records

_NO_PAIRS = np.zeros((0, 2), np.int64)


class Study:
    """The nodes are the detections that are worth linking; ``used`` gives their places in the recording."""

    def __init__(self, recording: Recording, request: Request) -> None:
        self.recording, self.request, self.width = recording, request, recording.geometry.shape[1]
        self.settings, self.steps = settings_for(self.width), Steps.of(recording)
        self.given = None if request.model is None else Model.given(request.model, self.width)
        self.units = Units.of(recording.geometry, self.given.unit if self.given else None)
        self.longest = longest_link(self.settings, self.steps.rate, request.max_gap, self.steps.stride)
        self.rules = blank_rules(self.settings, request, self.steps.stride / self.units.unit)
        self.rules["last_tick"] = self.steps.tick[-1]
        self.parameters: Floats | None = None
        self.shift = np.zeros((self.steps.tick[-1] + 1, 2))  # the shared motion removed so far, by tick
        self.camera, self.features = self.shift, recording.features
        self.notes: list[str] = []
        self._pairs = [_NO_PAIRS if pairs is None else pairs for pairs in (request.same, request.different)]
        self.nodes, self.used = self._nodes()
        self.world = bare_world(self.nodes, np.zeros(0, LAW), self.rules)
        self._filtered = False

    def _nodes(self) -> tuple[Records, Ints]:
        recording, settings, sizes = self.recording, self.settings, np.diff(self.recording.starts)
        nodes, score = blank_nodes(len(recording)), np.zeros(len(recording))
        measure(nodes, recording.geometry, *self.units)
        nodes["tick"], nodes["clock"] = np.repeat(self.steps.tick, sizes), np.repeat(self.steps.clock, sizes)
        nodes["kind"], self.trust = recording.classes, BLIND
        if recording.score is not None:
            score = recording.score
            if self.given:
                self.trust = self.given.trust
            else:
                runs = run_lengths(nodes, neighbours_of(nodes, self.request.threads))
                self.trust = learn_trust(score, runs, self.steps.rate, settings)
        describe(nodes, recording.geometry, score, self.trust.at(score), field_of(recording.geometry), settings)
        wanted = nodes["trust"] >= min(settings.floor, nodes["trust"].max())
        if self.request.relink and recording.ids is not None and (recording.ids >= 0).any():
            wanted, nodes["minor"] = recording.ids >= 0, False
        marked, nodes["locked"] = np.concatenate(self._pairs).ravel(), False
        wanted[marked], nodes["minor"][marked] = True, False
        used = np.flatnonzero(wanted)
        return nodes if wanted.all() else take(nodes, used), used

    def seed(self) -> None:
        """Make the first links: the input's own, or those between clear nearest neighbours."""
        nodes, imposed = self.nodes, np.concatenate(self._pairs).size
        if self.request.frames is not None:
            self._watch()
        if self.request.relink and self.recording.ids is not None:
            i, j = consecutive(self.recording.ids[self.used])
            nodes["next"][i], nodes["prev"][j], nodes["locked"][j] = j, i, True
            imposed += int(np.count_nonzero(nodes["tick"][j] - nodes["tick"][i] > self.longest))
        elif self.longest:
            seed(nodes, neighbours_of(nodes, self.request.threads), self.rules["max_speed"][0])
        starts = frame_starts(nodes["tick"])
        self.spans = Spans(
            starts, nodes["tick"][starts[:-1]], self.longest, self.settings.weak_reach, self.request.threads, imposed
        )
        nodes["like"] = 10  # until there is a model, a track is as good as it is long
        self._tally()

    def _watch(self) -> None:
        """Take the camera's motion and the targets' colours from the frames."""
        from kinetrace.methods.auto.watching import watch

        visible = self.nodes["hidden"] < self.settings.visible
        camera, colours = watch(self.request, self.recording.take(self.used), visible, self.steps)
        self.camera = camera / self.units.unit
        self.nodes["z"][:, :2] -= self.camera[self.nodes["tick"]]
        features = np.full((len(self.recording), colours.shape[1]), np.nan)
        features[self.used] = colours
        self.features = features if self.features is None else np.hstack([self.features, features])

    def remove_shared_motion(self) -> None:
        """Take out what all targets do at once."""
        shift = shared_motion(self.nodes, self.shift)
        if shift.any() or self.shift.any():
            self.nodes["z"][:, :2] -= (shift - self.shift)[self.nodes["tick"]]
        self.shift = shift

    def fit_motion(self) -> None:
        """Fit the laws of motion to a sample of the current tracks."""
        if self.given:
            self.parameters, self.volume = self.given.parameters, self.given.census.volume
        else:
            sample = sample_of(self.nodes, self.settings.sample, self.settings.holes * self._filtered)
            crowd = len(self.nodes) / len(self.steps.tick)
            self.typical = typical = typical_steps(sample, self.width, crowd)
            self.parameters = start_fit(sample, typical, crowd, self.parameters, self.settings).finish()
            self.volume = log_volume(self.nodes["z"], typical, self.settings)
        self.world = self.world._replace(laws=laws_of(self.parameters, self.longest))

    def calibrate_looks(self) -> None:
        """Learn what the features are worth, and from now on weigh them beside motion."""
        if self.features is None:
            return
        features = self.features[self.used]
        lens = learn_lens(self.nodes, features, steps_in(self.settings.look_horizon, self.steps.rate), self.settings)
        if lens is None:
            self.notes.append("The features did not tell targets apart, and were given no weight.")
        else:
            self.rules["looks"], self.rules["allowance"], self._filtered = lens.law, LOOK_ALLOWANCE, False
            self.world = self.world._replace(looks=lens.looks(features))

    def count_scene(self, reach: float, hopeful: bool) -> None:
        """Set the rules of evidence, for links of up to ``reach`` times the longest."""
        self.census = self.given.census if self.given else Census.of(self.nodes, self.volume, self.request.threads)
        self.rules["reach"] = min(max(1, round(reach * self.longest)), self.longest)
        legislate(self.rules, self.census, self.settings, self.width, self.longest, hopeful)

    def sweep(self, last: bool) -> None:
        """Improve the links, frame by frame. The ``last`` sweep measures their margins."""
        if not self._filtered:
            self.spans.sweep(self.world, relink=False)
            self._filtered = True
        self._tally()
        if last:
            self.nodes["margin"] = np.inf
        self.spans.sweep(self.world)
        self._tally()

    def obey_corrections(self) -> None:
        """Make the links agree with the user's pairs, and solve the rest again around them."""
        if not np.concatenate(self._pairs).size:
            return
        corrections = Corrections.of(*(np.searchsorted(self.used, pairs) for pairs in self._pairs))
        self.nodes["group"][corrections.marked] = np.arange(len(corrections.marked))
        self.world, self._filtered = self.world._replace(relations=corrections.relations), False
        corrections.anchor(self.nodes)
        corrections.enforce(self.nodes)
        self.sweep(last=False)
        self.sweep(last=True)
        corrections.enforce(self.nodes)
        self._tally()

    def _tally(self) -> None:
        tally(self.nodes, self.rules, 0, len(self.nodes))
