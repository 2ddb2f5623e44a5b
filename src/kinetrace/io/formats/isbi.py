"""The XML of the ISBI 2012 particle tracking challenge, and TrackMate's export of tracks, which has the same shape."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

import polars as pl

from kinetrace.data.points import as_points
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formats.base import Format
from kinetrace.io.formats.dialects import without_flat_z
from kinetrace.io.tables.columns.names import SECONDS_IN
from kinetrace.io.tables.markup import attributes, document, grouped, put, put_rows, sheet_of
from kinetrace.io.tables.sheet import Sheet


def read_particles(root: Element, path: Path) -> Sheet | None:
    """Each particle is a track, numbered from 0 in the order of the file."""
    parent = root if root.tag == "Tracks" else next(root.iter("TrackContestISBI2012"), None)
    if parent is None:
        return None
    kind = "TrackMate tracks XML" if root.tag == "Tracks" else "ISBI 2012 XML"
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


def write(trajectories: Trajectories, path: Path) -> None:
    """Write a particle for each track, in the order of their ids, which the format does not keep."""
    points = as_points(trajectories)
    z = pl.col("z") if "z" in points.axes else pl.lit(0.0)
    detection = pl.format("      <detection{}/>", attributes(t="frame", x="x", y="y", z=z))
    particles = grouped("id", pl.lit("    <particle>"), detection, "    </particle>")
    with document(path) as file:
        put(file, "<root>", '  <TrackContestISBI2012 SNR="?" density="?" scenario="?">')
        put_rows(file, points.table.sort("id", "frame"), particles)
        put(file, "  </TrackContestISBI2012>", "</root>")


FORMATS = [Format("isbi", from_xml=read_particles, write=write, tracks_only=True)]
