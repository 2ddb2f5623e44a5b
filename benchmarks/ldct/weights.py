"""Train the weights that ship with LDCT.

python -m benchmarks ldct/weights DATA src/kinetrace/methods/ldct/weights.json
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.common.datasets import Case
from kinetrace.data.recording import Recording
from kinetrace.methods.ldct.clips import Clip, clips_from
from kinetrace.methods.ldct.trainer import Trainer
from kinetrace.methods.ldct.weights import Weights
from kinetrace.simulate.scenes import SCENES, simulate
from kinetrace.vision.frames import open_frames
from kinetrace.weighing.selection import worth_linking

VARIED = (
    "fish-04-front",
    "fish-04-top",
    "road-0020-rrc",
    "soccer-116-yolox",
    "soccer-134-yolox",
    "street-0015-rrc",
    "street-0016-permatrack",
    "street-0019-pointrcnn",
    "traffic-20011-rcnn",
    "traffic-20052-ssd",
    "traffic-c010-maskrcnn",
)
WITH_IMAGES = "PETS09-S2L1"


def varied_cases(data: Path) -> list[Case]:
    """Boxes of many kinds, from footage that is in no other suite."""
    return [datasets.load_one("wild", name, data) for name in VARIED]


def video_cases(data: Path, name: str) -> list[Case]:
    """One video, with each of its two detectors."""
    case = datasets.load_one("video", name, data)
    return [case, replace(datasets.load_one("mot15", name, data), video=case.video)]


def clips_of(cases: Iterable[Case], simulated: bool = False) -> list[Clip]:
    """With the detections that tracking would link, or with simulated ones."""
    rng, clips = np.random.default_rng(0), []
    for case in cases:
        found, truth = (
            Recording.of(kt.read(table), case.fps) for table in (case.detections, case.truth[case.truth["scored"]])
        )
        frames = open_frames(case.video, start=1) if case.video else None
        clips += clips_from(truth, None if simulated else found.take(worth_linking(found)), frames, rng)
    return clips


def point_clips() -> Iterator[Clip]:
    """The simulated scenes of points at two frame rates, turned by 45° so that neither axis is special."""
    rng, (frame, x, y) = np.random.default_rng(0), map(pl.col, ("frame", "x", "y"))
    for name in (name for name, recipe in SCENES.items() if recipe.radius):
        for seed, stride in enumerate((1, 2)):
            truth = simulate(name, seed=seed, frames=120 * stride).truth.filter(frame % stride == 0)
            truth = truth.with_columns(frame=frame // stride, x=x + y, y=x - y)
            yield from clips_from(Recording.of(kt.read(truth)), None, None, rng)


def main() -> None:
    """Train the three sets and write them."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    trainer = Trainer(np.random.default_rng(0), report=print)
    plain = trainer.without_images(clips_of(varied_cases(arguments.data)))
    coloured = trainer.with_images(clips_of(video_cases(arguments.data, WITH_IMAGES)), plain)
    weights = Weights(coloured, plain, trainer.without_images(list(point_clips()), "Points"))
    weights.save(arguments.output)
    print(weights)


if __name__ == "__main__":
    main()
