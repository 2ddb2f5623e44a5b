"""Tables whose x and y are longitude and latitude.

Such a table says so by repeating its axes under their own names, which any format that holds columns keeps.
"""

import polars as pl

from kinetrace.data.earth import Plane, western_edge
from kinetrace.data.geometry import Floats

ALTITUDES = {"altitude": 1.0, "altitude_ft": 0.3048, "altitude_km": 1000.0}  # the metres in each column's unit


def geographic_names(table: pl.DataFrame) -> dict[str, str]:
    """For each axis the later column that repeats it; nothing if the table is not geographic."""
    columns = table.columns

    def repeats(axis: str, name: str) -> bool:
        return axis in columns and name in columns[columns.index(axis) :] and table[axis].equals(table[name])

    if not (repeats("x", "longitude") and repeats("y", "latitude")):
        return {}
    altitude = next((name for name in ALTITUDES if repeats("z", name)), None)
    return {"x": "longitude", "y": "latitude"} | ({"z": altitude} if altitude else {})


def metres_in_z(table: pl.DataFrame) -> float:
    """The length of the altitude's unit."""
    return ALTITUDES[geographic_names(table).get("z", "altitude")]


def in_metres(table: pl.DataFrame, axes: tuple[str, ...], plane: Plane, unit: float) -> pl.DataFrame:
    """The table with these columns of longitude, latitude and perhaps altitude as metres east, north and up."""
    metres = plane.metres(table.select(pl.col(axes).cast(pl.Float64, strict=False)).to_numpy())
    metres[:, 2:] *= unit
    return table.with_columns(pl.DataFrame(metres, list(axes), orient="row", nan_to_null=True))


def in_degrees(metres: Floats, plane: Plane, given: pl.DataFrame) -> Floats:
    """Positions on the plane in the range of longitudes and the unit of altitude that ``given`` has."""
    degrees = plane.degrees(metres, western_edge(given["x"].to_numpy()))
    degrees[:, 2:] /= metres_in_z(given)
    return degrees
