"""One frame of tracks, drawn on an image."""

from collections.abc import Iterator

import numpy as np

from kinetrace.data.geometry import Floats, Ints
from kinetrace.data.request import Frames, Image
from kinetrace.view.backdrop import backdrops, opencv, scaled
from kinetrace.view.palette import BACKGROUND, CLUTTER, REGION, TRACKS
from kinetrace.view.scene import Scene
from kinetrace.view.tally import Tally

MOST_LABELS = 60
FRACTION_BITS = 4  # OpenCV draws between pixels in fixed point
DEFAULT_WIDTH = 960
MARGIN = 0.04
FONT_SIZE = 0.45


def bgr(colour: str) -> tuple[int, ...]:
    """OpenCV's form of ``#rrggbb``."""
    return tuple(bytes.fromhex(colour[1:]))[::-1]


class Artist:
    """Draws a scene frame by frame, over its video or on a plain ground. Points in 3-D are seen from above."""

    def __init__(
        self, scene: Scene, frames: Frames | None, width: int | None, trail: int, tally: Tally | None = None
    ) -> None:
        self._scene, self._frames, self._trail, self._tally, self._cv2 = scene, frames, trail, tally, opencv()
        corner, extent = _field(scene, frames)
        if width is None:
            width = max(frames.size[0], 480) if frames else round(DEFAULT_WIDTH * min(1, extent[0] / extent[1]))
        # H.264 needs even sides.
        self.size = width + width % 2, max(2, 2 * round(width * extent[1] / extent[0] / 2))
        self.steps = np.arange(scene.span[0], scene.span[1] + 1) if frames else scene.steps
        self._scale = np.array(self.size) / extent
        self._places, *self._outlines = (
            (points * scene.downwards - corner) * self._scale - 0.5
            for points in (scene.centres[:, :2], *map(scene.placed, scene.regions))
        )
        self._unit = max(1.0, max(self.size) / DEFAULT_WIDTH)

    def pictures(self) -> Iterator[Image]:
        """A picture for each of ``steps``."""
        if self._frames is None:
            ground = np.full((self.size[1], self.size[0], 3), bgr(BACKGROUND), np.uint8)
            return (self._draw(ground.copy(), frame) for frame in self.steps.tolist())
        return (
            self._draw(scaled(image, self.size), frame) for frame, image in backdrops(self._frames, *self._scene.span)
        )

    def _draw(self, picture: Image, frame: int) -> Image:
        scene = self._scene
        rows = np.arange(*np.searchsorted(scene.frame, [frame, frame + 1]))
        tracked = rows[scene.ids[rows] >= 0]
        self._crosses(picture, rows[scene.ids[rows] < 0])
        for index, colour in enumerate(TRACKS):
            these = tracked[scene.ids[tracked] % len(TRACKS) == index]
            self._trails(picture, these, frame, colour)
            (self._boxes if scene.is_boxes else self._dots)(picture, these, colour, len(tracked) > MOST_LABELS)
        for row in tracked if len(tracked) <= MOST_LABELS else ():
            reach = self._half_sizes(row) * (-1, -1) - (0, 4) if scene.is_boxes else np.array([7, -6]) * self._unit
            self._text(picture, str(scene.ids[row]), self._places[row] + reach, TRACKS[scene.ids[row] % len(TRACKS)])
        if self._tally:
            self._regions(picture, self._tally, tracked, frame)
        self._text(picture, f"frame {frame}", np.array([8 * self._unit, self.size[1] - 8 * self._unit]), "#d5dae3")
        return picture

    def _regions(self, picture: Image, tally: Tally, tracked: Ints, frame: int) -> None:
        """Each line and zone with its name, the points that count, and the totals in the top left corner."""
        scene, unit = self._scene, self._unit
        for region, outline in zip(scene.regions, self._outlines, strict=True):
            strokes = region._replace(points=outline).edges
            ends = np.clip(strokes, -1e9, 1e9).round().astype(int).tolist()
            parts = (self._cv2.clipLine((0, 0, *self.size), *edge) for edge in ends)
            if not len(shown := np.array([part for is_seen, *part in parts if is_seen]).reshape(-1, 2)):
                continue
            if not region.is_zone:
                strokes = np.vstack([strokes, _arrow(shown.mean(0), outline[1] - outline[0], 22 * unit)])
            self._lines(picture, strokes, BACKGROUND, 4)
            self._lines(picture, strokes, REGION, 2)
            self._tag(picture, [region.name], shown[shown[:, 1].argmin()] - (0, 24 * unit))
        if scene.is_boxes:
            anchors = self._places[tracked] + self._half_sizes(tracked) * (0, 2 * tally.anchor - 1)
            self._lines(picture, anchors[:, None].repeat(2, 1), REGION, 5)
        self._tag(picture, [tally.words(region, frame) for region in scene.regions], np.full(2, 8 * unit))

    def _tag(self, picture: Image, texts: list[str], place: Floats) -> None:
        """Lines of text on a dark ground, moved into the picture if need be."""
        cv2, unit = self._cv2, self._unit
        widest = max(
            cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, FONT_SIZE * unit, round(unit))[0][0] for text in texts
        )
        size = np.array([widest + 12 * unit, (18 * len(texts) + 2) * unit])
        corner = np.maximum(np.minimum(place, self.size - size), 0)
        cv2.rectangle(picture, *np.array([corner, corner + size], int).tolist(), bgr(BACKGROUND), cv2.FILLED)
        for index, text in enumerate(texts):
            self._text(picture, text, corner + np.array([6, 14 + 18 * index]) * unit, REGION)

    def _trails(self, picture: Image, rows: Ints, frame: int, colour: str) -> None:
        scene, steps = self._scene, [np.zeros(0, np.int64)]
        while len(rows := rows[(scene.previous[rows] >= 0) & (scene.frame[rows] > frame - self._trail)]):
            steps.append(rows)
            rows = scene.previous[rows]
        ends = np.concatenate(steps)
        segments = np.stack([self._places[scene.previous[ends]], self._places[ends]], 1)
        gaps, recent = scene.bridges[ends], scene.frame[ends] > frame - self._trail / 2
        self._lines(picture, _dashes(segments[gaps], 1), colour, 1)
        self._lines(picture, segments[~gaps & ~recent], colour, 1)
        self._lines(picture, segments[~gaps & recent], colour, 2)

    def _dots(self, picture: Image, rows: Ints, colour: str, crowded: bool) -> None:
        radius, filled = (2.0 if crowded else 4.5), self._scene.filled[rows]
        places, turn = self._places[rows, None], np.exp(2j * np.pi * np.linspace(0, 1, 17))
        self._lines(picture, places[filled] + radius * self._unit * np.column_stack([turn.real, turn.imag]), colour, 1)
        self._lines(picture, places[~filled].repeat(2, 1), colour, 2 * radius)

    def _boxes(self, picture: Image, rows: Ints, colour: str, crowded: bool) -> None:
        around = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        corners, filled = self._places[rows, None] + self._half_sizes(rows)[:, None] * around, self._scene.filled[rows]
        sides = np.stack([corners[filled, :-1], corners[filled, 1:]], 2).reshape(-1, 2, 2)
        self._lines(picture, _dashes(sides, 3), colour, 1 if crowded else 2)
        self._lines(picture, corners[~filled], colour, 1 if crowded else 2)

    def _crosses(self, picture: Image, rows: Ints) -> None:
        arms = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]) * 2.5 * self._unit
        self._lines(picture, (self._places[rows, None, None] + arms).reshape(-1, 2, 2), CLUTTER, 1)

    def _half_sizes(self, rows: Ints) -> Floats:
        return self._scene.geometry[rows, 2:] * self._scale / 2

    def _lines(self, picture: Image, lines: Floats, colour: str, thickness: float) -> None:
        if len(lines):
            fixed = np.round(np.clip(lines, -1e5, 1e5) * 2**FRACTION_BITS).astype(np.int32, order="C")
            pixels = round(thickness * self._unit)
            self._cv2.polylines(picture, fixed, False, bgr(colour), pixels, self._cv2.LINE_AA, FRACTION_BITS)

    def _text(self, picture: Image, text: str, place: Floats, colour: str) -> None:
        cv2, (x, y) = self._cv2, np.clip(place, -1e5, 1e5).round().astype(int).tolist()
        for shift, ink in ((1, BACKGROUND), (0, colour)):
            font = cv2.FONT_HERSHEY_SIMPLEX, FONT_SIZE * self._unit, bgr(ink), round(self._unit), cv2.LINE_AA
            cv2.putText(picture, text, (x + shift, y + shift), *font)


