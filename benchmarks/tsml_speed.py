"""TSML's time by stage on one sequence of the video suite, beside decoding alone, and the process's peak memory."""

import resource
import time

import datasets

import kinetrace as kt
from kinetrace.vision.frames import open_frames


def main() -> None:
    """Track the opening frames to load the kernels, then time the whole."""
    parser = datasets.argument_parser(__doc__)
    parser.add_argument("sequence", help="for example PETS09-S2L1")
    arguments = parser.parse_args()
    case = datasets.load_one("video", arguments.sequence, arguments.data)
    frames = int(case.detections["frame"].max())
    kt.track(case.detections[case.detections["frame"] <= 60], video=case.video, method="tsml")

    began = time.perf_counter()
    for _ in open_frames(case.video).between(1, frames):
        pass
    decoding = time.perf_counter() - began

    ended: dict[str, float] = {}
    began = previous = time.perf_counter()
    kt.track(
        case.detections,
        video=case.video,
        method="tsml",
        progress=lambda stage, *_: ended.update({stage: time.perf_counter()}),
    )
    ended["Association and output"] = time.perf_counter()
    total = ended["Association and output"] - began
    for stage, moment in ended.items():
        print(f"{stage:28}{moment - previous:6.2f} s {(moment - previous) / total:4.0%}")
        previous = moment
    print(f"TSML {frames / total:.0f} frames a second; decoding alone {frames / decoding:.0f}")
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
