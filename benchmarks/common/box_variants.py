"""Other recordings made from a real one, so that a network meets more kinds of footage than there are at hand."""

import re
import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.common.box_truth import Truth
from benchmarks.common.datasets import BOX, Case

_MOST = 8000  # detections in a variant
_SAME_FOOTAGE = {"Venice-2": "MOT17-02", "ADL-Rundle-8": "MOT17-10"}


def footage(case: Case) -> str:
    """A name that is the same for all suites that use the same video."""
    found = re.search(r"MOT17-\d\d", case.name)
    return found[0] if found else _SAME_FOOTAGE.get(case.name, case.name)


def variant(case: Case, number: int) -> Case:
    """Number 0 is the case itself. Every fourth has its boxes made from the truth, as by a very good detector.

    From 100 on, targets are out of sight for long.
    """
    if not number:
        return case
    random = np.random.default_rng([number, zlib.crc32(f"{case.suite}{case.name}".encode())])
    case = _retimed(case, random)
    if number >= 100:
        return _interrupted(_closed(case, random) if number % 2 else case, random)
    if number % 4 == 3:
        return _from_truth(case, random)
    boxes = case.detections
    if boxes["score"].nunique() > 1:
        true = Truth(case).match(boxes["frame"].to_numpy(), boxes[BOX].to_numpy(float), 0.5) >= 0
        boxes = _with_posters(boxes, true, random) if random.random() < 0.35 else _rescored(boxes, true, random)
    boxes = boxes[random.random(len(boxes)) > random.uniform(0, 0.25) * (random.random() < 0.25)]
    return replace(case, detections=boxes.reset_index(drop=True))


