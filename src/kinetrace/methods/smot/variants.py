"""The choices on which the paper, its authors' released tracker and our default differ, and the schedule of each."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

from kinetrace.data.geometry import Ints

SHORTEST_TRACKLET = 3  # anything shorter is a stray
SHORTEST_TRACK = 5
LONGEST_LINE_TURN = 4  # over a longer gap, one more order bends a leaving target into an arriving one


class Variant(NamedTuple):
    """One reading of section 3."""

    gap_share: float  # the longest gap, as a share of the mean tracklet length
    inpaints: bool = True  # or fills gaps linearly
    strays: bool = True  # whether they may join a tracklet
    mutual: bool = False  # whether a seed must pass the ratio test backwards in time too
    grows: bool = True  # whether the error limit grows with a stretch's length, as in Algorithm 2
    local: bool = False  # judge a join by the samples near it, and revise links


VARIANTS = {
    "local": Variant(0.5, mutual=True, grows=False, local=True),
    "paper": Variant(1.0),
    "released": Variant(0.5, inpaints=False, strays=False),
}


class Pass(NamedTuple):
    """One round of joining. Unless the variant is local, joins stay within disjoint windows."""

    window: int
    offset: int
    eta: float
    speed: float
    loosening: float = 1  # what eta is multiplied by
    rare_gaps: bool = True  # whether to close gaps longer than those that the recording often has
    longest_reversal: int = sys.maxsize  # the longest gap in which any target may turn back
    revises: bool = False

    def place(self, frame: Ints) -> Ints:
        """How far into its window each frame lies."""
        return (frame + self.offset) % self.window


class Stage(NamedTuple):
    """The joins that one step of a pass adds."""

    gaps: range  # in missed frames
    strays: bool  # whether one side may be too short to be a tracklet


def passes(variant: Variant, window: int, eta: float, step: float, size: float, max_speed: float) -> list[Pass]:
    """The paper's three passes at different offsets and one twice as long; or common gaps, then all, ever looser."""
    slow, usual, fast = (min(margin * step, max_speed) for margin in (1.5, 2, 2.5))
    if not variant.local:
        layouts = [(window, 0), (window, window // 3), (window, 2 * window // 3), (2 * window, window // 2)]
        return [Pass(*layout, eta, usual) for layout in layouts]
    common = Pass(2 * window, 0, eta, slow, rare_gaps=False)
    rare = Pass(2 * window, 0, eta, slow, longest_reversal=LONGEST_LINE_TURN)
    # An error limit near the fastest step lets any neighbour fit, unless a target's own size keeps neighbours away.
    loosest = max(max(step, size) / 2 / eta, 1)
    return [
        common,
        common._replace(loosening=min(1.5, loosest)),
        common._replace(loosening=min(2.3, loosest)),
        common._replace(loosening=min(4, loosest), speed=fast, revises=True),
        rare,
        rare._replace(loosening=min(2.3, loosest)),
        rare._replace(loosening=min(8, loosest), speed=fast, longest_reversal=0, revises=True),
    ]


def stages(variant: Variant, longest_gap: int) -> Iterator[Stage]:
    """From easy to hard: tracklets that touch or nearly so, then strays too, then gaps, which double if local."""
    if not variant.local:
        if variant.strays:
            yield from (Stage(range(1), False), Stage(range(1), True))
        yield Stage(range(longest_gap + 1), variant.strays)
        return
    for strays, longest in ((False, min(1, longest_gap)), (True, longest_gap)):
        least, most = 0, 0
        while least <= longest:
            yield Stage(range(least, min(most, longest) + 1), strays)
            least, most = most + 1, max(1, 2 * most)
