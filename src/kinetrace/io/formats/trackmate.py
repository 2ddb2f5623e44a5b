"""A TrackMate project: spots as they were measured, and edges that join them across gaps."""

import math
from pathlib import Path
from typing import BinaryIO
from xml.etree.ElementTree import Element

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.lineage import EVENTS, all_links, event_links, families, forwards, tracks_of_graph
from kinetrace.data.points import as_measured, as_points
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formats.base import Format, finite, score, with_own_columns
from kinetrace.io.formats.dialects import without_flat_z
from kinetrace.io.tables.markup import attributes, document, grouped, put, put_rows, sheet_of
from kinetrace.io.tables.sheet import Sheet

_ROLES = {"frame": "FRAME", "x": "POSITION_X", "y": "POSITION_Y", "id": "TRACK_ID"}
_ENDS = ("SPOT_SOURCE_ID", "SPOT_TARGET_ID")
# Each feature's key, name and dimension. Those without a dimension are integers.
FEATURES = {
    "SpotFeatures": [
        ("QUALITY", "Quality", "QUALITY"),
        ("POSITION_X", "X", "POSITION"),
        ("POSITION_Y", "Y", "POSITION"),
        ("POSITION_Z", "Z", "POSITION"),
        ("POSITION_T", "T", "TIME"),
        ("FRAME", "Frame", "NONE"),
        ("RADIUS", "Radius", "LENGTH"),
        ("VISIBILITY", "Visibility", "NONE"),
    ],
    "EdgeFeatures": [
        ("SPOT_SOURCE_ID", "Source spot ID", "NONE"),
        ("SPOT_TARGET_ID", "Target spot ID", "NONE"),
        ("LINK_CONFIDENCE", "Link confidence", "QUALITY"),
    ],
    "TrackFeatures": [("TRACK_ID", "Track ID", "NONE"), ("TRACK_INDEX", "Track index", "NONE")],
}


def read_project(root: Element, path: Path) -> Sheet | None:
    """Spots that the user filtered out are left out. Those of a track that was filtered out have no id."""
    if root.tag != "TrackMate":
        return None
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
    if model.get("spatialunits") in ("micron", "microns", "µm", "um"):
        sheet = sheet.but(pixel_size=(1.0, 1.0, 1.0))
    return without_flat_z(_with_branches(sheet, model), "POSITION_Z")


def _with_branches(sheet: Sheet, model: Element) -> Sheet:
    """TrackMate's track is a whole family. Where any has a division or a merge, each branch gets an id of its own."""
    table = sheet.table
    if "ID" not in table:
        return sheet
    row_of = {spot: row for row, (spot, track) in enumerate(table.select("ID", "TRACK_ID").iter_rows()) if track}
    edges = model.iterfind("AllTracks/Track/Edge")
    ends = np.array([[row_of.get(edge.get(end), -1) for end in _ENDS] for edge in edges], np.int64).reshape(-1, 2)
    frame = table["FRAME"].cast(pl.Float64, strict=False).to_numpy()
    ids, events = tracks_of_graph(len(table), *forwards(ends[(ends >= 0).all(1)], frame))
    if not events:
        return sheet
    columns = {"BRANCH_ID": np.where(table["TRACK_ID"].is_null(), -1, ids), **events}
    return sheet.but(table=with_own_columns(table, columns), roles={**sheet.roles, "id": "BRANCH_ID"})


def _tracks(model: Element) -> dict[str | None, str | None]:
    """The track of each spot, by the spot's ID."""
    listed = model.find("FilteredTracks")
    shown = None if listed is None else {track.get("TRACK_ID") for track in listed}
    return {
        edge.get(end): track.get("TRACK_ID")
        for track in model.iterfind("AllTracks/Track")
        if shown is None or track.get("TRACK_ID") in shown
        for edge in track.iterfind("Edge")
        for end in _ENDS
    }


def write(trajectories: Trajectories, path: Path) -> None:
    """Write the model, and the settings without which TrackMate will not load it. A calibration is applied."""
    points = as_points(as_measured(trajectories))
    spots, unit = _spots(points, _radius(trajectories)), "micron" if trajectories.pixel_size else "pixel"
    timed = "time" in trajectories.table or trajectories.fps is not None
    with document(path) as file:
        put(file, '<TrackMate version="7.0.0">')
        put(file, f'  <Model spatialunits="{unit}" timeunits="{"sec" if timed else "frame"}">')
        _put_declarations(file)
        _put_spots(file, spots)
        _put_tracks(file, _edges(points.table))
        put(file, "  </Model>")
        _put_settings(file, spots, trajectories)
        put(file, "</TrackMate>")


def _spots(points: Trajectories, radius: pl.Expr) -> pl.DataFrame:
    table, frame, size = points.table, pl.col("frame") - points.first_image, _voxel(points)
    clock = frame / (points.fps or 1)
    return table.select(
        frame,
        x=pl.col("x") * size[0],
        y=pl.col("y") * size[1],
        z=pl.col("z") * size[2] if "z" in points.axes else pl.lit(0.0),
        time=finite(pl.col("time")).fill_null(clock) if "time" in table else clock,
        radius=radius * size[0],
        quality=score(table),
    ).with_row_index("spot")


