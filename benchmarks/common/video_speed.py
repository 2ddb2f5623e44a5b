"""What the speed scripts of the methods that use frames begin with."""

import time

import kinetrace as kt
from benchmarks.common import datasets
from kinetrace.vision.frames import open_frames


def warmed_case(description: str | None, method: str, opening: int) -> tuple[datasets.Case, int, float]:
    """The sequence that the command line names, its frame count, and the seconds that decoding alone takes.

    The ``opening`` frames are tracked first, to load the kernels.
    """
    parser = datasets.argument_parser(description)
    parser.add_argument("sequence", help="for example PETS09-S2L1")
    arguments = parser.parse_args()
    case = datasets.load_one("video", arguments.sequence, arguments.data)
    frames = int(case.detections["frame"].max())
    kt.track(case.detections[case.detections["frame"] <= opening], video=case.video, method=method)

    began = time.perf_counter()
    for _ in open_frames(case.video).between(1, frames):
        pass
    return case, frames, time.perf_counter() - began
