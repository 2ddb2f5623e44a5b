"""Pairing each sequence's tracks with its ground truth."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import narwhals as nw

from kinetrace.data.errors import InputError
from kinetrace.data.lineage import lineage_file

_SEQUENCE_TRUTH = Path("gt", "gt.txt")
_STORES = (".geff", ".zarr")  # folders that are one sequence


def paired(tracks: Any, truth: Any) -> dict[str, tuple[Any, Any]]:
    """The tracks and the truth by the sequence's name, which is empty for a lone sequence."""
    if _is_folder(tracks) and _is_folder(truth) and truth_file(truth) == truth:
        tracks, truth = _files_in(Path(tracks)), _files_in(Path(truth))
    all_tracks, all_truth = _by_name(tracks), _by_name(truth)
    if all_tracks is None and all_truth is None:
        return {"": (tracks, truth_file(truth))}
    if all_tracks is None or all_truth is None or isinstance(tracks, Mapping) != isinstance(truth, Mapping):
        raise InputError("Give the tracks and the truth alike: one sequence each, two lists, or two mappings by name.")
    for name in all_tracks:
        if name not in all_truth:
            raise InputError(f"The sequence {name} has tracks but no truth. Add its truth, or leave it out.")
    if missing := [name for name in all_truth if name not in all_tracks]:
        raise InputError(
            f"There are no tracks for the sequence {', '.join(missing)}. Add them, or leave its truth out."
        )
    if not all_truth:
        raise InputError("There is no sequence to score. Give at least one.")
    return {name: (all_tracks[name], truth_file(source)) for name, source in all_truth.items()}


def _by_name(many: Any) -> dict[str, Any] | None:
    """None for one sequence, which may itself be a mapping of columns or a list of rows."""
    if isinstance(many, Mapping):
        named = {str(name): source for name, source in many.items()}
    elif isinstance(many, Sequence) and not isinstance(many, str | bytes):
        named = {str(place): source for place, source in enumerate(many)}
    else:
        return None
    return named if all(map(_is_sequence, named.values())) else None


def _is_sequence(source: Any) -> bool:
    table = nw.from_native(source, pass_through=True)
    return isinstance(table, str | os.PathLike | nw.DataFrame | nw.LazyFrame) or hasattr(source, "to_polars")


def _is_folder(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike) or not (path := Path(source)).is_dir():
        return False
    return path.suffix not in _STORES and not lineage_file(path)


def truth_file(source: Any) -> Any:
    """A MOTChallenge sequence folder stands for its ground truth."""
    return Path(source, _SEQUENCE_TRUTH) if _is_folder(source) and Path(source, _SEQUENCE_TRUTH).is_file() else source


def _files_in(folder: Path) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        name = path.name if _is_folder(path) else Path(path.name.removesuffix(".gz")).stem
        if found.setdefault(name, path) != path:
            raise InputError(f"{found[name]} and {path} are both the sequence {name}. Move one of them away.")
    return found
