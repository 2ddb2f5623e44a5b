"""The choices on which the paper, its authors' released tracker and our default differ, and the schedule of each."""

from collections.abc import Iterator
from typing import NamedTuple

from kinetrace.data.geometry import Ints

SHORTEST_TRACKLET = 3
SHORTEST_TRACK = 5


class Variant(NamedTuple):
    """One reading of section 3."""

    gap_share: float  # the longest gap, as a share of the mean tracklet length
    inpaints: bool  # or fills gaps linearly
    etas: tuple[float, ...] = (1, 1, 1, 1)  # what eta is multiplied by in each pass
    speeds: tuple[float, ...] = (2, 2, 2, 2)  # the speed gate of each pass, in fastest steps
    local: bool = False  # judge a join by the samples near it, close short gaps first, and let strays join


VARIANTS = {
    "local": Variant(0.5, inpaints=True, etas=(1, 1.5, 2.3, 4), speeds=(1.5, 1.5, 1.5, 2.5), local=True),
    "paper": Variant(1.0, inpaints=True),
    "released": Variant(0.5, inpaints=False),
}


class Pass(NamedTuple):
    """Disjoint windows, within each of which tracklets are joined."""

    window: int
    offset: int
    eta: float
    speed: float

    def place(self, frame: Ints) -> Ints:
        """How far into its window each frame lies."""
        return (frame + self.offset) % self.window


class Stage(NamedTuple):
    """The joins that one step of a pass adds."""

    gaps: range  # in missed frames
    strays: bool  # whether one side may be too short to be a tracklet


def passes(variant: Variant, window: int, eta: float, step: float, max_speed: float) -> list[Pass]:
    """Three passes at different offsets, and a last with windows twice as long."""
    layouts = [(window, 0), (window, window // 3), (window, 2 * window // 3), (2 * window, window // 2)]
    return [
        Pass(*layout, loosening * eta, min(margin * step, max_speed))
        for layout, loosening, margin in zip(layouts, variant.etas, variant.speeds, strict=True)
    ]


def stages(variant: Variant, longest_gap: int) -> Iterator[Stage]:
    """All gaps at once, or from easy to hard: tracklets that nearly touch, then strays too, over doubling gaps."""
    if not variant.local:
        yield Stage(range(longest_gap + 1), False)
        return
    for strays, longest in ((False, min(1, longest_gap)), (True, longest_gap)):
        least, most = 0, 0
        while least <= longest:
            yield Stage(range(least, min(most, longest) + 1), strays)
            least, most = most + 1, max(1, 2 * most)
