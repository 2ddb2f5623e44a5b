"""The three estimators of rank (section 2.3), for many stretches at a time."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kinetrace.data.compiled import kernel
from kinetrace.data.geometry import Floats, Ints
from kinetrace.methods.smot.tracklets import Stretches
from kinetrace.motion.hankel_nuclear import UnsolvedError, complete_by_admm, complete_by_program, nuclear_rank
from kinetrace.motion.hankel_tls import lowest_order

COMPLETIONS = {"admm": complete_by_admm, "ip": complete_by_program}
ESTIMATORS = ("ihtls", *COMPLETIONS)
BATCH = 256  # stretches that are worth a thread's while


class Ranks(NamedTuple):
    """What was found for each stretch."""

    rank: Ints  # above the highest asked for, if none of those fits
    error: Floats  # root mean square
    clean: Floats  # laid out as the samples


@dataclass
class Estimator:
    """A way to find ranks."""

    name: str
    unbiased: bool  # for IHTLS
    scaled: bool  # for the nuclear norm
    threads: int
    unsolved: int = 0  # semidefinite programs on which the solver failed

    def warnings(self) -> tuple[str, ...]:
        """What a user should know of the ranks found so far."""
        if not self.unsolved:
            return ()
        return (
            f"The solver failed on {self.unsolved:,} semidefinite programs, so those joins were not made and those "
            "gaps not inpainted. The ranks ihtls and admm need no solver.",
        )

    def ranks(self, stretches: Stretches, eta: Floats, lowest: Ints, highest: Ints) -> Ranks:
        """The rank of each stretch at its ``eta``, counted from its ``lowest``."""
        (samples, starts), count = stretches, len(lowest)
        out = Ranks(highest + 1, np.full(count, np.inf), samples.copy())

        def by_ihtls(part: Ints) -> None:
            _search_each(part, samples, starts, eta, lowest, highest, self.unbiased, *out)

        wanted = np.flatnonzero(lowest <= highest)
        if self.name in COMPLETIONS:
            for k in wanted:
                rows = slice(starts[k], starts[k + 1])
                try:
                    rank, out.error[k], out.clean[rows] = nuclear_rank(
                        samples[rows], eta[k], COMPLETIONS[self.name], self.scaled
                    )
                except UnsolvedError:
                    self.unsolved += 1
                    continue
                out.rank[k] = np.clip(rank, lowest[k], highest[k] + 1)
        elif self.threads > 1 and len(wanted) >= 2 * BATCH:
            with ThreadPoolExecutor(self.threads) as pool:
                list(pool.map(by_ihtls, np.array_split(wanted, len(wanted) // BATCH)))
        else:
            by_ihtls(wanted)
        return out


@kernel
def _search_each(
    which: Ints,
    samples: Floats,
    starts: Ints,
    eta: Floats,
    lowest: Ints,
    highest: Ints,
    unbiased: bool,
    rank: Ints,
    error: Floats,
    clean: Floats,
) -> None:
    for k in which:
        rank[k], error[k], fitted = lowest_order(
            samples[starts[k] : starts[k + 1]], eta[k], lowest[k], highest[k], True, unbiased
        )
        for row in range(len(fitted)):
            for c in range(fitted.shape[1]):
                clean[starts[k] + row, c] = fitted[row, c]
