"""Columns of longitude, latitude and altitude."""

import math
import warnings

import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.wording import counted
from kinetrace.io.tables.columns.names import unit
from kinetrace.io.tables.columns.numbers import floats
from kinetrace.io.tables.options import ReadOptions, spell_columns
from kinetrace.io.tables.sheet import Sheet

_LIMITS = {"latitude": 90, "longitude": 540}  # a longitude may have been unwrapped past the date line
_ALTITUDE_BY_UNIT = {"ft": "altitude_ft", "feet": "altitude_ft", "km": "altitude_km"}


def is_usable_altitude(sheet: Sheet, name: str, options: ReadOptions) -> bool:
    """Whether a column that is only named like an altitude holds numbers in most rows."""
    try:
        return 2 * floats(sheet, name, options.decimal).null_count() <= sheet.table.height
    except InputError:
        return False


def geographic_axes(sheet: Sheet, roles: dict[str, str], given: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """Longitude and latitude in degrees, then any altitude, each under the name that says its unit."""
    units = {role: unit(roles[role]) or sheet.units.get(roles[role], "").strip("()[] ").lower() for role in given}
    angles = {role: given[role] * (180 / math.pi) if units[role].startswith("rad") else given[role] for role in _LIMITS}
    nowhere = pl.repeat(False, sheet.table.height, eager=True)
    for role, limit in _LIMITS.items():
        beyond = (angles[role].abs() > limit).fill_null(False)
        if 2 * beyond.sum() > angles[role].count():
            cure = f"If it is no angle in degrees, give {spell_columns(x=roles['longitude'], y=roles['latitude'])}."
            raise sheet.fault(roles[role], beyond, f"which is no {role}. Are the two columns swapped? {cure}")
        nowhere |= beyond
    if nowhere.any():  # AIS writes 91 and 181 for an unknown position, and loggers write -999
        warnings.warn(
            f"{sheet.origin}: {counted(int(nowhere.sum()), 'position')}, from {sheet.place(nowhere.arg_true()[0])}, "
            "cannot be on the Earth, and will be taken as missing.",
            stacklevel=2,
        )
    axes = {role: angles[role].set(nowhere, None) for role in ("longitude", "latitude")}
    if "altitude" in given:
        altitude = given["altitude"].set(given["altitude"].is_infinite().fill_null(False), None)
        axes[_ALTITUDE_BY_UNIT.get(units["altitude"], "altitude")] = altitude
    return axes
