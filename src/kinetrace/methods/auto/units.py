"""From the user's geometry and frame numbers to the model's coordinates and steps, and back."""

from math import log, sqrt
from typing import NamedTuple, Self

import numpy as np

from kinetrace.data.compiled import lean_kernel
from kinetrace.data.geometry import Floats, Ints, centres
from kinetrace.data.recording import Recording
from kinetrace.methods.auto.records import CROWD, LONGEST, OPEN
from kinetrace.motion.filter import Records

# Coordinates are rounded to this, so that other units or another origin give the same bits, and so the same links.
_GRAIN = 2.0**-25 / sqrt(3)
_FARTHEST = 1e9  # in units; keeps every square finite in single precision
_THINNEST = 0.01  # the least side of a box, in units


class Units(NamedTuple):
    """Points are measured from ``origin`` in ``unit``; boxes by centre x, bottom, log width and log height."""

    origin: Floats  # three numbers
    unit: float

    @classmethod
    def of(cls, geometry: Floats, unit: float | None = None) -> Self:
        """The middle of the data, and a typical box's size or a typical point's distance from the middle."""
        some = geometry[:: max(1, len(geometry) // 2000)]
        middle = np.median(centres(some), axis=0)
        boxes = geometry.shape[1] == 4
        if unit is None:
            sizes = np.sqrt(np.abs(some[:, 2:])).prod(1) if boxes else np.abs(some - middle).max(1)
            sizes = sizes if sizes.any() else np.abs(geometry[:, 2:] if boxes else geometry - middle).max(1)
            unit = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        return cls(np.append(middle, 0.0)[:3], unit)

    def geometry(self, z: Floats, width: int) -> Floats:
        """The user's geometry for rows of model coordinates."""
        if width < 4:
            return z[:, :width] * self.unit + self.origin[:width]
        size = np.exp(z[:, 2:]) * self.unit
        return np.hstack([z[:, :2] * self.unit + self.origin[:2] - size * (0.5, 1), size])


@lean_kernel
def measure(nodes: Records, geometry: Floats, origin: Floats, unit: float) -> None:
    """Set the nodes' coordinates from the user's geometry."""
    for j in range(len(nodes)):
        node = nodes[j]
        for axis in range(min(geometry.shape[1], 3)):
            far = min(max((geometry[j, axis] - origin[axis]) / unit, -_FARTHEST), _FARTHEST)
            node.z[axis] = node.centre[axis] = np.rint(far / _GRAIN) * _GRAIN
        if geometry.shape[1] == 4:
            width = min(max(geometry[j, 2] / unit, _THINNEST), 1 / _THINNEST**2)
            height = min(max(geometry[j, 3] / unit, _THINNEST), 1 / _THINNEST**2)
            node.centre[0], node.centre[1], node.centre[2] = node.z[0] + width / 2, node.z[1] + height / 2, 0.0
            node.z[0], node.z[1], node.z[2], node.z[3] = (
                node.z[0] + width / 2,
                node.z[1] + height,
                log(width),
                log(height),
            )
            node.size = width * height


@lean_kernel
def overlap(nodes: Records, boxes: Floats, crowded: float) -> None:
    """Note how much of each box another covers, among boxes sorted by tick and left edge. Minor boxes cover nothing."""
    for i in range(len(nodes)):
        left, top, width, height = boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3]
        for j in range(i + 1, min(len(nodes), i + 1000)):
            if nodes[j].tick != nodes[i].tick or boxes[j, 0] >= left + width:
                break
            across = min(left + width, boxes[j, 0] + boxes[j, 2]) - boxes[j, 0]
            down = min(top + height, boxes[j, 1] + boxes[j, 3]) - max(top, boxes[j, 1])
            if across > 0 and down > 0:
                if not nodes[j].minor:
                    nodes[i].hidden = max(nodes[i].hidden, across / width * down / height)
                if not nodes[i].minor:
                    nodes[j].hidden = max(nodes[j].hidden, across / boxes[j, 2] * down / boxes[j, 3])
        nodes[i].zone = CROWD if nodes[i].hidden > crowded else OPEN


def field_of(geometry: Floats) -> Floats:
    """The low and high edge of the view on each axis. For boxes only left and right: the ground's far edge is hidden."""
    some = geometry[:: max(1, len(geometry) // 20000)]
    if geometry.shape[1] == 4:
        left, right = np.sort(some[:, 0]), np.sort(some[:, 0] + some[:, 2])
        return np.array([[left[len(left) // 200]], [right[-1 - len(right) // 200]]])
    return np.array([some.min(0), some.max(0)])


def at_border(geometry: Floats, field: Floats) -> np.ndarray:
    """Which detections are near enough to the edge of the view to enter or leave."""
    low, high = field
    if geometry.shape[1] == 4:
        return np.minimum(geometry[:, 0] - low, high - geometry[:, 0] - geometry[:, 2]) < 0.5 * geometry[:, 2]
    return (np.minimum(geometry - low, high - geometry) < 0.0500001 * (high - low)).any(1)


class Steps(NamedTuple):
    """Time in steps, which are the usual interval between frames, for each frame that has detections."""

    frame: Ints
    tick: Ints  # whole steps; a hole that no link can cross is shortened
    clock: Floats
    stride: float  # frame numbers in a step
    rate: float | None  # steps a second

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """Steps from the times where all are known and rising, and otherwise from the frame numbers."""
        frame = recording.frame[recording.starts[:-1]]
        jumps = np.diff(frame).astype(float)
        stride = _usual(jumps)
        elapsed, rate = jumps / stride, recording.fps / stride if recording.fps else None
        if recording.time is not None and len(jumps):
            seconds = np.diff(recording.time[recording.starts[:-1]])
            if (seconds > 0).all() and np.isfinite(seconds).all():
                period = float(np.median(seconds / elapsed))
                elapsed, rate = seconds / period, 1 / period
        elapsed = np.minimum(elapsed, 4 * LONGEST)
        whole = np.maximum(np.rint(elapsed), 1)
        elapsed = np.where(np.abs(elapsed - whole) <= 0.1, whole, elapsed.round(3))
        return cls(
            frame, np.append(0, np.cumsum(whole)).astype(np.int64), np.append(0, np.cumsum(elapsed)), stride, rate
        )

    def frames_at(self, ticks: Ints) -> tuple[Ints, np.ndarray]:
        """The frame number of each tick, and whether it has one of its own: times may hold more steps than frames."""
        before = np.searchsorted(self.tick, ticks, "right") - 1
        after = np.minimum(before + 1, len(self.tick) - 1)
        pace = (self.frame[after] - self.frame[before]) / np.maximum(self.tick[after] - self.tick[before], 1)
        since = ticks - self.tick[before]
        offset = np.floor(since * pace + 1e-9)
        return self.frame[before] + offset.astype(np.int64), (since == 0) | (
            offset > np.floor((since - 1) * pace + 1e-9)
        )


def _usual(jumps: Floats) -> float:
    """The stride of frame numbers. Missed frames make some jumps longer, so it lies among the shorter ones."""
    if len(jumps) < 3:
        return 1.0 if not len(jumps) or jumps.min() < 30 else float(jumps.min())
    short = np.sort(jumps)[len(jumps) // 5]
    return float(np.median(jumps[(jumps >= 0.5 * short) & (jumps < 1.5 * short)]))
