"""A TrackMate project: the visible spots, with the tracks that their edges make."""

from pathlib import Path
from xml.etree.ElementTree import Element

from kinetrace.data.errors import InputError
from kinetrace.io.readers.dialects import without_flat_z
from kinetrace.io.readers.sheet import Sheet
from kinetrace.io.readers.xml_rows import sheet_of

_ROLES = {"frame": "FRAME", "x": "POSITION_X", "y": "POSITION_Y", "id": "TRACK_ID"}


def read_project(root: Element, path: Path) -> Sheet:
    """Spots that the user filtered out are left out. Those of a track that was filtered out have no id."""
    model = root.find("Model")
    if model is None or model.find("AllSpots") is None:
        raise InputError(f"{path} is a TrackMate file without spots. Save it again after the detection step.")
    track_of = _tracks(model)
    rows = [
        {"FRAME": frame.get("frame"), **spot.attrib, "TRACK_ID": track_of.get(spot.get("ID"))}
        for frame in model.iterfind("AllSpots/SpotsInFrame")
        for spot in frame.iterfind("Spot")
        if spot.get("VISIBILITY", "1") not in ("0", "0.0")
    ]
    roles = _ROLES | ({"score": "QUALITY"} if rows and "QUALITY" in rows[0] else {})
    sheet = sheet_of(rows, path, "TrackMate XML", roles).but(units={"POSITION_T": model.get("timeunits", "")})
    return without_flat_z(sheet, "POSITION_Z")


def _tracks(model: Element) -> dict[str | None, str | None]:
    """The track of each spot, by the spot's ID."""
    listed = model.find("FilteredTracks")
    shown = None if listed is None else {track.get("TRACK_ID") for track in listed}
    return {
        edge.get(end): track.get("TRACK_ID")
        for track in model.iterfind("AllTracks/Track")
        if shown is None or track.get("TRACK_ID") in shown
        for edge in track.iterfind("Edge")
        for end in ("SPOT_SOURCE_ID", "SPOT_TARGET_ID")
    }
