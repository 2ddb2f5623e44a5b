"""The options of ``read``, checked once."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from kinetrace.data.errors import InputError

EARTH_ROLES = ("longitude", "latitude", "altitude")
BOX_ROLES = ("left", "top", "width", "height", "right", "bottom", "centre_x", "centre_y")
GEOMETRY_ROLES = ("x", "y", "z", *BOX_ROLES, *EARTH_ROLES)
_SPELLINGS = {"center_x": "centre_x", "center_y": "centre_y", "lon": "longitude", "lat": "latitude", "alt": "altitude"}
ROLES = ("frame", *GEOMETRY_ROLES, "score", "class", "id", "time")


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about the input."""

    columns: Mapping[str, str | None] = field(default_factory=dict)  # our name to theirs; None takes no column
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    time_format: str | None = None

    def __post_init__(self) -> None:
        for name in ("encoding", "sheet", "time_format"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give text, or leave it out.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal is {self.decimal!r}. Give "." or ",", or leave it out.')
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(f"There is no encoding {self.encoding!r}. Give one such as utf-8 or cp1252.") from None

    @property
    def names_geometry(self) -> bool:
        """Whether the user chose columns for the coordinates."""
        return any(self.columns.get(role) is not None for role in GEOMETRY_ROLES)


def checked_columns(columns: Any) -> dict[str, str | None]:
    """``columns=`` with known keys and text for values."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise InputError(f"columns is {columns!r}. Give a mapping, as in {spell_columns(x='XM', y='YM')}.")
    chosen = {}
    for key, name in columns.items():
        role = _SPELLINGS.get(key, str(key))
        if role not in ROLES:
            swap = " Our name comes first, and the table's second." if name in ROLES else ""
            raise InputError(f"columns has the key {key!r}. Choose from {', '.join(ROLES)}.{swap}")
        chosen[role] = None if name is None or name == "" else str(name)
    return chosen


def spell(option: str, value: str) -> str:
    """An option as it is typed in Python and on the command line, for a message."""
    typed = f'"{value}"' if set(value) & set(" %") else value
    return f'{option}="{value}" in kinetrace.read (--{option.replace("_", "-")} {typed})'


def spell_columns(**columns: str | None) -> str:
    """``columns=`` as it is typed in Python and on the command line, for a message."""
    typed = ",".join(f"{role}={name or ''}" for role, name in columns.items())
    return f"columns={columns!r} (--columns {repr(typed) if ' ' in typed else typed})"
