"""Frame numbers in the names of files."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath


def frame_numbers(names: Sequence[str]) -> list[int] | None:
    """The last number that differs among names that are otherwise alike; None if the names are not one series."""
    # Roboflow adds a hash to each name.
    stems = [re.sub(r"_[a-z]+\.rf\.\w+$", "", PureWindowsPath(name).stem) for name in names]
    parts = [re.split(r"([0-9]{1,18})", stem) for stem in stems]
    if len({tuple(part[::2]) for part in parts}) != 1 or len(parts[0]) < 2:
        return None
    series = [[int(number) for number in place] for place in zip(*(part[1::2] for part in parts), strict=True)]
    return next((numbers for numbers in reversed(series) if len(set(numbers)) == len(names)), None)
