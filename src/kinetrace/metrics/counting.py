"""Tables of tracks and of truth, checked against each other and counted."""

import warnings

import numpy as np
import polars as pl

from kinetrace.data.detections import Detections
from kinetrace.data.errors import InputError
from kinetrace.data.geometry import BOX, Ints, centres
from kinetrace.data.lineage import event_column, relatives
from kinetrace.metrics.divisions import count_divisions
from kinetrace.metrics.overlaps import Overlaps, Positions
from kinetrace.metrics.rules import scored_and_distractors
from kinetrace.metrics.scores import Counts, count

_MOST_OUTSIDE = 0.25  # of the tracks' rows, before or after all the truth's frames
_FEWEST_MATCHES = 0.25  # of the smaller side's rows; chance gives up to an eighth, and a weak tracker over a half


def count_sequence(tracks: Detections, truth: Detections, radius: float | None, class_rules: bool) -> Counts:
    """Count one sequence. Each side's description names it in messages."""
    (found, found_rows), (true, rows) = _positions(tracks), _positions(truth)
    starts = [side.footage.start if side.footage else side.video_start for side in (tracks, truth)]
    if (tracks.footage or truth.footage) and starts[0] is not None and starts[1] is not None:
        found = found._replace(frame=found.frame + starts[1] - starts[0])  # each numbers the same images in its own way
    daughters = _daughters(truth, true.id, rows), _daughters(tracks, found.id, found_rows)
    if radius is None and any(len(side) and side.axes != BOX for side in (tracks, truth)):
        raise InputError("Scoring points needs radius: the farthest that a point may be from the true one and count.")
    if radius is not None:
        found, true = (side._replace(geometry=np.ascontiguousarray(centres(side.geometry))) for side in (found, true))
    if len(found.id) and len(true.id) and found.geometry.shape[1] != true.geometry.shape[1]:
        raise InputError(
            f"There are {', '.join(tracks.axes)} in {tracks.description} but {', '.join(truth.axes)} in "
            f"{truth.description}. Give both the same axes."
        )
    overlaps = Overlaps.between(true, found, radius)
    if rules := scored_and_distractors(truth, class_rules):
        overlaps = overlaps.without_unscored(*(flags[rows] for flags in rules))
    counts = count(overlaps)
    if any(map(len, daughters)):
        counts = counts._replace(divisions=count_divisions(overlaps, *daughters))
    if doubt := _mismatch(overlaps.found.frame, true.frame, counts, radius):
        warnings.warn(f"{doubt.format(tracks.description, truth.description)} Are they of one recording?", stacklevel=4)
    return counts


def _daughters(given: Detections, dense: Ints, rows: Ints) -> Ints:
    """Rows of a daughter and her mother, under the ``dense`` ids that these rows of the table were given."""
    pairs = relatives(given.table[rows], "parent").to_numpy() if event_column(given.table, "parent") else ()
    if not len(pairs):
        return np.zeros((0, 2), np.int64)
    own, first = np.unique(given.table["id"].to_numpy()[rows], return_index=True)
    return dense[first][np.searchsorted(own, pairs)]


def _mismatch(found: Ints, true: Ints, counts: Counts, radius: float | None) -> str | None:
    """Why the sides seem to be of different recordings, if they do, with a place for each one's name."""
    if not len(found) or not len(true):
        return None
    if found[-1] < true[0] or true[-1] < found[0]:
        return "No frame of {} is among those of {}."
    if np.mean((found < true[0]) | (found > true[-1])) > _MOST_OUTSIDE:
        return f"The frames of {{}} run from {found[0]} to {found[-1]}, and those of {{}} from {true[0]} to {true[-1]}."
    rows = min(counts.true_rows, counts.found_rows)
    if counts.clear.matches < _FEWEST_MATCHES * rows:
        causes = "numbering of frames, the units and the " + ("radius" if radius else "form of the boxes")
        return f"Only {counts.clear.matches:,} of {rows:,} rows match between {{}} and {{}}. Check the {causes}."
    return None


def _positions(given: Detections) -> tuple[Positions, Ints]:
    """The rows that have an id and a place, and where they stand in the table."""
    table = given.table
    if "id" not in table and table.height:
        raise InputError(f"There are no ids in {given.description}. Give tracks, or name the id column with columns.")
    frame = table["frame"].to_numpy()
    ids = table["id"].to_numpy() if "id" in table else frame
    geometry = np.array(table.select(given.axes).to_numpy(), np.float64, order="C")
    rows = np.flatnonzero((ids >= 0) & np.isfinite(geometry).all(axis=1))
    rows = rows[np.lexsort((ids[rows], frame[rows]))]
    frame, ids = frame[rows], ids[rows]
    if len(twice := np.flatnonzero((frame[1:] == frame[:-1]) & (ids[1:] == ids[:-1]))):
        raise InputError(
            f"The id {ids[twice[0]]} occurs twice in frame {frame[twice[0]]} of {given.description}. "
            "Give each target its own id, and -1 to rows that belong to none."
        )
    dense = pl.Series(ids).rank("dense").to_numpy().astype(np.int64) - 1
    return Positions(frame, dense, geometry[rows]), rows
