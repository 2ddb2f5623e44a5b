"""The XML of the ISBI 2012 particle tracking challenge, and TrackMate's export of tracks, which has the same shape."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

from kinetrace.io.readers.dialects import without_flat_z
from kinetrace.io.readers.names import SECONDS_IN
from kinetrace.io.readers.sheet import Sheet
from kinetrace.io.readers.xml_rows import sheet_of


def read_particles(parent: Element, path: Path, kind: str) -> Sheet:
    """Each particle is a track, numbered from 0 in the order of the file."""
    rows = [
        detection.attrib | {"id": str(number)}
        for number, particle in enumerate(parent.iter("particle"))
        for detection in particle.iter("detection")
    ]
    sheet = without_flat_z(sheet_of(rows, path, kind, {"frame": "t", "x": "x", "y": "y", "id": "id"}), "z")
    try:
        interval = float(parent.get("frameInterval", "")) * SECONDS_IN[parent.get("timeUnits", "")]
    except (ValueError, KeyError):
        return sheet
    return sheet.but(fps=1 / interval) if 0 < interval < math.inf else sheet
