"""Files that earlier releases wrote. They are never regenerated."""

import json
from pathlib import Path

import pytest
from stored_streams import STREAMS, calls

import kinetrace as kt

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("name", STREAMS)
def test_a_state_of_version_1_goes_on_with_the_ids_that_its_release_gave(name, tmp_path):
    _, seen, kind = STREAMS[name]
    kt.Tracker.load(STORED / f"{name}-v1.state").save(tmp_path / "again.state")
    for path in (STORED / f"{name}-v1.state", tmp_path / "again.state"):
        tracker = kt.Tracker.load(path)
        ids = [tracker.update(**call).tolist() for call in list(calls(kind))[seen:]]
        assert ids == json.loads((STORED / "ids-v1.json").read_text())[name]
        assert tracker.flush()["frame"].unique().to_list() == list(range(70))


def test_a_model_of_boxes_of_version_1_opens():
    tracker = kt.Tracker(model=STORED / "boxes-model-v1.json")
    ids = [tracker.update(**call).tolist() for call in calls("boxes")]
    assert {each for frame in ids[25:] for each in frame} == set(range(6))
