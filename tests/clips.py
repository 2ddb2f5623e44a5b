"""Small drawn clips with a known answer: textured, differently coloured targets on a textured floor."""

from dataclasses import dataclass

import av
import cv2
import numpy as np
import polars as pl

BOX = ["left", "top", "width", "height"]
WIDTH, HEIGHT = 24, 48
COLOURS = np.array([(40, 40, 220), (220, 90, 30), (40, 200, 60), (30, 210, 230), (200, 50, 200), (210, 210, 40)])


@dataclass
class Clip:
    images: list  # BGR; the first is frame 1
    detections: pl.DataFrame  # frame, the box and score
    ids: np.ndarray  # each detection's true target
    truth: pl.DataFrame  # frame, id and the box, hidden frames included

    def is_solved_by(self, ids, least_tracked=0.9):
        """Whether each target has one id of its own, and few detections were called clutter."""
        tracked = np.asarray(ids) >= 0
        pairs = set(zip(self.ids[tracked], np.asarray(ids)[tracked], strict=True))
        one_to_one = len(pairs) == len(set(self.ids)) == len({found for _, found in pairs})
        return one_to_one and tracked.mean() >= least_tracked


def meet_and_turn_back(*, pairs=1, frames=60, hidden=6, speed=3.0, turn=True, closest=0.0, jitter=0.3, seed=0):
    """Pairs of targets walk up to each other and turn back, unseen by the detector for `hidden` frames.

    By motion alone they seem to pass each other, as they really do with `turn=False`.
    `closest` is how far apart they are when they turn, in pixels.
    """
    time = np.arange(frames) - (frames - 1) / 2
    reach = speed * (np.abs(time) if turn else -time) + closest / 2
    middle = np.abs(reach).max() + 2.5 * WIDTH
    corners = [
        np.column_stack([middle + side * reach - WIDTH / 2, np.full(frames, 40 + 80 * pair + 2 * side)])
        for pair in range(pairs)
        for side in (-1, 1)
    ]
    detected = np.tile(np.abs(time) >= hidden / 2, (2 * pairs, 1))
    return draw(np.array(corners), (2 * round(middle), 50 + 80 * pairs), detected, jitter=jitter, seed=seed)


def draw(corners, size, detected=None, *, jitter=0.3, seed=0):
    """Draw targets whose top left corners are (targets, frames, 2); later ones are in front. NaN is absent."""
    random = np.random.default_rng(seed)
    floor = _texture(random, size[1], size[0], np.array([120, 120, 120]), 15)
    sprites = [_texture(random, HEIGHT, WIDTH, COLOURS[k % len(COLOURS)], 40) for k in range(len(corners))]
    present = np.isfinite(corners[..., 0])
    images = [floor.copy() for _ in range(corners.shape[1])]
    frame, target = np.nonzero(present.T)
    for t, k in zip(frame, target, strict=True):
        shift = np.column_stack([np.eye(2), corners[k, t].round()])
        cv2.warpAffine(sprites[k], shift, size, images[t], cv2.INTER_NEAREST, cv2.BORDER_TRANSPARENT)

    boxes = np.column_stack([corners[target, frame], np.tile([WIDTH, HEIGHT], (len(frame), 1))]).astype(float)
    truth = pl.DataFrame({"frame": frame + 1, "id": target, **dict(zip(BOX, boxes.T, strict=True))})
    seen = np.ones(len(frame), bool) if detected is None else detected[target, frame]
    measured = dict(zip(BOX, (boxes + random.normal(0, jitter, boxes.shape)).T, strict=True))
    detections = pl.DataFrame({"frame": frame + 1, **measured, "score": random.uniform(0.85, 0.95, len(frame))})
    return Clip(images, detections.filter(seen), target[seen], truth)


def panned_portrait(frames, step=4):
    """Matplotlib's sample photograph of one person, who moves left by `step` pixels a frame."""
    from matplotlib.cbook import get_sample_data

    photograph = cv2.resize(cv2.imread(str(get_sample_data("grace_hopper.jpg", asfileobj=False))), (256, 300))
    wide = cv2.copyMakeBorder(photograph, 10, 10, 60, 4 + step * frames, cv2.BORDER_CONSTANT, value=(200, 200, 200))
    return [wide[:, step * frame : step * frame + 320].copy() for frame in range(frames)]


def write_video(path, images, *, fps=25, codec="ffv1", pixel_format="bgr0", given_as="bgr24"):
    """Lossless by default, which needs a name ending in .mkv or .avi. For .mp4, use mpeg4 and yuv420p."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=fps)
        stream.height, stream.width = images[0].shape[:2]
        stream.pix_fmt = pixel_format
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format=given_as)))
        container.mux(stream.encode())
    return path


def write_images(folder, images, name="{:06d}.png"):
    folder.mkdir(parents=True, exist_ok=True)
    for number, image in enumerate(images, 1):
        assert cv2.imwrite(str(folder / name.format(number)), image)
    return folder


def _texture(random, height, width, colour, contrast):
    """Blocks of 4 pixels, lighter and darker, whose corners a flow or a corner detector can hold on to."""
    blocks = random.normal(0, contrast, (height // 4 + 1, width // 4 + 1))
    shade = np.kron(blocks, np.ones((4, 4)))[:height, :width, None]
    return np.clip(colour + shade, 0, 255).astype(np.uint8)
