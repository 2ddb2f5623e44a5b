"""Where LDCT's learning pays, what becomes of true links in simple zones, and its frame rate.

python -m benchmarks ldct/causes DATA
"""

import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from benchmarks.ldct.accuracy import OPENED, SHORT
from benchmarks.ldct.weights import WITH_IMAGES, clips_of, video_cases
from kinetrace.methods.ldct.clips import Clip
from kinetrace.methods.ldct.examples import examples_from
from kinetrace.methods.ldct.inference import associate
from kinetrace.methods.ldct.weights import UNTRAINED, Weights, load_weights

MODELS = {"shipped": load_weights(None), "untrained": UNTRAINED, "untrained, returning set": OPENED}


def suites(data: Path) -> pd.DataFrame:
    """Mean HOTA without images, on suites that the shipped weights did not see."""
    rows = [
        {"suite": suite, "weights": name}
        | datasets.score(case, kt.track(case.detections, method="ldct", fps=case.fps, model=model))
        for suite in ("points-clean", "points-mild", "dance", "mot17", "mot15", "kitti")
        for case in datasets.load(suite, data)
        for name, model in MODELS.items()
    ]
    return pd.DataFrame(rows).pivot_table("HOTA", "weights", "suite", sort=False)


def outcomes(clips: list[Clip], model: Weights) -> Counter[str]:
    """Counts over every frame of the tracker's own run. A track counts in each frame in which it is missed."""
    counts, weights, rng = Counter[str](), model.vector(has_colour=True), np.random.default_rng(0)
    for clip in clips:
        for problem, true, _ in examples_from(clip, weights, "selective", len(clip.detections), rng):
            places, zones = associate(problem, weights, "selective")
            simple, missed = zones.simple[zones.of_detection], true & (places[problem.detections] != problem.tracks)
            shut_out = missed & simple[problem.detections] & ~problem.visible[problem.tracks]
            changed = simple & (associate(problem, weights, "all")[0] != places)
            counts["true links missed"] += missed.sum()
            counts["of those, shut out of a simple zone"] += shut_out.sum()
            counts["detections in simple zones"] += simple.sum()
            counts["of those, linked otherwise with all features"] += changed.sum()
    return counts


def main() -> None:
    """Print the three."""
    data = datasets.argument_parser(__doc__).parse_args().data
    warnings.filterwarnings("ignore", "LDCT has no images")
    print(suites(data).round(1).to_string(), end="\n\n")
    clips = clips_of(case for name in (WITH_IMAGES, *SHORT) for case in video_cases(data, name))
    print(pd.DataFrame({name: outcomes(clips, model) for name, model in MODELS.items()}).to_string(), end="\n\n")
    for name in (WITH_IMAGES, "MOT17-11"):
        case, start = datasets.load_one("video", name, data), time.process_time()
        kt.track(case.detections, method="ldct", fps=case.fps, video=case.video)
        rate = case.detections["frame"].max() / (time.process_time() - start)
        print(f"{name}: {rate:.0f} frames for each second of processor time, decoding included")


if __name__ == "__main__":
    main()
