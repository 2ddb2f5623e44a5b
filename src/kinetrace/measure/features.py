"""A row for each track: TrackMate's track features, and a diffusion constant."""

import numpy as np
import polars as pl

from kinetrace.measure.paths import Paths


def track_features(paths: Paths) -> pl.DataFrame:
    """A feature that needs more detections than a track has is null."""
    axes, step, length = paths.place.shape[1], pl.col("step"), pl.col("step").sum()
    speed, duration = step / pl.col("elapsed"), pl.col("time").last() - pl.col("time").first()
    displacement = pl.col("from_start").last()
    features = (
        steps_of(paths)
        .group_by("id", maintain_order=True)
        .agg(
            detections=pl.len().cast(pl.Int64),
            gaps=(pl.col("skipped") > 0).sum().cast(pl.Int64),
            longest_gap=pl.col("skipped").max().fill_null(0).cast(pl.Int64),
            first_frame=pl.col("frame").first(),
            last_frame=pl.col("frame").last(),
            duration=duration,
            length=length,
            displacement=displacement,
            max_distance=pl.col("from_start").max(),
            speed=speed.mean(),
            min_speed=speed.min(),
            max_speed=speed.max(),
            median_speed=speed.quantile(0.5, "higher"),
            std_speed=speed.std(),
            straight_speed=displacement / duration,
            straightness=displacement / length,
            linearity=displacement / duration / speed.mean(),
            turning_rate=(pl.col("turn") / pl.col("elapsed")).mean(),
            **_diffusion(axes),
        )
    )
    return features.fill_nan(None)


def _diffusion(axes: int) -> dict[str, pl.Expr]:
    """The covariance estimator and its standard error (Vestergaard, Blainey and Flyvbjerg 2014).

    Noise and motion blur add to the steps' variance just what they take from twice their covariance, so neither
    has to be known.
    """
    variance = (pl.col("step") ** 2 / pl.col("share")).mean() / axes
    covariance, count, elapsed = (
        (pl.col("product") / pl.col("share")).mean() / axes,
        pl.col("step").count(),
        pl.col("elapsed").mean(),
    )
    spread, noise = variance / 2 + covariance, -covariance
    error = (6 * spread**2 + 4 * spread * noise + 2 * noise**2) / count + 4 * (spread + noise) ** 2 / count**2
    return {"diffusion": spread / elapsed, "diffusion_error": (error / axes).sqrt() / elapsed}


def pooled_diffusion(paths: Paths) -> tuple[float, float] | None:
    """One constant and its error from the steps of all tracks; None if no track has three detections."""
    constant, error = steps_of(paths).select(**_diffusion(paths.place.shape[1])).row(0)
    return None if constant is None else (constant, error)


def steps_of(paths: Paths) -> pl.DataFrame:
    """For each row the step to it, null at a track's start, and that step beside the one before."""
    starts = paths.starts

    def change(values: np.ndarray) -> np.ndarray:
        difference = np.diff(values, axis=0, prepend=values[:1]).astype(float)
        difference[starts[:-1]] = np.nan
        return difference

    moves, frames = change(paths.place), change(paths.frame)
    step, product = np.linalg.norm(moves, axis=1), (moves * np.roll(moves, 1, 0)).sum(1)
    stride = np.gcd.reduce(frames[frames > 0].astype(np.int64)) or 1  # of frames that are numbered 0, 5, 10
    with np.errstate(invalid="ignore"):
        turn = np.arccos((product / step / np.roll(step, 1)).clip(-1, 1))
    origins = np.repeat(paths.place[starts[:-1]], np.diff(starts), 0)
    columns = {
        "id": paths.id,
        "frame": paths.frame,
        "time": paths.time,
        "share": paths.share,
        "elapsed": change(paths.time),
        "skipped": frames / stride - 1,
        "step": step,
        "product": product,
        "turn": turn,
        "from_start": np.linalg.norm(paths.place - origins, axis=1),
    }
    return pl.DataFrame(columns, nan_to_null=True)
