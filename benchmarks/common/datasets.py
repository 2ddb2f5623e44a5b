"""Real sequences with ground truth, in suites, from a data folder.

The folder holds ``points/NAME/`` with ``gt.csv`` (frame, id, x, y and perhaps z) and ``info.json`` (fps, and the match
radius), and ``SUITE/NAME/`` in MOTChallenge's layout for each suite of boxes, with ``video.*`` or ``img1`` where there
are frames. Detections of points are made by damaging the truth.
"""

import argparse
import configparser
import json
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import kinetrace as kt
from kinetrace.data import geometry
from kinetrace.methods.auto.boxes import network

BOX = list(geometry.BOX)
DISTRACTOR_CLASSES = (2, 7, 8, 12)


@dataclass(frozen=True)
class Damage:
    """How true positions become detections."""

    jitter: float  # standard deviation, in match radii
    dropped: float  # share of detections removed one by one
    hidden: float  # share removed in runs of 0.15 to 0.5 seconds
    clutter: float  # uniform false detections for each true position


DAMAGE = {
    "points-clean": Damage(0.0, 0.0, 0.0, 0.0),
    "points-mild": Damage(0.1, 0.12, 0.0, 0.2),
    "points-harsh": Damage(0.2, 0.15, 0.15, 0.5),
}
BOX_SUITES = ("dance", "mot17", "mot15", "kitti", "video", "wild")
SUITES = (*DAMAGE, *BOX_SUITES)
MIXED = (*DAMAGE, "wild")  # each case is of its own kind, so peers are tuned for each


@dataclass(frozen=True)
class Case:
    """One sequence. A tracker may see ``detections``, ``fps`` and ``video``, and nothing else."""

    suite: str
    name: str
    detections: pd.DataFrame
    truth: pd.DataFrame  # frame, id, the axes, scored, distractor
    fps: float
    radius: float | None = None  # None for boxes
    video: Path | None = None

    @property
    def axes(self) -> list[str]:
        """The geometry's columns."""
        return BOX if self.radius is None else [axis for axis in "xyz" if axis in self.truth]


def load(suite: str, data: Path, seed: int = 0) -> Iterator[Case]:
    """Yield a suite's cases. ``seed`` redraws the damage done to points."""
    pattern = "points/*/gt.csv" if suite in DAMAGE else f"{suite}/*/seqinfo.ini"
    if not (found := sorted(Path(data).glob(pattern))):
        raise SystemExit(f"{data} has no {pattern}. docs/background/benchmarks.md describes the data folder.")
    for path in found:
        yield point_case(suite, path.parent, DAMAGE[suite], seed) if suite in DAMAGE else box_case(suite, path.parent)


def load_one(suite: str, name: str, data: Path, seed: int = 0) -> Case:
    """One case of a suite."""
    if suite in DAMAGE:
        return point_case(suite, Path(data, "points", name), DAMAGE[suite], seed)
    return box_case(suite, Path(data, suite, name))


def score(case: Case, tracks: Any) -> dict[str, float]:
    """Every score of ``kt.evaluate``, for ``Tracks`` or a table of frame, id and the case's axes."""
    return kt.evaluate(tracks, case.truth, radius=case.radius)


def true_ids(case: Case) -> np.ndarray:
    """The identity of the target that each detection matches, or -1."""
    truth = case.truth[case.truth["scored"]]
    true_at, true_id = truth.groupby("frame").indices, truth["id"].to_numpy()
    true, seen = truth[case.axes].to_numpy(float), case.detections[case.axes].to_numpy(float)
    ids = np.full(len(seen), -1)
    for frame, rows in case.detections.groupby("frame").indices.items():
        here = true_at.get(frame, np.zeros(0, int))
        if case.radius is None:
            similarity = geometry.iou(true[here, None], seen[None, rows])
        else:
            similarity = 1 - cdist(true[here], seen[rows]) / (2 * case.radius)
        a, b = linear_sum_assignment(np.where(similarity >= 0.5, similarity, 0), maximize=True)
        matched = similarity[a, b] >= 0.5
        ids[rows[b[matched]]] = true_id[here[a[matched]]]
    return ids


