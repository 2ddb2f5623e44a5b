"""NOMT's time by stage on one sequence of the video suite, beside decoding alone, and the process's peak memory."""

import resource
import time
from collections import Counter
from typing import Any

import kinetrace as kt
from benchmarks.common.video_speed import warmed_case
from kinetrace.methods.nomt import association, evidence, method
from kinetrace.vision.point_trajectories import FLOWS, PointTracker

STAGES = [
    ("Point trajectories", PointTracker, "step"),
    ("ALFD", evidence, "snapshot"),
    ("ALFD", evidence, "affinities"),
    ("Colour histograms", evidence, "lab_histograms"),
    ("Hypotheses and energy", method, "revise"),
    ("Inference", association, "minimise"),
]
seconds: Counter[str] = Counter()


def clock(stage: str, owner: Any, name: str) -> None:
    """Charge a function's time to a stage."""
    function = getattr(owner, name)

    def timed(*arguments: Any) -> Any:
        began = time.perf_counter()
        result = function(*arguments)
        seconds[stage] += time.perf_counter() - began
        return result

    setattr(owner, name, timed)


def main() -> None:
    """Track the opening frames to load the kernels, then time the whole with each optical flow."""
    case, frames, decoding = warmed_case(__doc__, "nomt", opening=15)
    print(f"Decoding alone: {frames / decoding:.0f} frames a second")
    for stage in STAGES:
        clock(*stage)
    for flow in FLOWS:
        seconds.clear()
        began = time.perf_counter()
        kt.track(case.detections, fps=case.fps, video=case.video, method=kt.methods.NOMT(flow=flow))
        total = time.perf_counter() - began
        seconds["Hypotheses and energy"] -= seconds["Inference"]
        seconds["Decoding and the rest"] = total - seconds.total()
        print(f"NOMT with {flow}: {frames / total:.0f} frames a second")
        for stage, spent in seconds.items():
            print(f"  {stage:24}{spent:6.2f} s {spent / total:4.0%}")
        print(f"  Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
