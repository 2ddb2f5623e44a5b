"""The choices on which the paper, its authors' released tracker and our default differ, and the passes they make."""

from collections.abc import Iterator
from typing import NamedTuple

from kinetrace.data.geometry import Ints

SHORTEST_TRACKLET = 3
SHORTEST_TRACK = 5


class Variant(NamedTuple):
    """One reading of section 3."""

    gap_share: float  # the longest gap, as a share of the mean tracklet length
    speed_margin: float  # the speed gate, in fastest steps
    inpaints: bool  # or fills gaps linearly
    loosening: tuple[float, ...] = (1, 1, 1, 1)  # eta in each pass, in etas
    gradual: bool = False  # close short gaps first, and let stray detections join a tracklet
    context: int | None = None  # samples from each side that judge a short gap; None for the whole window


VARIANTS = {
    "local": Variant(0.5, 1.5, True, loosening=(1, 1.5, 2, 3), gradual=True, context=5),
    "paper": Variant(1.0, 2.0, True),
    "released": Variant(0.5, 2.0, False),
}


class Pass(NamedTuple):
    """Disjoint windows, within each of which tracklets are joined."""

    window: int
    offset: int
    eta: float

    def place(self, frame: Ints) -> Ints:
        """How far into its window each frame lies."""
        return (frame + self.offset) % self.window


def passes(variant: Variant, window: int, eta: float) -> list[Pass]:
    """Three passes at different offsets, and a last with windows twice as long."""
    layouts = [(window, 0), (window, window // 3), (window, 2 * window // 3), (2 * window, window // 2)]
    return [Pass(*layout, eta * factor) for layout, factor in zip(layouts, variant.loosening, strict=True)]


def gap_ranges(variant: Variant, longest: int) -> Iterator[range]:
    """The gaps that each stage of a pass adds, in missed frames."""
    least, most = 0, 0 if variant.gradual else longest
    while least <= longest:
        yield range(least, min(most, longest) + 1)
        least, most = most + 1, max(1, 2 * most)