def _field(scene: Scene, frames: Frames | None) -> tuple[Floats, Floats]:
    """The corner and the size of what is shown, in the scene's units."""
    if frames is not None:  # a point at 0 is the centre of the first pixel, and a box at 0 begins at its edge
        return np.full(2, 0.0 if scene.is_boxes else -0.5), np.array(frames.size, float)
    low, high = (bound[:2] for bound in scene.bounds)
    longest = (high - low).max() or 1.0
    extent = np.maximum(high - low, longest / 4) + 2 * MARGIN * longest
    return ((low + high) * scene.downwards - extent) / 2, extent


def _arrow(start: Floats, along: Floats, length: float) -> Floats:
    """Three strokes that point to the left of ``along``, which is the way in."""
    along = along * length / np.hypot(*along)
    tip = start + along[::-1] * (1, -1)
    barbs = (2 * tip + start) / 3 + along * np.array([[0.25], [-0.25]])
    return np.array([(tip, end) for end in (start, *barbs)])


def _dashes(segments: Floats, count: int) -> Floats:
    shares = (np.arange(count)[:, None] + np.array([0.3, 0.7])) / count
    starts, ends = segments[:, 0, None, None], segments[:, 1, None, None]
    return (starts + shares[..., None] * (ends - starts)).reshape(-1, 2, 2)
