import numpy as np
import polars as pl
import pytest
from command_line import run
from live_scenes import without_images

import kinetrace as kt
from kinetrace.data.recording import Recording
from kinetrace.methods.ldct import trainer
from kinetrace.methods.ldct.clips import clips_from
from kinetrace.methods.ldct.weights import UNTRAINED, load_weights
from kinetrace.simulate.scenes import simulate

pytestmark = without_images


def unseen_scores(scene, model, **damage):
    """Mean HOTA and switches on scenes that no training has seen."""
    scenes = [simulate(scene, seed=seed, frames=80, **damage) for seed in (11, 12, 13)]
    scores = [
        kt.evaluate(kt.track(each.detections, method="ldct", model=model), each.truth, radius=each.radius)
        for each in scenes
    ]
    return np.mean([(each["HOTA"], each["IDSW"]) for each in scores], axis=0)


def write_sequence(folder, scene):
    for name, table in (("gt", scene.truth), ("det", scene.detections.with_columns(id=-1))):
        (folder / name).mkdir(parents=True)
        rows = table.select("frame", "id", "left", "top", "width", "height", score=1, x=-1, y=-1, z=-1)
        rows.write_csv(folder / name / f"{name}.txt", include_header=False)


def test_weights_from_truth_alone_track_other_scenes_better(tmp_path):
    simulate("flock", frames=60).truth.write_csv(tmp_path / "truth.csv")
    status, _, said = run("train", "ldct", tmp_path / "truth.csv", "-o", tmp_path / "w.json", "--passes", 2)
    assert status == 0 and "simulated detections" in said and "With images: no footage" in said
    (hota, switches), (before, switches_before) = (unseen_scores("flock", w) for w in (tmp_path / "w.json", UNTRAINED))
    assert hota > before + 1.5 and switches < switches_before


def test_weights_from_a_sequences_detections_track_other_scenes_better(tmp_path):
    write_sequence(tmp_path / "crowd", simulate("crowd", frames=300, noise=4))
    status, _, said = run("train", "ldct", tmp_path / "crowd", "-o", tmp_path / "w.json", "--passes", 2)
    assert status == 0 and "its own detections" in said
    trained, untrained = (unseen_scores("crowd", w, noise=4) for w in (tmp_path / "w.json", UNTRAINED))
    assert trained[0] > untrained[0] + 1.5 and trained[1] < untrained[1]


@pytest.mark.parametrize(("scene", "noise"), [("crowd", 4), ("flock", 0.5)])
def test_the_shipped_weights_beat_the_untrained(scene, noise):
    shipped, untrained = (unseen_scores(scene, w, noise=noise) for w in (None, UNTRAINED))
    assert shipped[0] > untrained[0] + 1.5 and shipped[1] < untrained[1]


def test_a_seed_repeats_a_training_and_detections_can_be_ignored(tmp_path):
    scene = simulate("crowd", frames=20, targets=5)
    write_sequence(tmp_path / "crowd", scene)
    for name in ("a.json", "b.json"):
        _, _, said = run("train", "ldct", tmp_path / "crowd", "-o", tmp_path / name, "--passes", 1, "--simulate")
    weights = load_weights(tmp_path / "a.json")
    assert "simulated detections" in said and weights == load_weights(tmp_path / "b.json") != UNTRAINED
    assert kt.track(scene.detections, method="ldct", model=tmp_path / "a.json").model == weights


def test_weights_that_lose_on_held_out_frames_are_not_kept(monkeypatch):
    monkeypatch.setattr(trainer, "learn", lambda _, start, *__: np.r_[0.01, start[1:]])  # links next to nothing
    rng = np.random.default_rng(0)
    clips = clips_from(Recording.of(kt.read(simulate("crowd", frames=20).truth)), None, None, rng)
    assert trainer.Trainer(rng).weights(clips) == UNTRAINED


def test_boxes_and_points_together_give_points_a_set_of_their_own(tmp_path):
    for name in ("crowd", "flock"):
        simulate(name, frames=20, targets=5).truth.write_csv(tmp_path / f"{name}.csv")
    run("train", "ldct", tmp_path / "crowd.csv", tmp_path / "flock.csv", "-o", tmp_path / "w.json", "--passes", 1)
    weights = load_weights(tmp_path / "w.json")
    assert tuple(weights.vector(has_colour=False, is_boxes=False)) == weights.points != weights.without_images


def test_a_lone_point_in_two_frames_is_too_little_to_change_the_weights(tmp_path):
    pl.DataFrame({"frame": [1, 2], "id": 1, "x": [0, 1], "y": 0}).write_csv(tmp_path / "truth.csv")
    assert run("train", "ldct", tmp_path / "truth.csv", "-o", tmp_path / "w.json")[0] == 0
    assert load_weights(tmp_path / "w.json") == UNTRAINED


@pytest.mark.parametrize(
    ("content", "output", "message"),
    [
        (None, "w.json", "no ground truth"),
        ("frame,x,y\n1,0,0\n", "w.json", "has no ids"),
        ("frame,id,x,y\n1,1,0,0\n", "w.json", "nothing to learn"),
        ("frame,id,x,y\n1,1,0,0\n", "truth.csv", "overwrite"),
    ],
)
def test_training_refuses_what_it_cannot_use(tmp_path, content, output, message):
    if content:
        (tmp_path / "truth.csv").write_text(content)
    status, _, said = run("train", "ldct", tmp_path / "truth.csv", "-o", tmp_path / output)
    assert status == 2 and message in said
