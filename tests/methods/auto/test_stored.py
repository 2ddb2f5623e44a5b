"""Files that earlier releases wrote. They are never regenerated."""

import json
from itertools import compress
from pathlib import Path

import pytest
from stored_streams import STREAMS, calls, shaken_calls

import kinetrace as kt

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", STREAMS)
def test_a_state_goes_on_with_the_ids_that_its_release_gave(name, version, tmp_path):
    _, seen, kind = STREAMS[name]
    kt.Tracker.load(STORED / f"{name}-v{version}.state").save(tmp_path / "again.state")
    for path in (STORED / f"{name}-v{version}.state", tmp_path / "again.state"):
        tracker = kt.Tracker.load(path)
        ids = [tracker.update(**call).tolist() for call in list(calls(kind))[seen:]]
        assert ids == json.loads((STORED / f"ids-v{version}.json").read_text())[name]
        assert tracker.flush()["frame"].unique().to_list() == list(range(70))


@pytest.mark.parametrize("version", [1, 2])
def test_a_model_of_boxes_opens(version):
    tracker = kt.Tracker(model=STORED / f"boxes-model-v{version}.json")
    ids = [tracker.update(**call).tolist() for call in calls("boxes")]
    assert {each for frame in ids[25:] for each in frame} == set(range(6))


def test_a_state_of_boxes_without_delay_goes_on_with_the_ids_that_version_1_gave():
    tracker = kt.Tracker.load(STORED / "prompt-boxes-v1.state")
    for frame, call in list(enumerate(calls("boxes")))[45:]:
        seen = [(frame + 3 * k) % 17 != 16 for k in range(6)]
        assert tracker.update(**call).tolist() == list(compress([0, 1, 3, 4, 2, 5], seen))


def test_a_state_of_version_2_keeps_the_pose_of_its_camera():
    tracker = kt.Tracker.load(STORED / "shaken-v2.state")
    ids = [tracker.update(**call).tolist() for call in list(shaken_calls())[40:]]
    assert ids == 30 * [json.loads((STORED / "ids-v2.json").read_text())["shaken"]]
