"""Two animals on known paths, whose identities a pose tool has swapped, in each tool's own files."""

import numpy as np
import pandas as pd
import sleap_io as sio

PARTS = ["nose", "left ear", "neck", "tail"]
FRAMES, SWAP = 60, 40


def true_poses():
    """(frame, animal, part, xy). One keypoint and one whole animal are unseen."""
    random, time = np.random.default_rng(0), np.arange(FRAMES)[:, None, None]
    body = np.array([12, 8 + 4j, 3, -15]) * np.exp(0.03j * time)
    poses = (100 + 2 * time + (20 + 90j) * np.arange(1, 3)[:, None] + body)[..., None].view(float)
    poses = (poses + random.normal(0, 0.3, poses.shape)).round(3)
    poses[7, 0, 3] = poses[50, 1] = np.nan
    return poses


def swapped(values):
    return np.concatenate([values[:SWAP], values[SWAP:, ::-1]])


def with_scores(poses):
    scores = np.random.default_rng(1).uniform(0.8, 1, poses.shape[:3]).round(3)
    return np.concatenate([poses, np.where(np.isnan(poses[..., 0]), np.nan, scores)[..., None]], 3)


def labels_of(*videos, names=("female", "male")):
    """Predictions from arrays of (frame, track, part, x y score). Without names they have no tracks."""
    skeleton, tracks = sio.Skeleton(list(PARTS), edges=[("nose", "neck")]), [sio.Track(name) for name in names]
    frames = []
    for number, values in enumerate(videos):
        video = sio.Video(f"clip{number}.mp4", open_backend=False)
        for frame, poses in enumerate(values):
            instances = [
                sio.PredictedInstance.from_numpy(
                    pose, skeleton, score=np.nansum(pose[:, 2]), track=tracks[n] if tracks else None
                )
                for n, pose in enumerate(poses)
                if not np.isnan(pose).all()
            ]
            frames.append(sio.LabeledFrame(video, frame, instances))
    return sio.Labels(frames, tracks=tracks, provenance={"note": "kept"})


def deeplabcut_table(values, individuals=("a", "b"), landmark=True):
    levels = {"scorer": ["net"], "individuals": individuals, "bodyparts": PARTS, "coords": ["x", "y", "likelihood"]}
    levels = {name: level for name, level in levels.items() if level}
    table = pd.DataFrame(
        values.reshape(len(values), -1), columns=pd.MultiIndex.from_product(levels.values(), names=list(levels))
    )
    for coord in ("x", "y", "likelihood") if individuals and landmark else ():
        table["net", "single", "dish", coord] = 0.5
    return table
