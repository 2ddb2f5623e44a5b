"""Files written by each version, with the ids that it went on to give. Never write them again."""

import json
import pickle
from pathlib import Path

import pytest
from stored_ldct import SAVED_AFTER, painted_calls

import kinetrace as kt
from kinetrace.methods.ldct.weights import NAMES, Weights, load_weights

STORED = Path(__file__).with_name("stored")
versions = pytest.mark.parametrize("version", ["v1", "v2"])


@versions
def test_stored_weights_load_whole_and_those_they_lack_are_zero(version):
    path = STORED / f"weights-{version}.json"
    content = {name: each for name, each in json.loads(path.read_text()).items() if isinstance(each, dict)}
    loaded = {name: dict(zip(NAMES, weights, strict=True)) for name, weights in load_weights(path).sets().items()}
    assert loaded == {name: dict.fromkeys(NAMES, 0.0) | weights for name, weights in content.items()}


def test_pickled_weights_of_version_1_gain_the_added_ones():
    weights, old = load_weights(STORED / "weights-v1.json"), object.__new__(Weights)
    vars(old).update(with_images=weights.with_images[:9], without_images=weights.without_images[:9])
    assert pickle.loads(pickle.dumps(old)) == weights


@versions
@pytest.mark.parametrize("kind", ["boxes", "points"])
def test_a_stored_tracker_goes_on_as_it_would_have(version, kind):
    expected = json.loads((STORED / f"ids-{version}.json").read_text())
    tracker = kt.Tracker.load(STORED / f"{kind}-{version}.state")
    assert [tracker.update(**call).tolist() for call in list(painted_calls(kind))[SAVED_AFTER:]] == expected[kind]
    assert len(tracker.flush()) == expected[f"{kind} rows"]
