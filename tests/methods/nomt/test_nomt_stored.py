"""Files written by version 0.1.0, with the ids that it went on to give. Never write them again."""

import json
from pathlib import Path

import clips
import pytest
from stored_nomt import SAVED_AFTER, textured_calls

import kinetrace as kt

STORED = Path(__file__).with_name("stored")


def test_stored_weights_load_whole_and_track():
    path, clip = STORED / "weights-v1.json", clips.meet_and_turn_back(frames=44, closest=clips.WIDTH)
    tracks = kt.track(clip.detections, video=clip.images, method="nomt", model=path)
    assert tracks.model.table.tolist() == json.loads(path.read_text())["weights"]
    assert tracks.model.trained_on == ("lesson",)
    assert clip.is_solved_by(tracks.ids)


@pytest.mark.parametrize(("method", "ids"), [("nomt", [1, 0, 2]), ("hm", [0, 1, 2])])
def test_a_stored_tracker_keeps_its_targets_and_its_unsettled_rows(method, ids):
    tracker = kt.Tracker.load(STORED / f"{method}-v1.state")
    for call in list(textured_calls())[SAVED_AFTER:]:
        last = tracker.update(**call)
    rows = tracker.flush()
    assert last.tolist() == ids
    for lane, first in enumerate([0, 0, 22]):
        track = rows.filter(id=ids[lane])
        assert track["frame"].to_list() == list(range(first, 40))
        assert track["top"].to_numpy() == pytest.approx(4 + 32 * lane)
