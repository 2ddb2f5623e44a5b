"""TSML's time by stage on one sequence of the video suite, beside decoding alone, and the process's peak memory."""

import resource
import time

import kinetrace as kt
from benchmarks.common.video_speed import warmed_case


def main() -> None:
    """Track the opening frames to load the kernels, then time the whole."""
    case, frames, decoding = warmed_case(__doc__, "tsml", opening=60)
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
