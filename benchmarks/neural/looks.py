"""Score and time auto on the sequences with frames, with colours alone and with an embedder.

python -m benchmarks neural/looks DATA [--embedder NAME] [--detections SUITE]
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

import kinetrace as kt
from benchmarks.common import datasets
from kinetrace.vision.embedding import embedder_of

# PETS09-S2L1's truth gives a person a new id at each return. These are model-labelled, from crops of each id.
RETURNS = {19: 1, 13: 2, 11: 3, 12: 4, 9: 5, 10: 6, 14: 8, 15: 8, 18: 8}


def cases(data: Path, suite: str) -> Iterator[datasets.Case]:
    """The suite's sequences whose frames are in the suite ``video``, with those frames."""
    videos = {case.name: case.video for case in datasets.load("video", data)}
    return (replace(case, video=videos[case.name]) for case in datasets.load(suite, data) if case.name in videos)


def main() -> None:
    """Print a row for each sequence and way, and the totals."""
    parser = datasets.argument_parser(__doc__, networks=True)
    parser.add_argument("--embedder", default="default")
    parser.add_argument("--detections", default="video", choices=["video", "mot15"], help="the suite that gives them")
    args = parser.parse_args()
    ways, rows, merged = {"colours": None, "embedder": embedder_of(args.embedder)}, [], {}
    for case in cases(args.data, args.detections):
        opening = case.detections[case.detections["frame"] <= 50]
        kt.track(opening, fps=case.fps, video=case.video)  # loads the kernels
        for way, embedder in ways.items():
            began, cpu = time.perf_counter(), time.process_time()
            with datasets.held_out(args.networks, case.suite):
                tracks = kt.track(case.detections, fps=case.fps, video=case.video, embedder=embedder)
            spent = {"seconds": time.perf_counter() - began, "CPU seconds": time.process_time() - cpu}
            rows.append({"way": way, "case": case.name, "frames": case.detections["frame"].max()} | spent)
            rows[-1] |= datasets.score(case, tracks)
            if case.name == "PETS09-S2L1":
                merged[way] = datasets.score(replace(case, truth=case.truth.replace({"id": RETURNS})), tracks)
    table, scores = pd.DataFrame(rows), ["HOTA", "IDF1", "IDSW"]
    print(table.pivot(index="case", columns="way", values=scores).round(1).to_string(), end="\n\n")
    totals = table.groupby("way")[["IDSW", "frames", "seconds", "CPU seconds"]].sum()
    totals["frames a second"] = totals["frames"] / totals["seconds"]
    print(table.groupby("way")[scores[:2]].mean().join(totals).round(1).to_string(), end="\n\n")
    if merged:
        print("PETS09-S2L1, with one id for each person", pd.DataFrame(merged).T[scores].round(1), sep="\n")


if __name__ == "__main__":
    main()
