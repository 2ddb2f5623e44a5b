"""KITTI tracking results: frame, id, type, truncation, occlusion, alpha, corners, the 3-D box, score."""

import warnings
from pathlib import Path

import polars as pl

from kinetrace.data.trajectories import Trajectories
from kinetrace.io.writers.fields import class_name, corners, score

TYPES = ("Car", "Van", "Truck", "Pedestrian", "Person", "Person_sitting", "Cyclist", "Tram", "Misc", "DontCare")
UNKNOWN_STATE = {"truncated": -1, "occluded": -1, "alpha": -10}
UNKNOWN_3D = {"h": -1, "w": -1, "l": -1, "x": -1000, "y": -1000, "z": -1000, "rotation_y": -10}


def write(trajectories: Trajectories, path: Path) -> None:
    """Write the 2-D boxes, with KITTI's marks for unknown in the other fields."""
    table = trajectories.table
    table = table.with_columns(class_name(table, "Car").str.replace_all(r"\s", "_"))
    _warn_of_types(trajectories.table, table["class"])
    state, solid = ([pl.lit(v).alias(k) for k, v in fields.items()] for fields in (UNKNOWN_STATE, UNKNOWN_3D))
    rows = table.select("frame", "id", "class", *state, *corners(), *solid, score(table))
    rows.write_csv(path, include_header=False, separator=" ", quote_style="never")


def _warn_of_types(given: pl.DataFrame, types: pl.Series) -> None:
    known = {name.lower() for name in TYPES}
    if given.height and "class" not in given:
        warnings.warn("KITTI needs a type, so every box is a Car. Give a class column to change that.", stacklevel=5)
    elif unknown := sorted(name for name in types.unique() if name.lower() not in known):
        warnings.warn(f"KITTI's tools do not know the class {unknown[0]!r}, only {', '.join(TYPES)}.", stacklevel=5)
