"""What is behind ``Tracks.measure`` and the command ``measure``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kinetrace.data.checks import positive
from kinetrace.data.errors import InputError
from kinetrace.data.lineage import EVENTS, event_column, relatives
from kinetrace.data.request import Progress
from kinetrace.data.trajectories import Trajectories
from kinetrace.data.wording import counted
from kinetrace.io.writing import FORMATS, check_destination
from kinetrace.measure.features import track_features
from kinetrace.measure.paths import FEWEST_FOR_DRIFT, Paths

_FITTED_LAGS = 10


def features_of(trajectories: Trajectories, paths: Paths) -> pl.DataFrame:
    """A row for each track, with its relatives where there is a lineage."""
    features = track_features(paths)
    for column in EVENTS:
        if event_column(trajectories.table, column):
            others = relatives(trajectories.table, column).rename({"other": column})
            features = features.join(others, on="id", how="left", maintain_order="left")
            features = features.with_columns(pl.col(column).fill_null(-1))
    return features


def open_tracks(
    source: Path, reading: dict[str, Any], options: dict[str, Any], progress: Progress | None
) -> tuple[Trajectories, str]:
    """The input's own tracks, or ours if it has none, and what to say of them."""
    from kinetrace.api.detecting import open_input
    from kinetrace.api.tracking import calibrated, track

    given, options = open_input(source, reading, options, progress)
    if "id" not in given.table:
        tracks = track(given, **options, progress=progress)
        return tracks._trajectories, tracks.summary()
    given = calibrated(given, options["pixel_size"])
    if fps := positive("fps", options["fps"]):
        given = replace(given, table=given.table.drop("time", strict=False), fps=fps)
    return Trajectories.of(given), f"Read {counted(len(given), 'row')} from {given.description}."


def check_table_destination(path: Path, *inputs: Path | None) -> None:
    """Measurements are no tracks, so only a plain table holds them."""
    if not any(path.suffix.lower() in each.suffixes for each in FORMATS.values() if each.any_table):
        raise InputError(f"{path} would be no table. End the name in .csv, .tsv or .parquet.")
    check_destination(path, None, inputs)


def report(paths: Paths, features: pl.DataFrame, ensemble: pl.DataFrame, diffusion: tuple[float, float] | None) -> str:
    """The main figures in a few lines, with their units."""
    length, time = paths.length_unit or "units", paths.time_unit.removesuffix("s") or "s"
    lines = [f"Measured {counted(len(features), 'track')}."]
    if paths.length_unit is None:
        lines.append("Lengths are in the input's own units. For micrometres, give --pixel-size.")
    if paths.time_unit != "s":
        lines.append("Times are in frames. For seconds, give --fps.")
    lines.append(
        "The shared drift was removed."
        if paths.drift_removed
        else f"No drift was removed; that takes {FEWEST_FOR_DRIFT} tracks in a frame, and --remove-drift."
    )
    if features["speed"].count():
        duration, speed = features.select(pl.col("duration", "speed").median()).row(0)
        lines.append(f"The median track lasts {duration:.4g} {paths.time_unit}, at {speed:.4g} {length}/{time}.")
    if diffusion:
        lines.append(
            f"The diffusion constant of all steps is {diffusion[0]:.4g} ± {diffusion[1]:.2g} {length}²/{time}."
        )
    if len(early := ensemble.filter(pl.col("msd") > 0).head(_FITTED_LAGS)) > 2:
        power = np.polyfit(np.log(early["lag"].to_numpy()), np.log(early["msd"].to_numpy()), 1)[0]
        lines.append(
            f"Over its first {len(early)} lags the MSD grows with the power {power:.2f}; free diffusion has 1."
        )
    return "\n".join(lines)
