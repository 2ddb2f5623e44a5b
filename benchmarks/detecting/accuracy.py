"""Precision and recall of ``kinetrace detect``: on simulated spots beside trackpy.locate, and on real videos.

python -m benchmarks detecting/accuracy spots [--seed N]
python -m benchmarks detecting/accuracy videos DATA
"""

import argparse
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import trackpy
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from kinetrace.api.detecting import detect
from kinetrace.data.geometry import BOX, Floats, iou
from kinetrace.simulate.microscope import spot_image

SIDE, FRAMES, GROUND = 256, 8, 100.0
STILL_CAMERAS = ("PETS09-S2L1", "TUD-Stadtmitte", "TUD-Campus", "KITTI-17")


class Slide(NamedTuple):
    """A kind of image. Contrast is a spot's height over the ground's noise, and is negative for dark spots."""

    contrast: float
    sigma: float = 1.5
    spots: int = 60
    variation: float = 0.1  # of the logarithm of the heights
    haze: float = 0.0  # the height of an uneven ground, in grounds


SLIDES = {
    "bright": Slide(10),
    "faint": Slide(3),
    "very faint": Slide(2),
    "dark": Slide(-5, sigma=2.5),
    "large": Slide(3, sigma=5, spots=15),
    "crowded": Slide(10, spots=600),
    "mixed brightness": Slide(10, variation=0.7),
    "uneven ground": Slide(6, haze=2),
}


def matches(cost: Floats, most: float) -> Floats:
    """The costs of the best one-to-one pairs that cost at most ``most``."""
    paired = cost[linear_sum_assignment(np.where(cost <= most, cost, 1e6))]
    return paired[paired <= most]


def scores(costs: list[Floats], most: float) -> tuple[float, float, float, float]:
    """F1, precision and recall in percent, and the pairs' root mean square cost, from found-by-true tables."""
    pairs = np.concatenate([matches(cost, most) for cost in costs])
    found, true = np.sum([cost.shape for cost in costs], 0)
    error = float(np.sqrt(np.mean(pairs**2))) if len(pairs) else np.nan
    return 200 * len(pairs) / (found + true), 100 * len(pairs) / max(found, 1), 100 * len(pairs) / true, error


def photograph(slide: Slide, rng: np.random.Generator) -> tuple[np.ndarray, Floats]:
    """Frames and the true places, which keep clear of the border that trackpy leaves out."""
    places = rng.uniform(4 * slide.sigma + 2, SIDE - 4 * slide.sigma - 3, (FRAMES, slide.spots, 2))
    heights = slide.contrast * np.sqrt(GROUND) * rng.lognormal(0, slide.variation, places.shape[:2])
    ground = spot_image(rng.uniform(0, SIDE, (3, 2)), slide.haze * GROUND, 40, np.full((SIDE, SIDE), GROUND), None)
    images = [spot_image(*frame, slide.sigma, ground, rng) for frame in zip(places, heights, strict=True)]
    return np.array(images, np.uint16), places


def tuned_trackpy(images: np.ndarray, places: Floats, slide: Slide) -> tuple[float, ...]:
    """The best F1 over diameter, separation and least mass, chosen on the truth. It is told the polarity."""
    images, results = (images if slide.contrast > 0 else images.max() - images), []
    for diameter in sorted({2 * round(k * slide.sigma) + 1 for k in (1.4, 2, 2.7)}):
        for separation in (diameter + 1, diameter / 2):
            tables = [trackpy.locate(image, diameter, separation=separation, characterize=False) for image in images]
            found = [(cdist(t[["x", "y"]], true), t["mass"].to_numpy()) for t, true in zip(tables, places, strict=True)]
            ranked = np.sort(np.concatenate([mass for _, mass in found]))[::-1]
            for kept in np.unique((np.linspace(0.5, 1.3, 33) * FRAMES * slide.spots).astype(int).clip(1, len(ranked))):
                results.append(scores([cost[mass >= ranked[kept - 1]] for cost, mass in found], slide.sigma + 0.5))
    return max(results)


def spots(seed: int, with_peer: bool = True) -> None:
    """Print a row for each kind of image."""
    print("| image | precision | recall | error, px | trackpy: precision | recall | error, px |\n" + "|---" * 7 + "|")
    for number, (name, slide) in enumerate(SLIDES.items()):
        images, places = photograph(slide, np.random.default_rng([seed, number]))
        found = detect(images)
        if found.axes == BOX:
            name, found = f"{name} (needs --find)", detect(images, find="bright" if slide.contrast > 0 else "dark")
        costs = [cdist(found.table.filter(frame=k + 1).select("x", "y"), true) for k, true in enumerate(places)]
        rows = [scores(costs, slide.sigma + 0.5), *([tuned_trackpy(images, places, slide)] if with_peer else [])]
        print(
            f"| {name} |", *(f"{precision:.1f} | {recall:.1f} | {error:.2f} |" for _, precision, recall, error in rows)
        )


def videos(data: Path, names: tuple[str, ...] = STILL_CAMERAS) -> None:
    """Print a row for each sequence, beside the detections that come with it. A match has an IoU of 0.5."""
    print("| sequence | precision | recall | its own det.txt: precision | recall |\n" + "|---" * 5 + "|")
    for name in names:
        folder = data / "video" / name
        truth, public = (np.loadtxt(folder / part, delimiter=",") for part in ("gt/gt.txt", "det/det.txt"))
        truth, cells = truth[truth[:, 6] != 0], []
        ours = detect(next(folder.glob("video.*"), folder / "img1")).table.select("frame", *BOX).to_numpy()
        for found in (ours, public[:, [0, 2, 3, 4, 5]]):
            frames = np.union1d(found[:, 0], truth[:, 0])
            costs = [1 - iou(found[found[:, 0] == k, None, 1:], truth[None, truth[:, 0] == k, 2:6]) for k in frames]
            cells += [f"{value:.1f} |" for value in scores(costs, 0.5)[1:3]]
        print(f"| {name} |", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["spots", "videos"])
    parser.add_argument("data", type=Path, nargs="?", help="the data folder, for videos")
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", module="trackpy")
    if arguments.what == "spots":
        spots(arguments.seed)
    else:
        videos(arguments.data or parser.error("videos needs the data folder"))
