"""SMOT from top to bottom."""

import sys
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kinetrace.data.checks import require_among, require_between
from kinetrace.data.errors import InputError, require
from kinetrace.data.linking import Linking, interpolate
from kinetrace.data.recording import Recording
from kinetrace.data.request import Request
from kinetrace.methods.base import Method
from kinetrace.methods.smot.inpainting import inpaint
from kinetrace.methods.smot.joining import Joiner
from kinetrace.methods.smot.ranks import ESTIMATORS, Estimator
from kinetrace.methods.smot.revising import absorb_strays, exchange_tails, release_bent_ends
from kinetrace.methods.smot.seeding import adopt, measure, seed, seed_again
from kinetrace.methods.smot.stride import with_stride, without_stride
from kinetrace.methods.smot.variants import SHORTEST_TRACK, VARIANTS, passes
from kinetrace.motion.hankel_nuclear import LONGEST_PROGRAM
from kinetrace.solvers.assignment import match
from kinetrace.solvers.gla import softassign

ASSIGNMENTS = {"exact": match, "softassign": softassign}
WINDOW = 50


@dataclass(frozen=True, kw_only=True)
class SMOT(Method):
    """Join tracklets whose motion together is as simple as it is apart. Boxes are tracked by their centres.

    Attributes:
        eta: The root mean square error, in the input's units, that a motion model may leave. By default it is
            estimated from the noise.
        rank: The estimator of rank: "ihtls", "admm", or "ip" for the semidefinite program.
        variant: "local" judges a join by the samples near it; "paper" follows the paper's text, and "released" the
            settings of its authors' tracker.
        window: The longest gap, and the frames in a window of the paper's first three passes: by default 50, or 20
            for "ip", which is its most.
        assignment: "exact", or the paper's "softassign".
        threshold: For "admm" and "ip", whether singular values are compared with eta "scaled" to the size of the
            matrix, or with the "literal" one.
    """

    eta: float | None = None
    rank: str = "ihtls"
    variant: str = "local"
    window: int | None = None
    assignment: str = "exact"
    threshold: str = "scaled"

    options: ClassVar[frozenset[str]] = Method.options | {"relink"}
    thins_heaps: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_among("rank", self.rank, ESTIMATORS)
        require_among("variant", self.variant, VARIANTS)
        require_among("assignment", self.assignment, ASSIGNMENTS)
        require_among("threshold", self.threshold, ("scaled", "literal"))
        if self.eta is not None:
            require_between("eta", self.eta, 1e-100, 1e100)
        if self.window is not None:
            require_between("window", self.window, 10, 500, whole=True)
        if self.rank == "ip" and 2 * self._window > LONGEST_PROGRAM:
            raise InputError(
                f"window is {self.window}, too long for the semidefinite program, whose time grows with the sixth "
                f"power of the length. Give at most {LONGEST_PROGRAM // 2}, or use the rank ihtls or admm."
            )

    @property
    def _window(self) -> int:
        return self.window or (LONGEST_PROGRAM // 2 if self.rank == "ip" else WINDOW)

    def link(self, recording: Recording, request: Request) -> Linking:
        """Make tracklets, join them in several passes, drop the short ones and inpaint the rest (section 3)."""
        if self.rank == "ip":
            require("cvxpy", "papers", "The semidefinite program")
        variant, own_ids = VARIANTS[self.variant], recording.ids if request.relink else None
        dense, stride = without_stride(recording, request.max_gap)
        max_speed = stride * (request.max_speed or np.inf)
        max_gap = sys.maxsize if request.max_gap is None else (request.max_gap + 1) // stride - 1

        tracklets = seed(dense, max_speed, variant.mutual) if own_ids is None else adopt(dense, own_ids)
        scale = measure(tracklets)
        eta = float(self.eta or scale.eta)
        usable = np.ones(len(dense), bool) if own_ids is None else own_ids >= 0
        estimator = Estimator(self.rank, variant.local, self.threshold == "scaled", request.threads)
        joiner = Joiner(tracklets, usable, variant, estimator, ASSIGNMENTS[self.assignment], max_gap)
        axes = dense.centres.shape[1]
        size = float(np.median(np.linalg.norm(dense.geometry[:, axes:], axis=1)))  # a box's diagonal; 0 for points
        schedule = passes(variant, self._window, eta, scale.step, size, max_speed)
        revising = variant.local and own_ids is None
        for done, this in enumerate(schedule):
            request.progress("joining tracklets", done, len(schedule))
            if revising and done:
                seed_again(tracklets, schedule[0].speed, eta)
                release_bent_ends(tracklets, eta)
            joiner.run(this)
            if revising and this.revises:
                exchange_tails(tracklets, estimator, this, max_gap)

        shortest = request.min_length or (SHORTEST_TRACK if own_ids is None else 1)
        if revising:
            absorb_strays(tracklets, eta, shortest, max_speed)
        ids = np.where(usable & (tracklets.lengths() >= shortest), tracklets.ids(), -1)
        estimates = interpolate(dense, ids)
        notes = [] if self.eta else [f"Estimated eta as {eta:.3g}."]
        if variant.inpaints:
            estimates, straight = inpaint(estimates, axes, estimator, schedule[-1], self.eta, scale.noise)
            if straight:
                notes.append(f"Positions filled on straight lines, as no recurrence fits around them: {straight:,}.")
        estimates = with_stride(estimates, recording.frame[0], stride)
        return Linking(ids, estimates, notes=tuple(notes), warnings=estimator.warnings())
