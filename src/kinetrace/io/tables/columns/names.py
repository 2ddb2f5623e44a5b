"""What a column's name says: its meaning, whatever its letter case, spacing and unit."""

import re
import unicodedata
from functools import lru_cache

SECONDS_IN = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanos", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["ps", "picosecond", "picoseconds"], 1e-12),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
    **dict.fromkeys(["week", "weeks"], 7 * 86400.0),
    **dict.fromkeys(["yr", "year", "years"], 365.25 * 86400),
}
FRAME_UNITS = {"frame", "frames", "fr", "step", "steps", "timestep", "timesteps", "timepoint", "timepoints", "index"}
_LENGTHS = {"px", "pix", "pixel", "pixels", "nm", "um", "μm", "micron", "microns", "mm", "cm", "m", "km", "meters"}
_LENGTHS |= {"metres", "ft", "feet"}
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_RATE = re.compile(r"[a-z] ?(?:/|per ) ?(?:m?s2?|sec|second|min|h|hr|frame)\b|speed|velocity|^knots$")
_TIMES = (
    "time",
    "timestamp",
    "t",
    "elapsed",
    "elapsedtime",
    "datetime",
    "frametime",
    "positiont",
    "ts",
    "date",
    "basedatetime",
    "recordingtime",
)


def _axis(letter: str) -> str:
    return f"{letter} position{letter} pos{letter} {letter}pos {letter}position {letter}coord {letter}coordinate"


def _centre(letter: str) -> str:
    words = ("center", "centre", "centroid", "c")
    return " ".join(f"{word}{letter} {letter}{word}" for word in words)


def _angle(*names: str) -> str:
    starts = ("", "decimal", "gps", "location", "position", "pos")
    ends = ("", "deg", "degrees", "dd", "decimal", "wgs84")
    return " ".join(start + name + end for start in starts for name in names for end in ends)


def _boxed(*names: str) -> str:
    return " ".join(prefix + name for prefix in ("", "bb", "bbox", "box") for name in names)


# For each role the keys that stand for it, the likeliest first.
ALIASES: dict[str, tuple[str, ...]] = {
    role: tuple(keys.split())
    for role, keys in {
        "frame": "frame frames frameid frameidx frameindex framenumber framenum frameno framenr framen timepoint "
        "timeframe timestep slice slicen sliceno slicenumber imagenumber imageindex imageid",
        "x": f"{_axis('x')} {_centre('x')} xm",
        "y": f"{_axis('y')} {_centre('y')} ym",
        "z": f"{_axis('z')} {_centre('z')} zm",
        "centre_x": _boxed(*_centre("x").split()),
        "centre_y": _boxed(*_centre("y").split()),
        "left": _boxed("left", "xmin", "minx", "xtl", "tlx", "x1") + " bboxx bbx boxx bx",
        "top": _boxed("top", "ymin", "miny", "ytl", "tly", "y1") + " bboxy bby boxy by",
        "right": _boxed("right", "xmax", "maxx", "xbr", "brx", "x2"),
        "bottom": _boxed("bottom", "ymax", "maxy", "ybr", "bry", "y2"),
        "width": _boxed("width", "w"),
        "height": _boxed("height", "h"),
        "longitude": _angle("longitude", "lon", "lng", "long"),
        "latitude": _angle("latitude", "lat"),
        "altitude": "altitude geoaltitude alt altgeom gpsaltitude gpsalt baroaltitude altbaro altitudemsl altmsl "
        "heightaboveellipsoid heightabovemsl z",
        "score": "score confidence conf probability prob likelihood detscore detectionscore instancescore",
        # Not "label" or "name", which often differ on every row and so would forbid every link.
        "class": "class classid cls classname classlabel categoryid categoryname",
        "id": "id trackid trackerid particle trajectory track trackn trackno tracknumber trajectoryid particleid "
        "trackletid tid objectid targetid identity individual",
        "time": " ".join([*_TIMES, "seconds", "secs", "sec", "ms", "millis", "milliseconds", "minutes"]),
    }.items()
}


@lru_cache(maxsize=4096)
def _parsed(name: str) -> tuple[tuple[str, ...], str]:
    """The words of a name, and its unit."""
    name = unicodedata.normalize("NFKC", name).casefold().replace("â°", "°")  # UTF-8 once taken for a code page
    unit = bracket[1].strip(" .") if (bracket := _BRACKETS.search(name)) else ""
    unit = re.sub(r"^in | (?:since|from) .*", "", unit)
    found = re.findall(r"[^\W_]+", _BRACKETS.sub(" ", name))
    if len(found) > 1:
        is_time = found[-1] in SECONDS_IN and any(word in _TIMES for word in found)
        if (
            is_time
            or " ".join(found) in ("t frame", "t frames", "time frames", "time in frames")
            or found[-1] in _LENGTHS
        ):
            unit = found.pop()
            found = found[:-1] if found[-1] == "in" else found
    elif found and found[0] in SECONDS_IN:
        unit = unit or found[0]
    return tuple(found), unit


def words(name: str) -> tuple[str, ...]:
    """The words of a name in lower case, without its unit."""
    return _parsed(name)[0]


def key(name: str) -> str:
    """A name without case, spacing, punctuation or unit: ``Position X (µm)`` is ``positionx``."""
    return "".join(_parsed(name)[0])


def unit(name: str) -> str:
    """The unit in a name such as ``t [ms]`` or ``time_ms``; empty if it has none."""
    return _parsed(name)[1]


def is_rate(name: str) -> bool:
    """Whether a column's unit is that of a speed or an acceleration."""
    return _RATE.search(unit(name)) is not None
