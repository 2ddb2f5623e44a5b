"""Join, cut, exchange and false: corrections made in the finished tracks of any method.

Nothing is solved again, so an edit holds for whole stretches of track and changes no other link.
The viewer shows the same edits by ``view/static/edits.js``.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from kinetrace.data.corrections import Correction
from kinetrace.data.geometry import Ints
from kinetrace.data.linking import Estimates, Events, Linking, neighbours_in_track, straight_fills
from kinetrace.data.recording import Recording
from kinetrace.data.wording import counted


def edited(linking: Linking, recording: Recording, edits: Sequence[Correction], row_count: int) -> Linking:
    """The answer after the edits. One that names a detection in no track is passed over, with a warning."""
    if not edits:
        return linking
    ids, place = linking.ids.copy(), recording.places(row_count)
    joined, passed_over = [], []
    for edit in edits:
        a, b = sorted(place[[edit.row_a, edit.row_b]])
        if a < 0 or not _apply(ids, recording.frame, edit.relation, a, b):
            passed_over.append(edit)
        elif edit.relation in ("join", "exchange"):
            joined.append((a, b))
    before, after = neighbours_in_track(ids)
    confidence, runner_up = linking.confidence, linking.runner_up
    if confidence is not None:
        confidence = np.where(before < 0, np.nan, confidence)
        confidence[[b for a, b in joined if before[b] == a]] = 1
    if runner_up is not None:
        runner_up = np.where(before == neighbours_in_track(linking.ids)[0], runner_up, -1)
    return replace(
        linking,
        ids=ids,
        estimates=_estimates(linking, recording, ids),
        confidence=confidence,
        runner_up=runner_up,
        events={
            name: _intact(events, ids, *((before, after) if name == "parent" else (after, before)))
            for name, events in linking.events.items()
        },
        warnings=linking.warnings + _warnings(passed_over),
    )


def _apply(ids: Ints, frame: Ints, relation: str, a: int, b: int) -> bool:
    """Change the ids in place, for detections a <= b in time order. Return whether the edit fits these tracks."""
    first, second, unused = ids[a], ids[b], ids.max() + 1
    if min(first, second) < 0:
        return relation == "cut" or (relation == "false" and first == second)  # which is so already
    tails = ids[np.searchsorted(frame, frame[b]) :]
    if relation == "false":
        stretch = ids[a : b + 1]
        stretch[(stretch == first) & (first == second)] = -1
        return first == second
    if relation == "cut" and first == second:
        tails[tails == second] = unused
    elif relation == "exchange":
        tails[:] = np.select([tails == first, tails == second], [second, first], tails)
    elif relation == "join" and first != second:
        displaced = ids[a + 1 :]
        displaced[displaced == first] = unused
        tails[tails == second] = first
    return True


def _estimates(linking: Linking, recording: Recording, ids: Ints) -> Estimates:
    """The method's own estimates. A new link is filled by a straight line, if the method filled a gap as long."""
    old, frame, (before, after) = linking.estimates, recording.frame, neighbours_in_track(ids)
    fills, seen = np.flatnonzero(old.index < 0), np.flatnonzero(old.index >= 0)
    i, j = _around(old.frame[fills], old.id[fills], frame, linking.ids)
    owner = old.index.copy()
    owner[fills] = np.where(i >= 0, np.where(after[i] == j, i, -1), np.where(before[j] < 0, j, -1))
    kept = old._replace(id=np.append(ids, -1)[owner])

    geometry = recording.geometry.copy()
    geometry[old.index[seen]] = old.geometry[seen]
    longest = (frame[j] - frame[i])[(i >= 0) & (j >= 0)].max(initial=0)
    new = np.flatnonzero(
        (before >= 0) & (before != neighbours_in_track(linking.ids)[0]) & (frame - frame[before] <= longest)
    )
    every = Estimates.stacked([kept, straight_fills(frame, geometry, ids, before[new], new)])
    stride = max(np.gcd.reduce(old.frame - frame[0]), 1)  # a recording may have only every n-th frame
    wanted = (every.id >= 0) & ((every.frame - frame[0]) % stride == 0)
    return Estimates._make(column[wanted] for column in every)


def _around(frames: Ints, tracks: Ints, frame: Ints, ids: Ints) -> tuple[Ints, Ints]:
    """For each frame and track, that track's detection before it and the one after; -1 for none."""
    rows = pl.DataFrame({"frame": np.append(frame, frames), "id": np.append(ids, tracks)}).with_row_index("place")
    seen = pl.when(pl.col("place") < len(frame)).then(pl.col("place").cast(pl.Int64))
    found = rows.select(
        i=seen.forward_fill().over("id", order_by="frame"), j=seen.backward_fill().over("id", order_by="frame")
    )
    i, j = found[len(frame) :].fill_null(-1).to_numpy().T
    return i, j


def _intact(events: Events, ids: Ints, towards: Ints, away: Ints) -> Events:
    """The divisions or merges whose three tracks all still end there. ``towards`` leads from a branch to its trunk."""
    branch, trunk, _ = events
    ends = (ids[branch] >= 0) & (ids[trunk] >= 0) & (towards[branch] < 0) & (away[trunk] < 0)
    kept = ~np.isin(trunk, trunk[~ends])
    return Events(branch[kept], trunk[kept], events.confidence[kept])


def _warnings(passed_over: list[Correction]) -> tuple[str, ...]:
    if not passed_over:
        return ()
    return (
        f"{counted(len(passed_over), 'correction does', 'corrections do')} not fit these tracks and had no effect; "
        f"the first is {','.join(map(str, passed_over[0]))}. Use the input and the options that made the tracks "
        "which you corrected.",
    )
