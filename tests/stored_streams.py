"""The streams behind the stored tracker states. Neither they nor the states may change."""

import numpy as np

# The tracker's options, the frames that it had seen when it was saved, and the kind of stream.
STREAMS = {
    "early": ({}, 1, "points"),
    "points": ({"fps": 10}, 30, "points"),
    "fitting": ({"delay": 4}, 11, "points"),
    "boxes": ({"fps": 25, "delay": 8, "targets": 6}, 45, "boxes"),
    "features": ({"delay": 2}, 50, "features"),
}


def calls(kind):
    """The arguments of ``update`` for 70 frames of six targets, one of them late, which are missed now and then."""
    for frame in range(70):
        target = np.array([k for k in range(6) if (frame + 3 * k) % 17 != 16 and (k < 5 or frame >= 20)])
        wobble = 0.2 * np.sin(np.outer(1 + target, [12.9898, 78.233]) * (1 + frame) ** 2)
        place = np.column_stack([frame * (1 + target / 5), 150.0 * target + 5 * np.sin(frame / 9 + target)]) + wobble
        if kind == "boxes":
            yield {"detections": np.hstack([place, place + np.array([30, 80])]), "scores": 0.9 + wobble[:, 0] / 10}
        elif kind == "features":
            yield {"detections": place, "features": np.column_stack([target, target % 2]) + wobble / 4}
        else:
            yield {"detections": place}


def doubtful_calls():
    """The stream of boxes, with one more in each frame that leaps about and scores little."""
    for frame, call in enumerate(calls("boxes")):
        stray = np.array([0, 0, 30, 80]) + 1000 + 137.0 * (frame * frame % 23)
        yield {"detections": np.vstack([call["detections"], stray]), "scores": np.append(call["scores"], 0.05)}


def shaken_calls():
    """Thirty points for 70 frames, under a camera that turns and leaps."""
    target = np.arange(30)
    for frame in range(70):
        wobble = 0.2 * np.sin(np.outer(1 + target, [12.9898, 78.233]) * (1 + frame) ** 2) @ (1, 1j)
        place = (20 * np.sqrt(target) * np.exp(1j * target**2) + wobble) * np.exp(0.1j * frame)
        place += 30 * np.exp(1j * frame**2)
        yield {"detections": np.column_stack([place.real, place.imag])}
