"""Lineages of real cells, with no settings, beside laptrack tuned on each one's truth.

    python -m benchmarks lineages/accuracy DATA [--tune]

Without --tune, laptrack takes the settings that the search found. Times are the better of two runs.
"""

import argparse
import time
import warnings
import zlib
from collections.abc import Callable, Iterator
from itertools import product
from json import loads
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

import kinetrace as kt
from kinetrace.data.lineage import all_links, tracks_of_graph

DAMAGE = {"clean": (0.0, 0.0, 0.0), "damaged": (0.05, 0.03, 0.1)}  # dropped, false for each true one, jitter in radii
# laptrack's reach in 99th percentiles of the true step, that of a split in 90th percentiles of the true one, and gaps.
GRID = list(product((1, 1.6), (1, 1.6), (0, 1)))
TUNED = {
    "celegans_a": ((1.6, 1.6, 0), (1, 1, 1)),
    "ecoli": ((1, 1, 0), (1.6, 1, 1)),
    "epidermis_1": ((1, 1, 0), (1, 1, 0)),
    "hela_01": ((1.6, 1.6, 1), (1.6, 1.6, 1)),
    "hsc_02": ((1.6, 1, 0), (1, 1, 1)),
    "migrating_nuclei": ((1.6, 1, 0), (1, 1, 1)),
}


def cases(data: Path, suite: str) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each recording's detections with their true id and parent, in random order within a frame; -1 is false."""
    dropped, clutter, jitter = DAMAGE[suite]
    for path in sorted(data.glob("cells/*/gt.csv")):
        name, truth, radius = (
            path.parent.name,
            pd.read_csv(path),
            loads(path.with_name("info.json").read_text())["radius"],
        )
        axes, rng = (
            [a for a in "xyz" if a in truth],
            np.random.default_rng([0, zlib.crc32(f"cells-{suite}/{name}".encode())]),
        )
        true = truth[rng.random(len(truth)) >= dropped].copy()
        true[axes] += rng.normal(0, jitter * radius, (len(true), len(axes)))
        false = truth.sample(frac=clutter, random_state=rng).assign(id=-1, parent=-1)
        false[axes] = rng.uniform(truth[axes].min(), truth[axes].max(), (len(false), len(axes)))
        mixed = pd.concat([true, false]).sample(frac=1, random_state=rng).sort_values("frame", kind="stable")
        yield name, pl.DataFrame({column: mixed[column].to_numpy() for column in mixed})


def laptrack(truth: pl.DataFrame, reach: float, split: float, gap: float) -> pl.DataFrame:
    """Its lineage, with distances measured on the truth as an expert would."""
    from laptrack import LapTrack

    points, frame, (i, j) = truth.select(pl.col("^[xyz]$")).to_numpy(), truth["frame"].to_numpy(), all_links(truth)
    lengths = np.linalg.norm(points[j] - points[i], axis=1)
    step, leap = np.quantile(lengths, 0.99), np.quantile(lengths[np.bincount(i)[i] > 1], 0.9)
    cutoffs = {"splitting_cutoff": (split * leap) ** 2, "gap_closing_cutoff": (gap * step) ** 2 or False}
    starts = np.searchsorted(frame, np.arange(frame[0], frame[-1] + 1))
    graph = LapTrack(cutoff=(reach * step) ** 2, gap_closing_max_frame_count=3, **cutoffs).predict(
        np.split(points, starts[1:])
    )
    edges = np.array(graph.edges)
    ids, events = tracks_of_graph(len(truth), *(starts[edges[..., 0]] + edges[..., 1]).T)
    return truth.with_columns(id=ids, parent=events.get("parent", -1))


def ours(truth: pl.DataFrame, tracks: kt.Tracks) -> pl.DataFrame:
    """The same table for our result."""
    return truth.with_columns(id=tracks.ids).with_columns(
        parent=pl.col("id").replace_strict(tracks.parents, default=-1)
    )


def scores(found: pl.DataFrame, truth: pl.DataFrame) -> dict[str, float]:
    """The F1 of links, mother to daughter included, and of divisions."""
    own, true = (set(zip(*all_links(table), strict=True)) for table in (found, truth))
    divisions = kt.evaluate(found, truth, radius=1e-6)["DivF1"]
    return {"link": 200 * len(own & true) / (len(own) + len(true)), "division": divisions}


def timed(run: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """The result, and the seconds."""
    seconds = []
    for _ in range(2):
        start, result = time.perf_counter(), run(*arguments, **options)
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def measure(truth: pl.DataFrame, settings: list[tuple]) -> dict[str, float]:
    """One row of the table."""
    detections = truth.drop("id", "parent")
    tracks, seconds = timed(kt.track, detections, divisions=True)
    best = (
        max(settings, key=lambda each: sum(scores(laptrack(truth, *each), truth).values()))
        if settings[1:]
        else settings[0]
    )
    peer, peer_seconds = timed(laptrack, truth, *best)
    row = scores(ours(truth, tracks), truth) | {f"laptrack {k}": v for k, v in scores(peer, truth).items()}
    row["without sizes"] = scores(ours(truth, kt.track(detections.drop("area", strict=False), divisions=True)), truth)[
        "division"
    ]
    row["wrong divisions"] = kt.evaluate(ours(truth, tracks), truth, radius=1e-6)["DivFP"]
    row["expected"] = (1 - tracks.to_polars().unique("parent")["division_confidence"]).sum()
    return row | {"time / plain": seconds / timed(kt.track, detections)[1], "laptrack / time": peer_seconds / seconds}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tune", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for k, suite in enumerate(DAMAGE):
        rows = {
            name: measure(truth, [TUNED[name][k]] if name in TUNED and not arguments.tune else GRID)
            for name, truth in cases(arguments.data, suite)
        }
        table = pd.DataFrame(rows).T
        print(suite, pd.concat([table, table.mean().to_frame("mean").T]).round(2).to_string(), sep="\n", flush=True)
