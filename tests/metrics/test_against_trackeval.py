"""Every score equals TrackEval's."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from trackeval.datasets import MotChallenge2DBox
from trackeval.metrics import CLEAR, HOTA, Count, Identity

import kinetrace as kt

BOX = ["left", "top", "width", "height"]
METRICS = [HOTA(), CLEAR({"PRINT_CONFIG": False}), Identity({"PRINT_CONFIG": False}), Count()]


def crowd(seed, axes, targets=7, frames=30):
    """Overlapping targets, and tracks of them with noise, misses, switches, doubles and empty frames."""
    rng = np.random.default_rng(seed)
    place = rng.uniform(10, 40, (targets, len(axes))) + rng.normal(0, 1, (frames, targets, len(axes))).cumsum(0)
    frame, target = np.divmod(np.arange(frames * targets), targets)
    place = np.abs(place.reshape(-1, len(axes)))

    def table(ids, noise, share):
        kept = (rng.random(len(ids)) < share) & (rng.random(frames) < 0.9)[frame]
        geometry = np.abs(place + rng.normal(0, noise, place.shape))
        return pl.DataFrame({"frame": frame + 1, "id": ids, **dict(zip(axes, geometry.T, strict=True))}).filter(kept)

    switched = (target + (rng.random(frames) < 0.1).cumsum()[frame] * (target < 3)) % 3 + 3 * (target // 3)
    tracks = [table(switched + 1, 1.5, rng.uniform(0.1, 1, targets)[target]), table(target + 100, 3, 0.2)]
    return pl.concat(tracks).sample(fraction=1, shuffle=True, seed=0), table(target + 1, 0, 0.9)


def as_trackeval_sees(tracks, truth, radius):
    axes = truth.columns[2:]
    tracks, truth = (side.with_columns(pl.col("id").rank("dense").cast(int) - 1) for side in (tracks, truth))
    frames = [[side.filter(frame=t) for side in (truth, tracks)] for t in range(1, 31)]
    places = [[side.select(axes).to_numpy() for side in both] for both in frames]
    return {
        "num_timesteps": len(frames),
        "gt_ids": [true["id"].to_numpy() for true, _ in frames],
        "tracker_ids": [found["id"].to_numpy() for _, found in frames],
        "similarity_scores": [
            np.maximum(0, 1 - cdist(*both) / (2 * radius)) if radius else MotChallenge2DBox._calculate_box_ious(*both)
            for both in places
        ],
        "num_gt_ids": truth["id"].n_unique(),
        "num_tracker_ids": tracks["id"].n_unique(),
        "num_gt_dets": len(truth),
        "num_tracker_dets": len(tracks),
    }


def assert_equals_trackeval(ours, sequences):
    theirs = {}
    for metric in METRICS:
        theirs |= metric.combine_sequences({k: metric.eval_sequence(data) for k, data in enumerate(sequences)})
    expected = {name: np.mean(theirs[name]) * (100 if isinstance(ours[name], float) else 1) for name in ours}
    assert ours == pytest.approx(expected, abs=1e-6)


@given(st.integers(0, 10**6), st.sampled_from([(BOX, None), (["x", "y"], 4), (["x", "y", "z"], 5)]))
def test_one_sequence(seed, kind):
    axes, radius = kind
    tracks, truth = crowd(seed, axes)
    assert_equals_trackeval(kt.evaluate(tracks, truth, radius=radius), [as_trackeval_sees(tracks, truth, radius)])


def test_sequences_are_pooled_and_may_be_empty():
    tracks, truth = map(list, zip(*(crowd(seed, BOX, targets=2 + 3 * seed) for seed in range(4)), strict=True))
    tracks[0], truth[1] = tracks[0].clear(), truth[1].clear()
    ours = kt.evaluate(tracks, truth)
    assert_equals_trackeval(ours, [as_trackeval_sees(*both, None) for both in zip(tracks, truth, strict=True)])
    by_name = kt.evaluate(dict(reversed(list(enumerate(tracks)))), dict(enumerate(truth)))
    assert by_name == ours


@pytest.mark.parametrize("benchmark_name", ["MOT15", "MOT17", "MOT20"])
def test_benchmark_folders_with_their_flags_and_classes(tmp_path, benchmark_name):
    names, results = [f"{benchmark_name}-0{k}" for k in (1, 2)], tmp_path / "results" / "ours"
    results.mkdir(parents=True)
    for seed, name in enumerate(names):
        tracks, truth = crowd(seed, BOX, targets=12)
        kind = np.array([0, 1, 1, 1, 1, 1, 1, 2, 3, 6, 7, 8, 12])[truth["id"]]
        tail = {"a": -1, "b": -1, "c": -1}
        truth = truth.with_columns(flag=((kind == 1) & (truth["id"] != 1).to_numpy()).astype(int))
        truth = truth.with_columns(**tail if benchmark_name == "MOT15" else {"kind": kind, "visibility": 0.5})
        (folder := tmp_path / "truth" / name / "gt").mkdir(parents=True)
        truth.write_csv(folder / "gt.txt", include_header=False)
        tracks.with_columns(score=1, **tail).write_csv(results / f"{name}.txt", include_header=False)
    folders = {"GT_FOLDER": str(tmp_path / "truth"), "TRACKERS_FOLDER": str(results.parent), "TRACKER_SUB_FOLDER": ""}
    settings = {"BENCHMARK": benchmark_name, "SKIP_SPLIT_FOL": True, "SEQ_INFO": dict.fromkeys(names, 30)}
    dataset = MotChallenge2DBox(folders | settings | {"PRINT_CONFIG": False})
    sequences = [dataset.get_preprocessed_seq_data(dataset.get_raw_seq_data("ours", n), "pedestrian") for n in names]
    assert_equals_trackeval(kt.evaluate(results, tmp_path / "truth"), sequences)