def _voxel(trajectories: Trajectories) -> tuple[float, ...]:
    return (*(trajectories.pixel_size or ()), 1.0, 1.0, 1.0)[:3]


def _edges(table: pl.DataFrame) -> pl.DataFrame:
    """The links by family. That of a division or a merge has the confidence of the event."""

    def numbers(name: str, rows: np.ndarray) -> pl.Series:
        return (table[name] if name in table else pl.repeat(None, len(table), eager=True)).cast(
            pl.Float64, strict=False
        )[rows]

    ids, (i, j) = table["id"].to_numpy(), all_links(table)
    columns = {"source": i, "spot": j, "id": families(ids, *event_links(table))[j], "branch": ids[j]}
    own = {"link": numbers("link_confidence", j), "division": numbers(EVENTS["parent"][0], j)}
    edges = pl.DataFrame(columns | own | {"merge": numbers(EVENTS["merged_into"][0], i), "plain": ids[i] == ids[j]})
    confidence = pl.when("plain").then("link").otherwise(pl.coalesce("division", "merge"))
    return edges.with_columns(confidence=finite(confidence)).sort("id", "branch", "spot")


def _radius(trajectories: Trajectories) -> pl.Expr:
    """Half a box's mean side, a mask's radius, the input's own, or else one that shows at the scale of the scene."""
    if trajectories.axes == BOX:
        return (pl.col("width") + pl.col("height")) / 4
    span = pl.col("x").max() - pl.col("x").min()
    visible = pl.when(span > 0).then((span / 200).round_sig_figs(2)).otherwise(1.0)
    if trajectories.footage is not None and "area" in trajectories.table:
        x, y, z = _voxel(trajectories)
        return (
            (pl.col("area") * y * z / x**2 * 0.75 / math.pi).cbrt()
            if "z" in trajectories.axes
            else (pl.col("area") / math.pi).sqrt()
        )
    given = [name for name in trajectories.table.columns if name.lower() == "radius"]
    return finite(pl.col(given[0]).cast(pl.Float64, strict=False)).fill_null(visible) if given else visible


def _put_declarations(file: BinaryIO) -> None:
    put(file, "    <FeatureDeclarations>")
    for kind, features in FEATURES.items():
        put(file, f"      <{kind}>")
        for key, name, dimension in features:
            rest = f'dimension="{dimension}" isint="{str(dimension == "NONE").lower()}"'
            put(file, f'        <Feature feature="{key}" name="{name}" shortname="{name}" {rest}/>')
        put(file, f"      </{kind}>")
    put(file, "    </FeatureDeclarations>")


def _put_spots(file: BinaryIO, spots: pl.DataFrame) -> None:
    identity = attributes(ID="spot", name=pl.format("ID{}", "spot"), FRAME="frame", POSITION_T="time")
    place = attributes(POSITION_X="x", POSITION_Y="y", POSITION_Z="z", RADIUS="radius", QUALITY="quality")
    spot = pl.format('        <Spot{}{} VISIBILITY="1"/>', identity, place)
    opening = pl.format('      <SpotsInFrame frame="{}">', "frame")
    put(file, f'    <AllSpots nspots="{spots.height}">')
    put_rows(file, spots, grouped("frame", opening, spot, "      </SpotsInFrame>"))
    put(file, "    </AllSpots>")


def _put_tracks(file: BinaryIO, edges: pl.DataFrame) -> None:
    edges = edges.with_columns(index=pl.col("id").rle_id())
    track = attributes(name=pl.format("Track_{}", "id"), TRACK_ID="id", TRACK_INDEX="index")
    ends = attributes(SPOT_SOURCE_ID="source", SPOT_TARGET_ID="spot", LINK_CONFIDENCE="confidence")
    tracks = grouped("id", pl.format("      <Track{}>", track), pl.format("        <Edge{}/>", ends), "      </Track>")
    put(file, "    <AllTracks>")
    put_rows(file, edges, tracks)
    put(file, "    </AllTracks>", "    <FilteredTracks>")
    put_rows(file, edges.unique("id", maintain_order=True), pl.format('      <TrackID TRACK_ID="{}"/>', "id"))
    put(file, "    </FilteredTracks>")


def _put_settings(file: BinaryIO, spots: pl.DataFrame, trajectories: Trajectories) -> None:
    reach, voxel = spots.select(pl.col("x", "y", "z", "frame").max().fill_null(0).clip(0)).row(0), _voxel(trajectories)
    width, height, slices, frames = (
        math.floor(value / unit) + 1 for value, unit in zip(reach, (*voxel, 1), strict=True)
    )
    size = f'width="{width}" height="{height}" nslices="{slices}" nframes="{frames}"'
    scale = 'pixelwidth="{}" pixelheight="{}" voxeldepth="{}" timeinterval="{}"'.format(
        *voxel, 1 / (trajectories.fps or 1)
    )
    put(file, "  <Settings>", f'    <ImageData filename="" folder="" {size} {scale}/>')
    put(file, '    <InitialSpotFilter feature="QUALITY" value="0.0" isabove="true"/>')
    put(file, "    <SpotFilterCollection/>", "    <TrackFilterCollection/>", "  </Settings>")
    put(file, '  <GUIState state="ConfigureViews"/>')


FORMATS = [Format("trackmate", from_xml=read_project, write=write, clutter=True)]