def _retimed(case: Case, random: np.random.Generator) -> Case:
    """A stretch of it, perhaps backwards, and perhaps at a lower rate."""
    backwards, last = random.random() < 0.5, case.truth["frame"].max()
    stride = int(random.choice([1, 2, 3, 4] if case.fps >= 20 else [1, 1, 2]))
    phase, tables = random.integers(stride), []
    for table in (case.detections, case.truth):
        frame = last + 1 - table["frame"] if backwards else table["frame"]
        tables.append(table.assign(frame=frame // stride)[frame % stride == phase].sort_values("frame", kind="stable"))
    frames = tables[0]["frame"].unique()
    count = int(len(frames) * min(1, _MOST / len(tables[0])))
    first = random.integers(len(frames) - count + 1)
    boxes, truth = (table[table["frame"].between(frames[first], frames[first + count - 1])] for table in tables)
    return replace(case, detections=boxes.reset_index(drop=True), truth=truth, fps=case.fps / stride)


def _from_truth(case: Case, random: np.random.Generator) -> Case:
    """The scores are absent, or pure noise, or steady with a few faint targets."""
    truth = case.truth[case.truth["scored"]]
    truth = truth[truth["frame"] <= truth["frame"].iloc[min(len(truth) - 1, _MOST // 2)]]
    true, target = truth[BOX].to_numpy(float), pd.factorize(truth["id"])[0]
    edges = random.normal(0, np.exp(random.uniform(-5.8, -3)), true.shape) * np.tile(true[:, 2:], 2)
    boxes = pd.DataFrame(true + np.c_[edges[:, :2], edges[:, 2:] - edges[:, :2]], columns=BOX)
    boxes["frame"], kind, count = truth["frame"].to_numpy(), random.random(), target.max() + 1
    if kind < 0.35:
        boxes["score"] = random.uniform(random.uniform(0, 0.5), 1, len(boxes))
    elif kind < 0.8:
        level = np.where(random.random(count) < 0.2, random.uniform(0.2, 0.6, count), random.uniform(0.7, 0.95))
        boxes["score"] = np.clip(level[target] + random.normal(0, random.uniform(0.01, 0.06), len(boxes)), 0.02, 1)
    seen = random.random(len(boxes)) > random.uniform(-0.15, 0.15)
    return replace(case, detections=boxes[seen].reset_index(drop=True), truth=truth)


def _closed(case: Case, random: np.random.Generator) -> Case:
    """Only a stretch, and only the targets that stay throughout it, as in an arena or on a stage."""
    truth, boxes = case.truth[case.truth["scored"]], case.detections
    lives = truth.groupby("id")["frame"].agg(["min", "max"])
    first, last = lives.loc[(lives["max"] - lives["min"]).nlargest(5).index[random.integers(min(5, len(lives)))]]
    slack = (last - first) // 6
    staying = lives.index[(lives["min"] <= first + slack) & (lives["max"] >= last - slack)]
    closed = replace(case, truth=truth[truth["id"].isin(staying) & truth["frame"].between(first + slack, last - slack)])
    on_target = Truth(closed).match(boxes["frame"].to_numpy(), boxes[BOX].to_numpy(float), 0.35) >= 0
    return replace(closed, detections=boxes[on_target].reset_index(drop=True)) if on_target.sum() > 100 else case


def _interrupted(case: Case, random: np.random.Generator) -> Case:
    """The view is narrower or has a pillar in it, and now and then a target is missed for seconds."""
    boxes = case.detections
    frame, x = boxes["frame"].to_numpy(), (boxes["left"] + boxes["width"] / 2).to_numpy()
    low, high = np.quantile(x, [random.uniform(0, 0.15), random.uniform(0.85, 1)])
    seen = (low <= x) & (x <= high) & (np.abs(x - random.choice(x)) >= random.uniform(-1, 1) * boxes["width"].median())
    target = Truth(case).match(frame, boxes[BOX].to_numpy(float), 0.35)
    for row in random.integers(len(x), size=int(len(x) / case.fps * random.uniform(0, 0.04) + 0.5)):
        seen &= ~((target == target[row]) & (np.abs(frame - frame[row]) < case.fps * random.uniform(0.9, 3)))
    return replace(case, detections=boxes[seen].reset_index(drop=True)) if seen.sum() > 50 else case


def _with_posters(boxes: pd.DataFrame, true: np.ndarray, random: np.random.Generator) -> pd.DataFrame:
    """False boxes that stay in one place, and score lower than most true ones."""
    frames, parts = np.arange(boxes["frame"].min(), boxes["frame"].max() + 1), [boxes]
    low, high = boxes["score"].min(), np.quantile(boxes["score"][true], 0.15)
    for _ in range(random.integers(1, 6)):
        _, top, width, height = boxes[BOX].iloc[random.integers(len(boxes))]
        place = random.uniform(boxes["left"].min(), boxes["left"].max()), top + random.normal() * height, width, height
        seen = frames[random.random(len(frames)) < random.uniform(0.4, 1.4)]
        jitter = random.normal(0, random.uniform(0.003, 0.04), (len(seen), 4)) * (width, height, width, height)
        score = random.normal(random.uniform(low, high), random.uniform(0.02, 0.2) * (high - low), len(seen))
        poster = pd.DataFrame(place + jitter, columns=BOX).assign(
            frame=seen, score=score.clip(max=boxes["score"].max())
        )
        parts.append(poster[score >= low])
    return pd.concat(parts).sort_values("frame", kind="stable")


def _rescored(boxes: pd.DataFrame, true: np.ndarray, random: np.random.Generator) -> pd.DataFrame:
    """As after a threshold, perhaps with no scores or with random ones; or on another scale; or unchanged."""
    kind, score = random.random(), boxes["score"]
    if kind < 0.3:
        boxes = boxes[score >= np.quantile(score, min(0.9, (1 - true.mean()) * random.uniform(0.7, 1.2)))]
        if kind < 0.1:
            return boxes.drop(columns="score")
        return boxes.assign(score=random.uniform(random.uniform(0, 0.5), 1, len(boxes))) if kind < 0.2 else boxes
    if kind < 0.5:
        share = (score - min(score.min(), 0)) / (score.max() - min(score.min(), 0))
        return boxes.assign(score=share ** np.exp(random.normal(0, 0.5)) * random.uniform(0.6, 1))
    return boxes
