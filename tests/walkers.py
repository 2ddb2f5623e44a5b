"""Small tables with a known answer, in the column `truth`; clutter is -1."""

import numpy as np
import polars as pl


def table_of(paths, first=0):
    """From positions or boxes as (targets, frames, columns); NaN is unseen."""
    paths = np.asarray(paths, float)
    names = {2: ["x", "y"], 3: ["x", "y", "z"], 4: ["left", "top", "width", "height"]}[paths.shape[2]]
    frame, target = np.nonzero(np.isfinite(paths[..., 0]).T)
    return pl.DataFrame(
        {"frame": first + frame, **dict(zip(names, paths[target, frame].T, strict=True)), "truth": target}
    )


def lines(starts, velocities, frames=40, noise=0.0, seed=0):
    """Paths at constant velocity."""
    paths = np.array(starts, float)[:, None] + np.array(velocities, float)[:, None] * np.arange(frames)[:, None]
    return paths + np.random.default_rng(seed).normal(0, noise, paths.shape)


def wanderers(targets=12, frames=80, seed=0, missed=0.1, axes=2, spacing=25.0):
    """Persistent random walks, measured with noise, some of them unseen."""
    random = np.random.default_rng(seed)
    velocity, position, paths = (
        random.normal(0, 1, (targets, axes)),
        random.uniform(0, spacing * targets ** (1 / axes), (targets, axes)),
        [],
    )
    for _ in range(frames):
        velocity = 0.95 * velocity + random.normal(0, 0.3, velocity.shape)
        position = position + velocity
        paths.append(position + random.normal(0, 0.2, position.shape))
    paths = np.stack(paths, 1)
    paths[random.random(paths.shape[:2]) < missed] = np.nan
    return paths


def as_boxes(paths, size=(8, 20)):
    return np.concatenate([paths, np.broadcast_to(size, paths.shape) + 0 * paths], axis=2)


def with_clutter(table, count, seed=0):
    random = np.random.default_rng(seed)
    false = {name: random.uniform(table[name].min(), table[name].max(), count) for name in table.columns}
    false |= {"frame": random.choice(table["frame"].to_numpy(), count), "truth": np.full(count, -1)}
    return pl.concat([table, pl.DataFrame(false)])


def groups(ids):
    """The tracks as sets of rows, whatever their numbers."""
    ids = np.asarray(ids)
    return {frozenset(np.flatnonzero(ids == each).tolist()) for each in np.unique(ids[ids >= 0])}


def is_solved(table, ids):
    return groups(ids) == groups(table["truth"])


def share_right(table, ids):
    """The share of true links that were made."""
    rows = table.select("frame", "truth").with_columns(id=np.asarray(ids)).filter(pl.col("truth") >= 0)
    rows = rows.sort("truth", "frame").with_columns(before=pl.col("id").shift().over("truth")).drop_nulls()
    return ((rows["id"] == rows["before"]) & (rows["id"] >= 0)).mean()