def using(layers: dict[str, list]) -> AbstractContextManager:
    """Track boxes with other networks in place of the shipped ones."""
    return patch.dict(network.shipped(), {name: network.network_of(each) for name, each in layers.items()}, clear=True)


def held_out(folder: Path | None, suite: str) -> AbstractContextManager:
    """Track a suite with networks that never saw it, from ``boxes/train --held-out``; without a folder, as shipped."""
    content = json.loads((folder / f"{suite}.json" if folder and suite in BOX_SUITES else network.WEIGHTS).read_bytes())
    return using({name: each["layers"] for name, each in content.items()})


def argument_parser(description: str | None, networks: bool = False) -> argparse.ArgumentParser:
    """A script's parser, with the data folder as its first argument."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the data folder; see docs/background/benchmarks.md")
    if networks:
        parser.add_argument("--networks", type=Path, help="the folder that boxes/train --held-out wrote")
    return parser


def point_case(suite: str, folder: Path, damage: Damage, seed: int = 0) -> Case:
    """Real trajectories, with detections made by damaging them."""
    info = json.loads((folder / "info.json").read_text())
    truth = pd.read_csv(folder / "gt.csv").sort_values(["id", "frame"], ignore_index=True)
    axes = [axis for axis in "xyz" if axis in truth]
    rng = np.random.default_rng([seed, zlib.crc32(f"{suite}/{folder.name}".encode())])

    seen = rng.random(len(truth)) >= damage.dropped
    shortest, longest = (max(2, round(seconds * info["fps"])) for seconds in (0.15, 0.5))
    for start in np.flatnonzero(rng.random(len(truth)) < 2 * damage.hidden / (shortest + longest)):
        seen[start : start + rng.integers(shortest, longest + 1)] = False
    true = truth.loc[seen, ["frame", *axes]].astype(dict.fromkeys(axes, float))
    true[axes] += rng.normal(0, damage.jitter * info["radius"], (len(true), len(axes)))

    count = round(damage.clutter * len(truth))
    false = pd.DataFrame(rng.uniform(truth[axes].min(), truth[axes].max(), (count, len(axes))), columns=axes)
    false.insert(0, "frame", rng.choice(truth["frame"].to_numpy(), count))

    mixed = pd.concat([true, false]).sample(frac=1, random_state=rng)
    detections = mixed.sort_values("frame", kind="stable", ignore_index=True)
    truth = truth[["frame", "id", *axes]].assign(scored=True, distractor=False)
    return Case(suite, folder.name, detections, truth, info["fps"], info["radius"])


def box_case(suite: str, folder: Path) -> Case:
    """A MOTChallenge sequence folder."""
    ini = configparser.ConfigParser()
    ini.read(folder / "seqinfo.ini")
    boxes = pd.read_csv(folder / "det/det.txt", header=None).iloc[:, :7]
    boxes.columns = ["frame", "id", *BOX, "score"]
    boxes = boxes.drop(columns="id").astype({"frame": int}).sort_values("frame", kind="stable", ignore_index=True)

    raw = pd.read_csv(folder / "gt/gt.txt", header=None)
    truth = raw.iloc[:, :6].set_axis(["frame", "id", *BOX], axis=1).astype({"frame": int, "id": int})
    kind = raw[7] if raw.shape[1] == 9 else pd.Series(1, raw.index)  # MOT15 has ten columns and no class
    truth = truth.assign(scored=(raw[6] != 0) & (kind == 1), distractor=kind.isin(DISTRACTOR_CLASSES))

    video = next((path for path in (*folder.glob("video.*"), folder / "img1") if path.exists()), None)
    return Case(suite, folder.name, boxes, truth, ini["Sequence"].getfloat("frameRate"), video=video)
