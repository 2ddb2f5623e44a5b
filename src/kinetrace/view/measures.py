"""The figure of ``kinetrace measure``: the mean squared displacement, and the distribution of speeds."""

from pathlib import Path

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError, require
from kinetrace.data.files import replacing
from kinetrace.view.palette import CLUTTER, TRACKS

SUFFIXES = (".png", ".svg", ".pdf")
_MOST_CURVES = 200


def check_figure(path: Path) -> None:
    """Refuse now what would fail after the work."""
    require("matplotlib", "plot", "Plotting")
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"The name {path} does not say what to draw. End it in one of {', '.join(SUFFIXES)}.")


def save_figure(
    path: Path,
    ensemble: pl.DataFrame,
    each: pl.DataFrame,
    speeds: pl.Series,
    units: tuple[str, str],
    slope: float | None,
) -> None:
    """``slope`` is that of free diffusion with the estimated constant, and ``units`` are of length and time."""
    from matplotlib.figure import Figure

    (length, time), figure = units, Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    ids, ensemble = each["id"].unique(maintain_order=True), ensemble.filter(pl.col("msd") > 0)
    some = each.filter(pl.col("id").is_in(ids.gather_every(1 + len(ids) // _MOST_CURVES).implode()))
    for _, curve in some.group_by("id", maintain_order=True):
        left.plot(curve["lag"], curve["msd"], color=CLUTTER, alpha=0.25, linewidth=0.6)
    left.plot(
        ensemble["lag"], ensemble["msd"], "o", color=TRACKS[0], markersize=4, label=f"mean of {len(ids):,} tracks"
    )
    if slope is not None and slope > 0:
        left.plot(ensemble["lag"], slope * ensemble["lag"], "k--", linewidth=1.2, label="free diffusion, as estimated")
    left.set(xlabel=f"lag ({time})", ylabel=f"MSD ({length}²)")
    if len(ensemble):
        left.set(
            xscale="log",
            yscale="log",
            ylim=(ensemble["msd"].to_numpy().min() / 4, ensemble["msd"].to_numpy().max() * 4),
        )
    left.legend(frameon=False)
    values = speeds.drop_nulls().to_numpy()
    right.hist(values, int(np.clip(len(values) ** 0.5, 10, 50)), color=TRACKS[0])
    right.set(xlabel=f"a track's mean speed ({length}/{time.removesuffix('s') or time})", ylabel="tracks")
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130)
