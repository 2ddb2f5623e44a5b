"""MOTChallenge text, and the sequence folder around it."""

import configparser
import math
import warnings
from pathlib import Path

import numpy as np
import polars as pl

from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX
from kinetrace.data.trajectories import Trajectories
from kinetrace.io.formats.base import Format, score
from kinetrace.io.tables.columns.numbers import floats
from kinetrace.io.tables.options import ReadOptions, spell_columns
from kinetrace.io.tables.sheet import Sheet
from kinetrace.io.tables.text import as_utf8

KIND = "MOTChallenge text"
LEADING = ("frame", "id", *BOX)
_VIDEO_SUFFIXES = (".mp4", ".avi", ".mkv", ".mov", ".webm")


def sequence_file(folder: Path, options: ReadOptions) -> list[Path] | None:
    """The detections of a sequence folder, or its ground truth if it has nothing else."""
    return next(([path] for part in ("det", "gt") if (path := folder / part / f"{part}.txt").is_file()), None)


def empty(origin: str) -> Sheet:
    """What a tracker that found nothing writes."""
    schema = {"frame": pl.Int64, "id": pl.Int64} | dict.fromkeys(BOX, pl.Float64)
    return Sheet(pl.DataFrame(schema=schema), origin, KIND)


def name_columns(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """Name a headerless table's columns: frame, id, the box, and then what ground truth or detections have."""
    given, path = sheet.table.columns, sheet.path
    if sheet.headed or len(given) < len(LEADING):
        return None
    sheet = sheet.but(table=sheet.table.rename(dict(zip(given, LEADING, strict=False))), kind=KIND, headed=True)
    ids = floats(sheet, "id", options.decimal).fill_null(-1).to_numpy()
    if (ids != np.floor(ids)).any():
        columns = spell_columns(frame="1", x="2", y="3")
        raise sheet.fault(
            "id", pl.Series(ids != np.floor(ids)), f"so this is not {KIND}. Number its columns: {columns}."
        )
    rest = [floats(sheet, name, options.decimal).fill_null(-1).to_numpy() for name in given[len(LEADING) :][:4]]
    is_truth = bool(rest) and (ids >= 0).all() and _is_truth(rest, path)
    names = _truth_names(rest) if is_truth else _detection_names(rest)
    renamed = dict(zip(given[len(LEADING) :], names, strict=False))
    table = sheet.table.drop(old for old, new in renamed.items() if new is None)
    sheet = sheet.but(table=table.rename({old: new for old, new in renamed.items() if new}), video_start=1)
    _warn_of_other_boxes(sheet, options)
    sheet = sheet.but(kind="MOTChallenge ground truth") if is_truth else sheet
    return with_sequence(sheet, path) if path else sheet


def _is_truth(rest: list[np.ndarray], path: Path | None) -> bool:
    """Ground truth has a flag of 0 or 1 where results have a score."""
    if not np.isin(rest[0], (0, 1)).all():
        return False
    is_named = path is not None and "gt" in (path.name.lower().split(".")[0], path.parent.name.lower())
    return is_named or len(rest) == 3 or bool((rest[0] == 0).any())


def _truth_names(rest: list[np.ndarray]) -> list[str | None]:
    if len(rest) < 4 or (_are_classes(rest[1]) and (rest[2] <= 1).all() and (rest[3] == -1).all()):
        return ["flag", "class", "visibility", None]
    return ["flag", *_unless_unused(rest[1:], ["world_x", "world_y", "world_z"])]


def _detection_names(rest: list[np.ndarray]) -> list[str | None]:
    """Many trackers put a class where the format has a place in the world."""
    has_class = len(rest) > 1 and _are_classes(rest[1]) and (len(rest) < 4 or (rest[2] == -1).all())
    if has_class:
        return _unless_unused(rest, ["score", "class", "visibility", "world_z"])
    return _unless_unused(rest, ["score", "world_x", "world_y", "world_z"])


def _are_classes(values: np.ndarray) -> bool:
    return bool((values >= 0).all() and (values == np.floor(values)).all())


def _unless_unused(columns: list[np.ndarray], names: list[str]) -> list[str | None]:
    return [None if (values == -1).all() else name for values, name in zip(columns, names, strict=False)]


def _warn_of_other_boxes(sheet: Sheet, options: ReadOptions) -> None:
    """Sizes that exceed and follow the corner everywhere are the opposite corner, and fractions are YOLO's."""
    sample = sheet.but(table=sheet.table.head(2000))
    box = np.array([floats(sample, axis, options.decimal).to_numpy() for axis in BOX])
    if box.shape[1] < 20 or not np.isfinite(box).all():
        return
    if box.min() >= 0 and box.max() <= 1:
        columns = spell_columns(frame="1", **{"class": "2"}, centre_x="3", centre_y="4", width="5", height="6")
        warnings.warn(
            f"{sheet.origin} is read as {KIND}, but its boxes look like YOLO's. If so, give {columns}.", stacklevel=2
        )
    if (box[2:] > box[:2]).all() and (np.ptp(box[2:] - box[:2], axis=1) < np.ptp(box[:2], axis=1)).all():
        columns = spell_columns(frame="1", id="2", left="3", top="4", right="5", bottom="6")
        warnings.warn(
            f"{sheet.origin} is read as {KIND}, but its widths and heights look like corners. If so, give {columns}.",
            stacklevel=2,
        )


def with_sequence(sheet: Sheet, path: Path) -> Sheet:
    """Add the frame rate and the frames of the sequence folder in which a file lies."""
    part = path.absolute().parent
    if part.name not in ("det", "gt"):
        return sheet
    folder, info = part.parent, _sequence_info(part.parent / "seqinfo.ini")
    try:
        fps = float(info.get("framerate", "nan"))
    except ValueError:
        raise InputError(f"{folder / 'seqinfo.ini'}: frameRate is {info['framerate']!r}. Give a number.") from None
    images = folder / Path(info.get("imdir") or "img1").name
    videos = sorted(path for path in folder.iterdir() if path.suffix.lower() in _VIDEO_SUFFIXES)
    video = images if images.is_dir() and any(images.iterdir()) else videos[0] if len(videos) == 1 else None
    return sheet.but(fps=fps if 0 < fps < math.inf else None, video=video, video_start=1)


def _sequence_info(path: Path) -> dict[str, str]:
    if not path.is_file():
        return {}
    parser = configparser.ConfigParser(interpolation=None, strict=False, inline_comment_prefixes=("#", ";"))
    try:
        parser.read_string("[Sequence]\n" + as_utf8(path.read_bytes(), path, "latin-1").decode().replace("\r", "\n"))
    except configparser.Error as error:
        raise InputError(f"{path} cannot be read ({' '.join(str(error).split())}). Correct or remove it.") from None
    return {name: value.strip("\"'") for section in parser.values() for name, value in section.items()}


def write(trajectories: Trajectories, path: Path) -> None:
    """Write a result with ids from 1, or, where no row has an id, a detection file."""
    table = trajectories.table
    ids = pl.col("id") + int((table["id"] == 0).any())
    unused = {name: pl.lit(-1) for name in "xyz"}  # TrackEval takes the first for a class, and stops above 1
    table.select("frame", ids, *BOX, score(table), **unused).write_csv(path, include_header=False)


FORMATS = [
    Format(
        "mot", sequence_file, from_table=name_columns, write=write, suffixes=(".txt",), in_pixels=True, boxes_only=True
    )
]
